import math

import numpy as np
from pytest import approx

from monitor.stats.bank import rating_scale

MOVES = np.array([[80, 12, 3, 5], [10, 60, 20, 4], [2, 15, 50, 9], [1, 6, 4, 30]])
NAN = math.nan


def test_bandwidths_by_hand():
    upper = (12 + 2 * 3 + 3 * 5 + 20 + 2 * 4 + 9) / (3 * 20 + 2 * 24 + 2 * 9)
    lower = (10 + 2 * 2 + 15 + 3 + 2 * 6 + 4) / (2 * 10 + 2 * 17 + 3 * 11)
    assert rating_scale.bandwidths(MOVES) == approx((upper, lower))
    assert rating_scale.bandwidths(np.array([[5, 1], [0, 5]])) == approx((1, NAN), nan_ok=True)


def test_z_tests_against_meliora():
    z, p = rating_scale.migration_tests(MOVES, MOVES.sum(axis=1))
    expected = [
        [NAN, 10.052311, 2.389193, -0.708881],
        [7.589337, NAN, 5.040378, 3.468717],
        [3.381896, 5.006053, NAN, 6.751171],
        [1.977932, -0.635563, 6.213024, NAN],
    ]
    assert z == approx(np.array(expected), abs=1e-6, nan_ok=True)
    assert p[0, 3] == approx(0.2391990997)


def test_cells_without_variance_have_no_test():
    z, _ = rating_scale.migration_tests(np.diag([9, 0, 9]), np.array([9, 0, 9]))
    assert np.isnan(z).all()


def test_concentration_against_meliora():
    now, before = np.array([5, 9, 45, 25, 8, 5, 3]), np.array([13, 14, 23, 20, 11, 10, 9])
    assert rating_scale.concentration(now, before) == approx(0.0941674398)
    assert math.isnan(rating_scale.concentration(np.full(7, 3), before))


def test_neighbours_against_rs_prop_test_as_pdtoolkit_calls_it():
    found = rating_scale.neighbours(np.array([400, 250, 100, 9, 9.0]), np.array([8, 14, 3, 0, 0.0]))
    assert found[:2] == approx([0.006769511662, 0.846654045857])
    assert math.isnan(found[3])
