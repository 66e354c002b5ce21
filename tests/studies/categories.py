"""The coverage of the intervals for categories, quantiles and weighted events."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri, softmax

from monitor.engine.history.estimates import STATISTICS, figures_of
from monitor.engine.history.timeline import LIFETIME
from monitor.engine.history.totals import add_up, summarise
from monitor.engine.tables.hash_table import pair_keys
from monitor.engine.tables.names import ALL
from monitor.stats.losses import LOSSES
from monitor.types.batch import Forecasts, Labels, Outcomes
from tests.engine.feed import DAY, START, engine_at
from tests.literal.general import losses_by_outcome
from tests.studies.page import table

RUNS, PERIODS = 2_000, 4
COLUMNS = "observed", "score", "difference", "skill"


class Draw(NamedTuple):
    settings: dict
    model: np.ndarray
    reference: np.ndarray
    y: np.ndarray
    expected: (
        dict  # by loss, each event's expected loss under the model and the reference. Under None, its outcome
    )
    weight: np.ndarray | None = None


def categories(rates, spread=0.5, power=1.0, exposure=0.0):
    """Log-probabilities vary by `spread`. The model raises the truth to a power, and its reference adds noise."""

    def draw(rng, size):
        logs = np.log(rates) + spread * rng.standard_normal((size, len(rates)))
        truth, p = softmax(logs, axis=1), softmax(power * logs, axis=1)
        r = softmax(0.8 * logs + 0.3 * rng.standard_normal(logs.shape), axis=1)
        y = (rng.random(size)[:, None] > truth.cumsum(1)[:, :-1]).sum(1)
        expected = {
            loss: [(truth * losses_by_outcome(each, loss)).sum(1) for each in (p, r)]
            for loss in ("brier", "log", "rps")
        }
        names = [f"c{at}" for at in range(len(rates))]
        settings = {"outcome_type": "category", "categories": names, "ordered": True}
        return Draw(settings, p, r, y, expected, _exposures(rng, size, exposure))

    return draw


def quantiles(levels, widening=1.2, spread=0.0, exposure=0.0):
    """Normal outcomes, whose scale is log-normal with this `spread`. The model is right, and its reference wider."""

    def draw(rng, size):
        scale, z = rng.lognormal(0, spread, (size, 1)), ndtri(levels)

        def pinball(z):
            return scale[:, 0] * np.mean(z * (ndtr(z) - levels) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))

        settings, wider = {"outcome_type": "quantile", "levels": levels}, z * widening
        y, expected = scale[:, 0] * rng.standard_normal(size), {"pinball": [pinball(z), pinball(wider)]}
        return Draw(settings, scale * z, scale * wider, y, expected, _exposures(rng, size, exposure))

    return draw


def loans(rate, exposure, bias=1.0, spread=1.0):
    """The model's odds are `bias` times the true ones."""

    def draw(rng, size):
        logits = logit(rate) + spread * rng.standard_normal(size)
        truth, p, r = expit(logits), expit(logits + np.log(bias)), expit(logit(rate) / 2 + logits / 2)
        expected = {None: truth}
        for loss in ("brier", "log"):
            losses = (losses_by_outcome(np.column_stack([1 - each, each]), loss) for each in (p, r))
            expected[loss] = [(1 - truth) * each[:, 0] + truth * each[:, 1] for each in losses]
        return Draw({}, p, r, rng.random(size) < truth, expected, _exposures(rng, size, exposure))

    return draw


def amounts(exposure):
    def draw(rng, size):
        mean = rng.standard_normal(size)
        expected = {None: mean, "squared": [np.ones(size), 1 + mean**2 / 4]}
        y, weight = mean + rng.standard_normal(size), _exposures(rng, size, exposure)
        return Draw({"outcome_type": "real"}, mean, mean / 2, y, expected, weight)

    return draw


def _exposures(rng, size, spread):
    return rng.lognormal(12, spread, size) if spread else None


CASES = {
    "three even categories": (200, categories([0.45, 0.25, 0.3])),
    "three even categories, few events": (40, categories([0.45, 0.25, 0.3])),
    "one category at 0.5%, which the model puts at 0.1%": (200, categories([0.5, 0.495, 0.005], 0.1, 1.35)),
    "four categories at 1%": (400, categories([0.96, 0.01, 0.01, 0.01, 0.01])),
    "two categories at 4%": (400, categories([0.92, 0.04, 0.04])),
    "the same, more events": (600, categories([0.92, 0.04, 0.04])),
    "a confident model": (200, categories([0.4, 0.3, 0.3], spread=15)),
    "an overconfident model": (200, categories([0.4, 0.3, 0.3], spread=6, power=2)),
    "categories, exposures with σ = 2": (200, categories([0.45, 0.25, 0.3], exposure=2)),
    "quantiles 0.1, 0.5 and 0.9": (400, quantiles([0.1, 0.5, 0.9])),
    "the same, scales with σ = 1.5": (200, quantiles([0.1, 0.5, 0.9], spread=1.5)),
    "quantile 0.99": (100, quantiles([0.99])),
    "quantile 0.99, more events": (1_200, quantiles([0.99])),
    "quantiles 0.5 and 0.99, rivals that differ only at 0.99": (100, quantiles([0.5, 0.99])),
    "quantiles, exposures with σ = 2": (200, quantiles([0.1, 0.5, 0.9], exposure=2)),
    "loans at 5%, exposures with σ = 1": (400, loans(0.05, 1)),
    "loans at 5%, exposures with σ = 2": (400, loans(0.05, 2)),
    "the same, PDs half of the truth": (400, loans(0.05, 2, bias=0.5)),
    "loans at 30%, exposures with σ = 3": (200, loans(0.3, 3)),
    "an overconfident model, exposures with σ = 1": (200, loans(0.5, 1, bias=5, spread=20)),
    "real outcomes, exposures with σ = 2": (200, amounts(2)),
}


def _totals(draw, runs, events):
    """The engine's totals of the model, by run and period. A run is a segment."""
    size, statistics = runs * events, {"compare": [["m", "r"]], "weighted": draw.weight is not None}
    engine = engine_at(START, **draw.settings, statistics=statistics, join={"max_combinations": 10**7})
    at, absent, keys = np.arange(size), np.full(size, np.nan), pair_keys(np.arange(size), 0)
    segment = Labels((at // events).astype(np.int32), [str(run) for run in range(runs)])
    # Weighted binary outcomes need their bins, for the variance. The others are quicker with one bucket.
    bucket = Labels(np.full(size, 0 if draw.settings else -1, np.int32), ["one"])
    time = START + at % events * PERIODS // events * DAY
    for name, p in (("m", draw.model), ("r", draw.reference)):
        model = Labels(np.zeros(size, np.int32), [name])
        batch = Forecasts(keys, p, time, absent, absent, model, bucket, segment, draw.weight)
        assert not engine.add_forecasts(batch, START)
    engine.add_outcomes(Outcomes(keys, draw.y.astype(float), absent), START)
    engine._shard.cells.rescore_stale()
    names, method, (cells, places) = engine._names, engine._history._method, engine._shard.cells.places()
    own = engine._shard.cells.export(cells[places["model"] == names.models.code("m")])
    rows = summarise(own, names, method)
    return rows.compress((rows["segment"] != ALL) & (rows["bucket"] == ALL)), names, method


def _truths(draw, runs, events, seen):
    """By statistic and loss, the true value in each run, over its first so many events."""
    w = np.ones(runs * events) if draw.weight is None else draw.weight

    def mean(x):
        return np.average(x.reshape(runs, -1)[:, :seen], 1, w.reshape(runs, -1)[:, :seen])

    for loss, expected in draw.expected.items():
        if loss is None:
            yield "observed", -1, mean(expected)
        else:
            model, reference = map(mean, expected)
            for each in zip(COLUMNS[1:], (model, model - reference, 1 - model / reference), strict=True):
                yield each[0], LOSSES.index(loss), each[1]


def coverages(case, runs):
    """By interval and statistic, the share of runs whose interval held, under the loss that does worst.

    `fixed` is read at the end, and `anytime` must hold after every period.
    """
    events, source = CASES[case]
    draw = source(np.random.default_rng(list(CASES).index(case)), runs * events)
    totals, names, method = _totals(draw, runs, events)
    codes, held = {name: code for code, name in STATISTICS.items()}, {}
    for look, period in enumerate(np.unique(totals["period"]), 1):
        rows = add_up(totals.compress(totals["period"] <= period), LIFETIME)
        found = figures_of(rows, rows["totals"], np.ones(len(rows), bool), names, method)
        for statistic, loss, truth in _truths(draw, runs, events, events * look // PERIODS):
            own = found[(rows["statistic"] == codes[statistic]) & (rows["loss"] == loss)]
            for interval in ("fixed", "anytime") if look == PERIODS else ("anytime",):
                low, high = own[interval].T
                if not np.isnan(high).all():
                    key = interval, statistic, loss
                    held[key] = held.get(key, True) & ~((truth < low) | (truth > high))
    shares = defaultdict(lambda: 1.0)
    for key, each in held.items():
        shares[key[:2]] = min(shares[key[:2]], each.mean())
    return dict(shares)


def section(figures: Path) -> str:
    rows = []
    for case, (events, _) in CASES.items():
        found = coverages(case, RUNS)
        anytime = min((share for key, share in found.items() if key[0] == "anytime"), default=None)
        shares = [*(found.get(("fixed", statistic)) for statistic in COLUMNS), anytime]
        rows.append([case, f"{events:,}", *("" if each is None else f"{each:.1%}" for each in shares)])
    return f"""\
## Coverage for categories, quantiles and weights

Each row is {RUNS:,} runs of independent events, summed by the engine. It gives the share of runs in which the 95%
[interval](categories.md#intervals) held the true value, under whichever loss did worst. Four columns are for `fixed`,
at the end of the run. The last is for the worst `anytime` interval, which must hold after each of {PERIODS} periods.
An empty cell has no such interval. Chance moves a share near 95% by about 1 point either way.

The model is right, unless the row says otherwise. Its reference is less sure, or has quantiles that are 20% wider.
Exposures and scales are log-normal, and σ is the standard deviation of their logarithm. At σ = 2, the largest 1% of
the loans hold 37% of the money. The rule for few events was chosen with these cases in view.

{table(["case", "events", *(f"`{each}`" for each in COLUMNS), "`anytime`"], rows)}
"""
