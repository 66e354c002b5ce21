"""The kernel of `scoring`, for forecasts that are held in parts.

In an event's chain, each whole is followed by its parts. The whole holds the weight, and each part one number.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.engine.join.ledger import STALE
from monitor.engine.join.sums.scoring import (
    VERSUS_CLIMATOLOGY,
    ScoringArrays,
    add_terms,
    comparison_column,
)
from monitor.engine.tables.arrays import NONE, Numbers
from monitor.engine.tables.names import CLIMATOLOGY, WHOLE
from monitor.kernels import Rows, inlined, kernel
from monitor.stats.general_terms import CATEGORY, QUANTILE, Event, accumulate, counted, term_of
from monitor.stats.terms import add_observed
from monitor.types.batch import Floats


class Form(NamedTuple):
    outcome_type: int
    levels: Floats
    general: Rows  # the sums again, as GENERAL_SUMS


@kernel
def score_in_parts(
    arrays: ScoringArrays,
    form: Form,
    events: Numbers,
    only: Numbers,
    y: Floats,
    sign: float,
    everything: bool,
) -> None:
    cells, forecasts, parts = arrays.cells, arrays.forecasts, arrays.climatology.shape[1]
    c, p, r = np.empty(parts), np.empty(parts), np.empty(parts)
    for i in range(len(events)):
        event = arrays.events[events[i]]
        if not math.isfinite(y[i]) or arrays.groups[event["group"]]["stale"] == STALE:
            continue
        c[:], row = arrays.climatology[event["group"]], event["last_forecast"]
        while row != NONE:
            cell = cells[forecasts[row]["cell"]]
            if cell["model"] == CLIMATOLOGY:
                _gather(c, forecasts, row)
            if math.isnan(cell["origin"]):
                cell["origin"] = 0.0 if cell["part"] == WHOLE else y[i]
            row = forecasts[row]["previous"]

        lost, row = False, only[i] if len(only) else event["last_forecast"]
        while row != NONE:
            cell = cells[forecasts[row]["cell"]]
            if cell["model"] > parts and cell["part"] != WHOLE:
                lost |= _add_part(arrays, form, row, sign, y[i], c[cell["part"]], everything)
            elif cell["model"] > parts:
                _gather(p, forecasts, row)
                if not math.isnan(c[0]):
                    lost |= _add_comparison(arrays, form, row, VERSUS_CLIMATOLOGY, sign, y[i], p, c)
                if everything:
                    lost |= _add_whole(arrays, form, row, sign, y[i], p)
                    lost |= _add_pairs(arrays, form, row, sign, y[i], p, r)
            row = NONE if len(only) else forecasts[row]["previous"]
        if lost:
            arrays.groups[event["group"]]["stale"] = STALE


@inlined
def _gather(numbers: Floats, forecasts: Rows, whole: int) -> None:
    row = whole
    for part in range(len(numbers) - 1, -1, -1):
        row = forecasts[row]["previous"]
        numbers[part] = forecasts[row]["p"]


@kernel
def _add_part(
    arrays: ScoringArrays, form: Form, row: int, sign: float, y: float, c: float, everything: bool
) -> bool:
    """As a plain forecast without a weight: of one category against the rest, or of an outcome up to a quantile."""
    sums, at, p = arrays.sums, arrays.forecasts[row]["cell"], arrays.forecasts[row]["p"]
    part, lost = arrays.cells[at]["part"], False
    if form.outcome_type == QUANTILE:
        if everything:
            lost |= add_observed(sums[at, 0], (sign, np.float64(y <= p), form.levels[part], 0.0))
            lost |= add_observed(sums[at, -2], (sign, np.float64(y == p), 0.0, 0.0))
        return lost
    event = (
        sign,
        np.float64(y == part) if form.outcome_type == CATEGORY else y,
        p,
        arrays.cells[at]["origin"],
    )
    return add_terms(sums, at, event, c, arrays.losses, arrays.clip, everything)


@inlined
def _event(arrays: ScoringArrays, form: Form, row: int, sign: float, y: float, p: Floats) -> Event:
    mean = 0.0 if form.outcome_type >= CATEGORY else p[0]
    return sign, arrays.forecasts[row]["p"], counted(form.outcome_type, y, p, form.levels), mean


@kernel
def _add_whole(arrays: ScoringArrays, form: Form, row: int, sign: float, y: float, p: Floats) -> bool:
    sums, event = form.general[arrays.forecasts[row]["cell"]], _event(arrays, form, row, sign, y, p)
    lost = form.outcome_type < CATEGORY and accumulate(sums[0], event, (y, p[0], 1.0))
    for position, loss in enumerate(arrays.losses):
        term = term_of(form.outcome_type, loss, y, p, p, p[:0], form.levels, arrays.clip)
        lost |= accumulate(sums[1 + position], event, term)
        if form.outcome_type == QUANTILE:  # ΣL and ΣL², for an alarm, which is not weighted
            lost |= accumulate(sums[-1], (sign, 1.0, 0.0, 0.0), (term[0], 0.0, 0.0))
    return lost


@kernel
def _add_pairs(
    arrays: ScoringArrays, form: Form, row: int, sign: float, y: float, p: Floats, r: Floats
) -> bool:
    """With the older wholes alone, so that each pair counts once."""
    cells, forecasts, references, lost = arrays.cells, arrays.forecasts, arrays.references, False
    model, older = cells[forecasts[row]["cell"]]["model"], forecasts[row]["previous"]
    while older != NONE and references.shape[1]:
        other = cells[forecasts[older]["cell"]]
        if other["part"] == WHOLE:
            _gather(r, forecasts, older)
            for versus in range(references.shape[1]):
                if references[model, versus] == other["model"]:
                    lost |= _add_comparison(arrays, form, row, versus, sign, y, p, r)
                if references[other["model"], versus] == model:
                    lost |= _add_comparison(arrays, form, older, versus, sign, y, r, p)
        older = forecasts[older]["previous"]
    return lost


@kernel
def _add_comparison(
    arrays: ScoringArrays, form: Form, row: int, versus: int, sign: float, y: float, p: Floats, r: Floats
) -> bool:
    sums, event = form.general[arrays.forecasts[row]["cell"]], _event(arrays, form, row, sign, y, p)
    lost = False
    for position, loss in enumerate(arrays.losses):
        first = comparison_column(len(arrays.losses), position, versus)
        for offset, (own, other) in enumerate(((p, r), (p, r[:0]), (r, r[:0]))):
            term = term_of(form.outcome_type, loss, y, p, own, other, form.levels, arrays.clip)
            lost |= accumulate(sums[first + offset], event, term)
    return lost
