import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from monitor.stats.bank.several_years import correlated_years, normal


def test_the_normal_test_is_a_t_statistic_read_as_normal():
    observed, pd = np.array([0.021, 0.034, 0.018, 0.027, 0.03]), np.array([0.02, 0.02, 0.022, 0.022, 0.025])
    assert normal(observed, pd) == approx(stats.norm.sf(stats.ttest_rel(observed, pd).statistic))
    assert normal(observed, pd) == approx(0.07770618558)  # the formula of PDtoolkit's normal.test, run in R
    assert math.isnan(normal(observed[:1], pd[:1]))
    assert math.isnan(normal(np.array([0.3, 0.1 + 0.2]), np.full(2, 0.1)))


@pytest.mark.parametrize(
    ("n", "d", "pd", "rho", "horizons"),
    [
        ([100, 200], [3, 9], [0.02, 0.03], 0.12, 1),
        ([500] * 3, [25, 30, 20], [0.02] * 3, 0.12, 1),
        ([700, 400], [160, 90], [0.2, 0.2], 0, 1),
        ([700, 400], [220, 150], [0.2, 0.2], 0.001, 1),
        ([30, 40], [30, 39], [0.5, 0.6], 0.3, 1),
        ([600, 5, 400], [200, 1, 100], [0.01, 1e-9, 0.02], 0.24, 1),
        ([900], [20], [0.1], 0.12, 1 / 12),
        ([900, 600], [20, 15], [0.1, 0.2], 0.12, 1 / 12),
    ],
)
def test_against_the_whole_distribution_of_each_year(n, d, pd, rho, horizons):
    z, total = np.linspace(-12, 9, 601), np.ones(1)
    for size, stated in zip(n, pd, strict=True):
        survives = stats.norm.sf((stats.norm.ppf(stated) - math.sqrt(rho) * z) / math.sqrt(1 - rho))
        given = stats.binom.pmf(np.arange(size + 1), size, 1 - survives[:, None] ** horizons)
        total = np.convolve(total, np.average(given, axis=0, weights=stats.norm.pdf(z)))
    found = correlated_years(
        np.array(n, float), np.array(d, float), 1 - (1 - np.array(pd)) ** horizons, rho, horizons
    )
    assert found == approx(total[sum(d) :].sum(), rel=1e-4, abs=0)


def test_huge_independent_years_are_binomial():
    found = correlated_years(np.full(3, 1e6), np.full(3, 20_100.0), np.full(3, 0.02), 0)
    assert found == approx(stats.binom.sf(60_299, 3e6, 0.02), rel=1e-5)
