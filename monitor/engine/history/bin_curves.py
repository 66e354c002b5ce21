"""Histograms, as what the page draws: the distribution of forecasts, and ROC and decision curves."""

import numpy as np

from monitor.engine.history.bin_figures import Place, scored_columns
from monitor.engine.history.bin_timeline import Bins, first_of_latest
from monitor.engine.history.curves import defined
from monitor.kernels import Rows
from monitor.stats.alarms.shift_alarms import pooled
from monitor.stats.histogram import EDGES
from monitor.stats.ranking import net_benefit, positives
from monitor.types.periods import NEVER, Calendar
from monitor.types.results import Distribution, Ranking

_EVERY = 5  # edges: where forecasts are few values, the decision curve still bends between them


def distribution_of(segment: str, model: str, bins: Bins, calendar: Calendar) -> Distribution:
    rows, baseline = bins.rows, bins.baseline
    first, last = first_of_latest(rows), int(rows["period"][-1])
    now = pooled(bins.window(first, NEVER))
    usual = pooled(baseline.bins) if baseline else np.zeros_like(now)
    shown = now + usual > 0
    return Distribution(
        segment,
        model,
        edges=EDGES[shown].tolist(),
        now=now[shown].astype(np.int64).tolist(),
        now_span=(calendar.moment(first), calendar.moment(last + 1)),
        baseline=usual[shown].astype(np.int64).tolist() if baseline else None,
        baseline_span=baseline and (calendar.moment(baseline.span[0]), calendar.moment(baseline.span[1])),
    )


def ranking_of(place: Place, window: Rows) -> Ranking | None:
    bins, n, k, _ = scored_columns(window)
    events, ones = float(n.sum()), float(k.sum())
    if not 0 < ones < events:
        return None
    grid = np.arange(2, len(EDGES), _EVERY)
    firsts = np.union1d(
        np.append(bins, min(bins[-1] + 1, len(EDGES) - 1)), grid[(grid > bins[0]) & (grid < bins[-1])]
    )
    true, false = positives(bins, n, k, firsts)
    thresholds = EDGES[firsts]
    return Ranking(
        *place,
        n=int(events),
        thresholds=thresholds.tolist(),
        true_positive_rate=(true / ones).tolist(),
        false_positive_rate=(false / (events - ones)).tolist(),
        net_benefit=defined(net_benefit(true, false, events, thresholds)),
        net_benefit_of_all=defined(net_benefit(ones, events - ones, events, thresholds)),
    )
