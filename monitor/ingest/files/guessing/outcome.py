"""Which column holds what happened, and is not what a model said would."""

from collections.abc import Sequence

import numpy as np

from monitor.ingest.files.guessing import names
from monitor.ingest.files.guessing.candidates import Candidates, some
from monitor.ingest.files.guessing.forecasts import WORST
from monitor.ingest.files.guessing.names import has, is_called
from monitor.ingest.messages.fields.values import shown

_TELLING = 8  # rows: among fewer, outcomes often lie on two sides of a threshold by chance
_NO_OUTCOME = f"{names.A_PREDICTION}|id|index|row|weights?|fold"


def guess_outcome(columns: Candidates, forecasts: Sequence[str]) -> str | None:
    free = [name for name in columns.free if name not in forecasts]
    tiers = [[name for name in free if is_called(name, each)] for each in names.OUTCOMES]
    if columns.real:
        return _only(columns, next(filter(None, tiers), []))
    named = [name for tier in tiers for name in tier]
    columns.values.settle(named)
    fitting = [name for name in named if _may_be_outcomes(columns, name)]
    chances = [name for name in forecasts if columns.values.kind(name) in ("probability", "percentage")]

    def cut_from(name: str) -> str | None:
        own = (each for each in chances if not _marks_default(columns, name, each))
        return next((each for each in own if columns.values.is_cut(name, each)), None)

    def unnamed() -> list[str]:
        return _unnamed(columns, [name for name in free if name not in named]) if columns.by_content else []

    predicted = {
        name: of for name in fitting if is_called(name, names.EITHER_CLASS) and (of := cut_from(name))
    }
    kept = [name for name in fitting if name not in predicted]
    found = _only(columns, [n for n in kept if n in tiers[0]] or [n for n in kept if n in tiers[1]] or kept)
    if found and (of := cut_from(found)) and len(columns.values.cells(found)) >= _TELLING:
        cause = f"{shown(found)} is {shown(of)} cut at a threshold, as a predicted class would be."
        if rivals := [name for name in (*kept, *unnamed()) if not cut_from(name)]:
            cause += " Choose with --outcome."
            raise columns.doubt(cause, f"If {shown(rivals[0])} is what happened", outcome=rivals[0])
        columns.say(f"{cause} Check that it is what happened.")
    if not found and not (tiers[0] and not predicted):
        others = unnamed()
        predicted |= {name: of for name in others if (of := cut_from(name))}
        found = _only(columns, [name for name in others if name not in predicted])
        if found:
            _check_unnamed(columns, found, chances)
    if not found and predicted:
        name, of = next(iter(predicted.items()))
        raise columns.doubt(
            f"there seems to be no outcome: {shown(name)} is {shown(of)} cut at a threshold, as a predicted "
            'class is. Name the outcome with --outcome, or give --outcome "" if there is none yet.',
            f"Only if {shown(name)} is what happened",
            outcome=name,
        )
    # Reading a column that does not fit will say what is wrong with it.
    found = found or _only(columns, next(filter(None, tiers), []))
    if not found and columns.by_content:
        _refuse_stray_rows(columns, [name for name in free if not has(name, _NO_OUTCOME)])
    for name, of in predicted.items():
        columns.leave_out(name, f"the predicted class, being {shown(of)} cut at a threshold")
    for name in named:
        why = (
            "another column is named more like the outcome" if name in fitting else "not outcomes of 0 and 1"
        )
        columns.leave_out(name, why)
    return found


def _marks_default(columns: Candidates, name: str, forecast: str) -> bool:
    """Banks give a loan in default a PD of 100%, which does not make the flag a prediction."""
    if not has(name, "default(ed)?") or has(name, names.A_PREDICTION):
        return False
    pds = columns.values.numbers(forecast)[columns.values.numbers(name) == 1]
    return bool(np.isin(pds, (1, 100)).all())


def _may_be_outcomes(columns: Candidates, name: str) -> bool:
    values = columns.values
    if columns.options.positive and values.holds(name, columns.options.positive):
        return True
    numbers = values.numbers(name)
    binary = np.isin(numbers, (0, 1)).sum() >= 0.5 * (~np.isnan(numbers)).sum()
    return bool(binary) or len(values.distinct(name)) <= 3


def _unnamed(columns: Candidates, free: list[str]) -> list[str]:
    values, positive = columns.values, columns.options.positive
    free = [name for name in free if not has(name, _NO_OUTCOME)]
    values.settle(name for name in free if positive or values.kind(name) in ("class", "empty"))
    if positive:
        return [name for name in free if values.holds(name, positive)]
    return [name for name in free if values.kind(name) == "class" and len(values.distinct(name)) == 2]


def _check_unnamed(columns: Candidates, name: str, forecasts: list[str]) -> None:
    values = columns.values
    if forecasts and not any(
        values.excess(p, name) <= WORST or values.go_together(p, name) for p in forecasts
    ):
        raise columns.doubt(
            f"no column is named as the outcome, and {shown(name)} has little to do with the forecasts. "
            'Name the outcome with --outcome, or give --outcome "" if there is none yet.',
            f"If {shown(name)} is what happened",
            outcome=name,
        )


def _refuse_stray_rows(columns: Candidates, free: list[str]) -> None:
    """A row of units at the top, or of totals at the bottom, keeps a column from looking like outcomes."""
    for name in free:
        numbers = columns.values.numbers(name)
        rows = np.flatnonzero(~np.isnan(numbers))
        strays, inner = rows[~np.isin(numbers[rows], (0, 1))].tolist(), numbers[rows[1:-1]]
        if strays and np.unique(inner).tolist() == [0, 1]:
            cells = some((str(columns.values.cells(name)[row]) for row in strays), "and")
            raise columns.doubt(
                f"no column is named as the outcome, and {shown(name)} holds {cells} beside its 0s and 1s. "
                "If the file has a row of totals or of units, remove it.",
                f"If {shown(name)} is what happened all the same",
                outcome=name,
            )


def _only(columns: Candidates, found: list[str]) -> str | None:
    if len(found) > 1:
        cause = f"the outcome may be {some(found, 'or')}. Choose with --outcome."
        raise columns.doubt(cause, f"If it is {shown(found[0])}", outcome=found[0])
    return found[0] if found else None
