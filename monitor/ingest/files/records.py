"""The forecasts and outcomes that a table holds, given the file options."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.named_columns import NamedColumns
from monitor.ingest.files.options import FileOptions, climatology_column, models_of
from monitor.ingest.files.revisions import chosen, issue_column, timing_rows
from monitor.ingest.files.values.cell_reader import Flaw
from monitor.ingest.files.values.dates import Ambiguous, Moments, read_moments
from monitor.ingest.files.values.outcome_values import OutcomeReader
from monitor.ingest.files.values.part_values import PartReader
from monitor.ingest.messages.fields.values import Unreadable, read_group, read_model, shown
from monitor.types.batch import VOID, Floats, Labels, Reason, Stream

Rows = NDArray[np.intp]
_Part = tuple[Rows, NDArray[np.int32], Floats]  # some forecasts' rows, models and values
CLIMATOLOGY = "climatology"


@dataclass(frozen=True)
class Records:
    # For each row of the table:
    ids: pl.Series | None  # None where each row is an event
    moments: Moments | None
    time: Floats  # NaN without --time
    bucket: Labels
    segment: Labels
    y: Floats
    # For each forecast, model by model:
    forecast_rows: Rows
    model: Labels
    p: Floats  # with a column for each category or level, if there are any
    # For each outcome, in the order of the file:
    outcome_rows: Rows

    rejected: dict[Stream, list[Reason]]
    notes: list[str]  # what was left out
    dated_by: Rows | None = None  # with --revision, the row that has each row's time
    weight: Floats | None = None  # for each row of the table


def read_records(
    table: NamedColumns, options: FileOptions, settings: Settings, exposure: bool = False
) -> Records:
    """Options and settings are those of `with_outcome_type`. With `exposure`, the weights are a report's."""
    sources = {_model_name(name): columns for name, columns in models_of(options).items()}
    if sources and settings.statistics.weighted and not options.weight:
        raise InputError(f"{table.name}: with weighted under [statistics], name the weights with --weight.")
    if options.model and len(sources) != 1:
        raise InputError("With --model each row is one forecast, so give --forecast once.")
    if options.model and not options.id:
        raise InputError(
            "With --model an event has several rows. Name the columns that identify it with --id."
        )
    if options.revision not in (None, "first", "last"):
        raise InputError(f"--revision is {shown(options.revision)}, but it must be first or last.")
    if options.revision and not options.id:
        raise InputError("--revision chooses among an event's rows. Name what identifies it with --id.")
    if both := {text.lower() for text in options.positive} & {text.lower() for text in options.void}:
        raise InputError(f"{shown(min(both))} is given to both --positive and --void. Remove one of them.")
    per_period = settings.join.per_period
    if per_period and not options.time:
        raise InputError(
            f"{table.name}: with per_period under [join], every forecast and outcome needs a time. "
            "Name its column with --time."
        )
    cells, size = PartReader(table, options, []), len(table.lines)
    if column := climatology_column(options):
        sources[CLIMATOLOGY] = [column]
    ids, id_flaws = cells.ids(options.id) if options.id else (None, [])
    y, y_flaws = _outcomes(cells, options, settings, ids, table)
    forecasts = {model: _forecasts(cells, columns, y, settings) for model, columns in sources.items()}
    unneeded = np.ones(size, bool)
    for p, _ in forecasts.values():
        unneeded &= np.isnan(_first(p))

    untimed = unneeded & np.isnan(y) if per_period else unneeded
    moments, time_flaws = cells.times(options.time, untimed) if options.time else (None, [])
    time = moments.seconds(settings.timezone) if moments else np.full(size, np.nan)
    bucket, bucket_flaws = cells.labels(
        "--bucket", [options.bucket] if options.bucket else [], read_group, unneeded
    )
    segment, segment_flaws = cells.labels("--segment", options.segment, read_group, unneeded)
    named, model_flaws = cells.labels("--model", options.model, read_model, unneeded)
    row_flaws = id_flaws + time_flaws + bucket_flaws + segment_flaws + model_flaws
    # What tells one event from another, and so all that an outcome needs.
    event = [] if ids is None else [ids, pl.Series(time)] if per_period else [ids]
    event_flaws = id_flaws + time_flaws if per_period else id_flaws
    weight = None
    if options.weight:
        weight, weight_flaws = cells.weights(options.weight, event, unneeded, exposure)
        row_flaws += weight_flaws

    rejected: dict[Stream, list[Reason]] = {"forecasts": [], "outcomes": []}
    names = list(dict.fromkeys([*named.names, *list(sources)[1:]] if options.model else sources))
    parts: list[_Part] = []
    order, ordered_by = _order(table, options, time, unneeded) if options.revision else (None, "")
    replaced = 0
    for position, (model, (p, flaws)) in enumerate(forecasts.items()):
        rows = _readable(_first(p), flaws, row_flaws, rejected["forecasts"])
        if options.revision:
            keys = [*event, pl.Series(named.codes)] if position == 0 else event
            count, rows = len(rows), chosen(rows, keys, order, options.revision)
            replaced += (count - len(rows)) * (model != CLIMATOLOGY)
        if options.model and position == 0:
            codes = named.codes[rows]
        else:
            rows = _once(rows, event, p) if options.model else rows
            codes = np.full(len(rows), names.index(model), np.int32)
        parts.append((rows, codes, p[rows] if options.revision or len(rows) < size else p))
    rows, codes, p = _joined(parts, settings.width)

    known = _once(_readable(y, y_flaws, event_flaws, rejected["outcomes"]), event, y)
    models, notes, dated_by = Labels(codes, names), cells.notes, None
    if replaced:
        notes.append(
            f"Took each event's {options.revision} forecast, by {ordered_by}. Left out: {replaced:,}."
        )
    if options.revision and moments and ids is not None and not per_period:
        dated_by = timing_rows(ids, rows, time, options.revision)
        time = time[dated_by]
    if void := _count_void(known, event, y):
        notes.append(f"Void, and so neither scored nor waited for: {void:,} event{'s' * (void > 1)}.")
    return Records(
        ids, moments, time, bucket, segment, y, rows, models, p, known, rejected, notes, dated_by, weight
    )


def _joined(parts: list[_Part], width: int) -> _Part:
    if len(parts) == 1:
        return parts[0]
    empty = np.zeros(0, np.intp), np.zeros(0, np.int32), np.zeros((0, width) if width else 0)
    rows, codes, p = map(np.concatenate, zip(empty, *parts, strict=True))
    return rows, codes, p


def _outcomes(
    cells: PartReader, options: FileOptions, settings: Settings, ids: pl.Series | None, table: NamedColumns
) -> tuple[Floats, list[Flaw]]:
    if not options.outcome:
        return np.full(len(table.lines), np.nan), []
    if settings.categories:
        return cells.categories(options.outcome, settings.categories)
    if settings.quantities:
        return cells.reals(options.outcome, "no outcome yet")
    reader = OutcomeReader(table, options, cells.notes)
    needed = reader.forecast_rows()
    if not needed.any():
        needed = ~needed
    elif ids is not None and not needed.all():  # an outcome may stand on another row than its forecast
        needed = ids.is_in(ids.filter(needed).implode()).to_numpy()
    return reader.outcomes(options.outcome, needed)


def _order(
    table: NamedColumns, options: FileOptions, time: Floats, unneeded: NDArray[np.bool_]
) -> tuple[Floats | None, str]:
    """When each forecast was made, as far as the table says, and a name for that order."""
    if name := issue_column(list(table.cells)):
        with suppress(Ambiguous):
            issued = read_moments(table.cells[name]).seconds("UTC")
            if not np.isnan(issued[~unneeded]).any():
                return issued, f"{name} and then the order of the rows"
    if options.time:
        return time, f"{options.time} and then the order of the rows"
    return None, "the order of the rows"


def _count_void(rows: Rows, event: list[pl.Series], y: Floats) -> int:
    """The events whose last outcome is void."""
    if not (y == VOID).any():
        return 0
    if event:
        rows = chosen(rows, event, None, "last")
    return int((y[rows] == VOID).sum())


def _forecasts(
    cells: PartReader, columns: list[str], y: Floats, settings: Settings
) -> tuple[Floats, list[Flaw]]:
    if settings.width:
        return cells.quantiles(columns) if settings.levels else cells.vectors(columns, y)
    return cells.reals(columns[0], "no forecast") if settings.real else cells.probabilities(columns[0], y)


def _first(p: Floats) -> Floats:
    """One number of each forecast, which is NaN if there is none."""
    return p if p.ndim == 1 else p[:, 0]


def _model_name(column: str) -> str:
    try:
        return read_model(column)
    except Unreadable as error:
        raise InputError(f"The column {shown(column)} names a model, but {error.rule}.") from None


def _readable(values: Floats, own: list[Flaw], of_rows: list[Flaw], rejected: list[Reason]) -> Rows:
    """The rows that hold a record with no flaw. Adds a reason to `rejected` for each of the others."""
    left = ~np.isnan(values)
    for flaw in own:
        left |= flaw.rows
    for flaw in own + of_rows:
        rejected += [flaw.error.reason] * int((left & flaw.rows).sum())
        left &= ~flaw.rows
    return np.flatnonzero(left)


def _once(rows: Rows, event: list[pl.Series], values: Floats) -> Rows:
    """What belongs to the event stands on each of its rows, and is still one record."""
    if not event:
        return rows
    pairs = pl.DataFrame({str(at): each.gather(rows) for at, each in enumerate([*event, pl.Series(values)])})
    last = pairs.select(pl.struct(pl.all()).is_last_distinct()).to_series()
    return rows.compress(last.to_numpy())
