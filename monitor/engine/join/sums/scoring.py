"""The kernel that adds events' terms to their cells, and where in a cell each statistic lies."""

import math
from typing import NamedTuple

import numpy as np

from monitor.engine.join.ledger import STALE
from monitor.engine.tables.arrays import NONE, Numbers
from monitor.engine.tables.names import CLIMATOLOGY
from monitor.kernels import Rows, inlined, kernel
from monitor.stats import terms
from monitor.stats.losses import PINBALL, SQUARED, clipped, loss_term
from monitor.stats.terms import Event, add_comparison, add_error, add_observed, add_score, add_winklers
from monitor.types.batch import Floats

OWN, VERSUS_CLIMATOLOGY = -2, -1  # in place of a position among the model's references

_COLUMN = np.dtype([("statistic", "i4"), ("loss", "i4"), ("versus", "i4")])
_COMPARISON = (terms.DIFFERENCE, terms.MODEL_LOSS, terms.REFERENCE_LOSS)
_WITH_WINKLERS = (*_COMPARISON, terms.WINKLER, terms.WINKLER_PROPER)


def columns(losses: list[int], references: int) -> Rows:
    """A cell's accumulators: `observed`, the scores, those against climatology, those against each reference.

    Real outcomes have the error last, and quantiles their ties and then their loss.
    """
    layout = [(terms.OBSERVED, NONE, OWN), *((terms.SCORE, loss, OWN) for loss in losses)]
    layout += [(statistic, loss, VERSUS_CLIMATOLOGY) for loss in losses for statistic in _WITH_WINKLERS]
    for versus in range(references):
        layout += [(statistic, loss, versus) for loss in losses for statistic in _COMPARISON]
    last = {SQUARED: [terms.ERROR], PINBALL: [terms.TIES, terms.ERROR]}.get(losses[0], [])
    return np.array(layout + [(statistic, NONE, OWN) for statistic in last], _COLUMN)


@inlined
def comparison_column(losses: int, position: int, versus: int) -> int:
    """Where the comparison under the loss at this position begins."""
    if versus == VERSUS_CLIMATOLOGY:
        return 1 + losses + position * len(_WITH_WINKLERS)
    return 1 + losses * (1 + len(_WITH_WINKLERS)) + (versus * losses + position) * len(_COMPARISON)


class ScoringArrays(NamedTuple):
    """The arrays that scoring reads and writes."""

    sums: Rows  # by cell and column
    cells: Rows
    groups: Rows
    events: Rows
    forecasts: Rows
    references: Rows  # by model, padded with NONE
    losses: Rows
    clip: float
    climatology: Rows  # by group and part. NaN: none


@kernel
def score(
    arrays: ScoringArrays,
    events: Numbers,
    only: Numbers,
    y: Floats,
    sign: float,
    everything: bool,
) -> None:
    """Score each event's forecasts, or the one in `only` if that has any: in full, or against climatology alone.

    A forecast is paired with the older ones alone, so that each pair counts once, whichever came first.
    """
    sums, cells, groups, all_events, forecasts, references, losses, clip, climatology = arrays
    for i in range(len(events)):
        group = groups[all_events[events[i]]["group"]]
        if not math.isfinite(y[i]) or group["stale"] == STALE:  # no outcome, or it will be summed afresh
            continue
        c, row = climatology[all_events[events[i]]["group"], 0], all_events[events[i]]["last_forecast"]
        while row != NONE:
            cell = cells[forecasts[row]["cell"]]
            if cell["model"] == CLIMATOLOGY:
                c = forecasts[row]["p"]
            if math.isnan(cell["origin"]):
                cell["origin"] = y[i]
            row = forecasts[row]["previous"]

        lost, row = False, only[i] if len(only) else all_events[events[i]]["last_forecast"]
        while row != NONE:
            at = forecasts[row]["cell"]
            if cells[at]["model"] != CLIMATOLOGY:
                event = (sign, y[i], forecasts[row]["p"], cells[at]["origin"])
                lost |= add_terms(sums, at, event, c, losses, clip, everything)
            older = forecasts[row]["previous"] if everything and references.shape[1] else NONE
            while older != NONE:
                for model, other in ((forecasts[row], forecasts[older]), (forecasts[older], forecasts[row])):
                    cell = cells[model["cell"]]
                    event = (sign, y[i], model["p"], cell["origin"])
                    for versus in range(references.shape[1]):
                        if references[cell["model"], versus] == cells[other["cell"]]["model"]:
                            lost |= _against(sums, model["cell"], event, versus, other["p"], losses, clip)
                older = forecasts[older]["previous"]
            row = NONE if len(only) else forecasts[row]["previous"]
        if lost:
            group["stale"] = STALE


@inlined
def add_terms(
    sums: Rows, at: int, event: Event, c: float, losses: Rows, clip: float, everything: bool
) -> bool:
    """Those against climatology, unless `c` is NaN, and perhaps those of the forecast alone."""
    (_, y, p, origin), lost = event, False
    if everything:
        lost |= add_observed(sums[at, 0], event)
        if losses[0] == SQUARED:
            lost |= add_error(sums[at, -1], event)
    for position in range(len(losses)):
        loss, j = losses[position], comparison_column(len(losses), position, VERSUS_CLIMATOLOGY)
        own = loss_term(loss, y, p, origin, clip)
        if everything:
            lost |= add_score(sums[at, 1 + position], event, own)
        if not math.isnan(c):
            other = loss_term(loss, y, c, origin, clip)
            lost |= add_comparison(sums[at, j], sums[at, j + 1], sums[at, j + 2], event, own, other)
            if loss != SQUARED:
                excess = clipped(loss, p, clip) - clipped(loss, c, clip)
                lost |= add_winklers(sums[at, j + 3], sums[at, j + 4], event, own, other, excess)
    return lost


@inlined
def _against(sums: Rows, at: int, event: Event, versus: int, r: float, losses: Rows, clip: float) -> bool:
    (_, y, p, origin), lost = event, False
    for position in range(len(losses)):
        loss, j = losses[position], comparison_column(len(losses), position, versus)
        own, other = loss_term(loss, y, p, origin, clip), loss_term(loss, y, r, origin, clip)
        lost |= add_comparison(sums[at, j], sums[at, j + 1], sums[at, j + 2], event, own, other)
    return lost
