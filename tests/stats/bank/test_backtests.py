import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from sklearn.metrics import roc_auc_score

from monitor.stats.bank import backtests


def columns(*values):
    return [np.atleast_1d(np.array(each, float)) for each in np.broadcast_arrays(*values)]


def test_jeffreys_and_binomial_check_values():
    grade = columns(406, 55, 0.10342906086898278)
    assert backtests.jeffreys(*grade) == approx([0.01995857], abs=5e-9)
    assert backtests.binomial(*grade) == approx([0.02389227], abs=5e-9)


@pytest.mark.parametrize(("rho", "least"), [(0, 19), (0.05, 35), (0.10, 49), (0.15, 63), (0.20, 77)])
def test_critical_numbers_of_defaults_under_correlation(rho, least):
    p = backtests.correlated(*columns(1000, np.arange(100), 0.01), rho)
    assert np.flatnonzero(p <= 0.01)[0] == least


@pytest.mark.parametrize(
    ("n", "d", "pd", "rho"),
    [(1, 1, 0.2, 0.5), (50, 50, 0.3, 0.99), (900, 40, 0.01, 1e-4), (300, 9, 1e-4, 0.03)],
)
def test_the_correlated_tail_against_adaptive_quadrature(n, d, pd, rho):
    def integrand(z):
        given = stats.norm.cdf((stats.norm.ppf(pd) - math.sqrt(rho) * z) / math.sqrt(1 - rho))
        return stats.binom.sf(d - 1, n, given) * stats.norm.pdf(z)

    expected = integrate.quad(integrand, -20, 8, points=[-8, -4, -1, 0], epsabs=0, epsrel=1e-8)[0]
    assert backtests.correlated(*columns(n, d, pd), rho)[0] == approx(expected, rel=1e-6, abs=0)


def test_a_huge_grade_reaches_vasiceks_limit():
    z = (math.sqrt(0.88) * stats.norm.ppf(0.05) - stats.norm.ppf(0.01)) / math.sqrt(0.12)
    assert backtests.correlated(*columns(1e8, 5e6, 0.01), 0.12)[0] == approx(stats.norm.sf(z), rel=1e-5)


def test_lights():
    n, d, pd = columns(1, 0, 0.0003)
    assert (p := backtests.jeffreys(n, d, pd)) == approx([0.022], abs=5e-4)
    assert backtests.lights(d, p).tolist() == ["green"]
    lights = backtests.lights(*columns(1, [0.05, 0.0499, 0.001, 0.00099]))
    assert lights.tolist() == ["green", "amber", "amber", "red"]


def test_hosmer_lemeshow_has_a_degree_of_freedom_for_each_grade():
    statistic = 5**2 / 9 + 10**2 / 32
    found = backtests.hosmer_lemeshow(*columns([100, 200], [15, 30], [0.1, 0.2]))
    assert found == approx((statistic, math.exp(-statistic / 2)))  # the tail of χ² with two


@pytest.mark.parametrize("pd", [[0.1, 0.2, 0.3, 0.4, 0.5], [0.4, 0.2, 0.2, 0.1, 0.5]])
def test_auc_and_delongs_error_against_every_pair(pd):
    good, bad = np.array([33, 6, 6, 11, 2]), np.array([3, 2, 2, 11, 33])
    area, error = backtests.auc(*columns(good + bad, bad, pd))
    goods, bads = np.repeat(pd, good), np.repeat(pd, bad)
    assert area == approx(roc_auc_score([0] * 58 + [1] * 51, [*goods, *bads]))
    wins = (np.sign(bads[:, None] - goods) + 1) / 2
    assert error**2 == approx(wins.mean(1).var(ddof=1) / 51 + wins.mean(0).var(ddof=1) / 58)
    if pd == sorted(pd):
        assert area == approx(0.8931711, abs=5e-8)


def test_a_fall_in_auc_gives_a_small_p():
    assert backtests.auc_change(0.8, 0.7804, 0.01) == approx((1.96, 0.025), abs=1e-5)


def test_herfindahl_check_value():
    assert backtests.herfindahl(np.array([13, 14, 23, 20, 11, 10, 9])) == approx(0.056953, abs=5e-7)


def test_stability():
    expected = 0.25 * math.log(2) - 0.25 * math.log(2 / 3)
    assert backtests.stability(*columns([50, 50], [10, 30])) == approx(expected)
