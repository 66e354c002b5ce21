"""The change alarms' kernels against the literal formulas, on the shapes that they find hardest."""

from itertools import pairwise

import numpy as np
import pytest

from monitor.engine.alarms.baselines import BaselinePeriods
from monitor.engine.alarms.change_detector import ChangeDetector, ChangeRules
from monitor.stats.alarms.change_alarms import BINARY_WATCHES
from monitor.stats.alarms.change_steps import binary_moments
from monitor.types.state import BIN_ROW
from tests.literal.changes import LEARNING, ChangeOptions, changes

P = np.array([0.0, 0.05, 0.3, 0.8, 1.0])
DAILY = ChangeRules(86_400.0, 0.1, 3_652.5)


@pytest.mark.parametrize("until", [None, 30])
@pytest.mark.parametrize("fault", ["shocks", "growth", "stuck", "zero", "all happen"])
def test_the_episodes_and_evidence_are_those_of_the_formulas(fault, until):
    random, periods = np.random.default_rng(1), np.arange(70)[:, None]
    bad = (periods >= 45) & (periods < 55)
    n = random.poisson(12 * (1.04**periods if fault == "growth" else 1), (70, 5)) + 1
    truth = P ** (np.exp(random.normal(0, 0.3, (70, 1))) * np.where(bad, 0.2, 1))
    k = random.binomial(n, np.where(bad, 1, truth) if fault == "all happen" else truth)
    p = np.where(bad, {"stuck": 0.4, "zero": 0.0}.get(fault, P), P)
    bins = np.zeros(n.size, BIN_ROW)
    bins["period"], bins["n"], bins["k"], bins["p"] = periods.repeat(5), n.ravel(), k.ravel(), (n * p).ravel()
    detector = ChangeDetector(BaselinePeriods(0, until), DAILY, BINARY_WATCHES)
    detector.revise(0, binary_moments(bins))

    y = np.concatenate([np.arange(size) < ones for size, ones in zip(n.flat, k.flat, strict=True)])
    episodes, evidence = changes(
        bins["period"].repeat(n.ravel()), y, p.repeat(n.ravel()), ChangeOptions(until=until)
    )
    assert any(cleared for _, _, _, cleared, *_ in episodes)
    assert sorted((*each[:4], *each.cause.baseline) for each in detector.episodes) == sorted(episodes)
    assert LEARNING not in evidence.values()
    assert detector.evidence == pytest.approx(evidence, rel=1e-6)


def run_with(restarts, bins):
    saved = None
    for first, stop in pairwise([0, *restarts, len(bins)]):
        detector = ChangeDetector(BaselinePeriods(0, None), DAILY, BINARY_WATCHES)
        if saved:
            detector.restore(saved)
        detector.revise(first, binary_moments(bins[first:stop]))
        detector.fix(stop)
        saved = detector.saved(stop)
    return detector


@pytest.mark.slow
@pytest.mark.parametrize("restarts", [[], [510, 700, 1_100]])
@pytest.mark.parametrize("days", [30, 90])
def test_an_alarmed_incident_stays_out_of_the_baseline(days, restarts):
    day = np.arange(1_300)
    factor = np.select([(day >= 500) & (day < 500 + days), day >= 1_150], [2, 1.5], 1)
    bins = np.zeros(len(day), BIN_ROW)
    bins["period"], bins["n"], bins["p"] = day, 2_000, 40
    bins["k"] = np.random.default_rng(1).binomial(2_000, 0.02 * factor)
    detector = run_with(restarts, bins)
    assert {each.kind for each in detector.episodes} == {"rate_up"}
    incident, change = detector.episodes[0], next(each for each in detector.episodes if each.raised > 600)
    assert 500 <= incident.raised <= 502
    assert 1_150 <= change.raised <= 1_157
    assert change.cause.baseline == (0, incident.onset)


@pytest.mark.slow
@pytest.mark.parametrize("restarts", [[], [600, 900, 1_100]])
def test_a_slow_episode_is_learned_from_and_a_sharp_one_is_still_found(restarts):
    day = np.arange(1_500)
    slow = ((day >= 400) & (day < 650)) | ((day >= 1_100) & (day < 1_350))
    bins = np.zeros(len(day), BIN_ROW)
    bins["period"], bins["n"], bins["p"] = day, 200, 20
    bins["k"] = np.select([slow, day >= 1_480], [23, 40], 20)
    detector = run_with(restarts, bins)
    swing, change = detector.episodes  # the second swing raises nothing
    assert swing.raised - swing.onset >= 91
    assert swing.cleared < 900
    assert 1_480 <= change.raised <= 1_482
    assert change.cause.baseline == (0, 1_095)
    if not restarts:
        y = (np.arange(200) < bins["k"][:, None]).ravel()
        episodes, _ = changes(day.repeat(200), y, np.full(len(y), 0.1), ChangeOptions())
        assert [(*each[:4], *each.cause.baseline) for each in detector.episodes] == episodes
