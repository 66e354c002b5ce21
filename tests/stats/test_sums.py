"""The kernels against naive twins. `make test` runs this folder with the JIT on and off."""

import math

import numpy as np
import pytest
from pytest import approx

from monitor.stats.losses import BRIER, LOSSES, clipped, loss_of, loss_term
from monitor.stats.sums import SUMS
from monitor.stats.terms import add_comparison, add_observed, add_score, add_winklers
from monitor.stats.variances import cell_totals

CLIP = 1e-6
NAIVE = {
    "brier": lambda q: (1 - q) ** 2,
    "log": lambda q: -math.log(min(max(q, CLIP), 1 - CLIP)),
    "spherical": lambda q: 1 - q / math.hypot(q, 1 - q),
    "absolute": lambda q: 1 - q,
}


def naive(name, y, p):
    return NAIVE[name](p if y else 1 - p)


@pytest.mark.parametrize("name", NAIVE)
@pytest.mark.parametrize("p", [0.0, 1e-9, 0.3, 0.5, 1.0])
@pytest.mark.parametrize("y", [0.0, 1.0])
def test_losses(name, y, p):
    assert loss_of(LOSSES.index(name), y, p, CLIP) == approx(naive(name, y, p), abs=1e-9)


@pytest.mark.parametrize("name", NAIVE)
def test_every_prefix_of_a_stream_has_the_sums_of_its_terms(name):
    random, loss, c = np.random.default_rng(1), LOSSES.index(name), 0.2
    p = np.append(random.random(20), [0.0, 1.0, c])
    y = (random.random(len(p)) < 0.5).astype(float)

    def weight(p, proper):
        s = p > c
        return math.inf if p == c else (0 if proper else naive(name, s, p)) - naive(name, s, c)

    terms = [
        lambda y, p: y,
        lambda y, p: naive(name, y, p),
        lambda y, p: naive(name, y, p) - naive(name, y, c),
        lambda y, p: naive(name, y, p),
        lambda y, p: naive(name, y, c),
        lambda y, p: (naive(name, y, p) - naive(name, y, c)) / weight(p, proper=False),
        lambda y, p: (naive(name, y, p) - naive(name, y, c)) / weight(p, proper=True),
    ]
    sums = np.zeros(len(terms), SUMS)
    for n in range(1, len(p) + 1):
        event = (1.0, y[n - 1], p[n - 1], 0.0)
        add_observed(sums[0], event)
        own, other = (loss_term(loss, y[n - 1], each, 0.0, CLIP) for each in (p[n - 1], c))
        add_score(sums[1], event, own)
        add_comparison(sums[2], sums[3], sums[4], event, own, other)
        add_winklers(sums[5], sums[6], event, own, other, clipped(loss, p[n - 1], CLIP) - c)
        for held, term in zip(sums, terms, strict=True):
            slopes = np.array([term(1, q) - term(0, q) for q in p[:n]])
            assert held["x"] == approx(sum(map(term, y[:n], p[:n])))
            assert held["aa"] == approx(sum(slopes**2))
            assert held["aay"] == approx(sum(slopes**2 * y[:n]))
            assert held["residual"] == approx(sum(slopes**2 * (y[:n] - p[:n]) ** 2))
            assert held["peak"] == approx(max(abs(slopes)))


def add_brier(sums, sign, y, p):
    return add_score(sums, (sign, y, p, 0.0), loss_term(BRIER, y, p, 0.0, CLIP))


def test_taking_a_term_back_restores_the_sums_or_says_that_it_cannot():
    sums = np.zeros(1, SUMS)
    add_brier(sums[0], 1.0, 1.0, 0.3)
    before = sums[0].tolist()
    add_brier(sums[0], 1.0, 1.0, 0.4)
    assert not add_brier(sums[0], -1.0, 1.0, 0.4)
    assert sums[0].tolist() == approx(before)
    assert add_brier(sums[0], -1.0, 1.0, 0.3)


def test_a_cells_variances_worked_by_hand():
    sums = np.zeros(2, SUMS)
    for y, p in [(1.0, 0.1), (0.0, 0.2), (0.0, 0.4)]:  # a = 0.8, 0.6, 0.2; ȳ = 1/3
        add_brier(sums[0], 1.0, y, p)
    add_brier(sums[1], 1.0, 1.0, 0.1)
    three, one = cell_totals(sums, np.zeros(2))
    assert three["bucket"] == approx(1.04 / 3)
    assert three["quasi"] == approx((0.64 * 4 / 9 + 0.40 / 9) * 3 / 2)
    assert three["bound"] == approx(0.26)
    assert three["residual"] == approx(0.64 * 0.81 + 0.36 * 0.04 + 0.04 * 0.16)
    assert one["bucket"] == one["quasi"] == one["residual"] == approx(0.64 * 0.81)
