"""Reads the columns of events into a batch, and sorts out the records that are null or break a rule."""

from zoneinfo import ZoneInfo

import numpy as np

from monitor.config.settings import Settings
from monitor.ingest.messages import limits
from monitor.ingest.messages.batch_messages import forecasts_of
from monitor.ingest.messages.decoded import Decoded, Fault, Positions, fault_of
from monitor.ingest.messages.fields.columns import Column, Ids
from monitor.ingest.messages.fields.values import outcome_reader, read_group, read_model
from monitor.ingest.messages.fields.vectors import Vectors
from monitor.ingest.messages.parser import Rows
from monitor.ingest.parts import category_reader
from monitor.types.batch import Floats, Forecasts, Labels, Outcomes

_OF_THE_EVENT = ("id", "time", "issued", "bucket", "segment", "weight")


class RecordReader:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._zone = settings, ZoneInfo(settings.timezone)
        self._per_period = settings.join.per_period
        self._read_outcome = outcome_reader(*settings.outcomes.words)
        if settings.categories:
            position = category_reader(settings.categories)
            self._read_outcome = lambda value: np.nan if value is None else position(value)

    def forecasts(self, events: Rows, stamps: Floats, request: bool) -> Decoded:
        columns = events.columns
        event, models, values = forecasts_of(events)
        ids = columns["id"].ids()
        time, issued = self._times(columns["time"]), columns["issued"].times(self._zone)
        bucket, segment = columns["bucket"].labels(read_group), columns["segment"].labels(read_group)
        model = models.labels(read_model)
        values, p = self._forecast_values(values)
        weight = columns["weight"].weights() if "weight" in columns else None

        shared = [columns[field] for field in _OF_THE_EVENT if field in columns]
        kept, empty, faults = _sort_out(events, ids, event, p, shared, [values, models], request)
        event = event[kept]
        batch = Forecasts(
            key=ids.keys.take(event, axis=0),
            p=p[kept],
            time=time[event],
            issued=issued[event],
            stamp=stamps[events.source[event]],
            model=_take(model, kept),
            bucket=_take(bucket, event),
            segment=_take(segment, event),
            weight=None if weight is None else weight[event],
        )
        return Decoded(batch, empty, faults, event, events.source, ids)

    def outcomes(self, events: Rows, stamps: Floats, request: bool) -> Decoded:
        columns = events.columns
        ids = columns["id"].ids()
        quantities = self._settings.quantities
        y = columns["y"].real_outcomes() if quantities else columns["y"].outcomes(self._read_outcome)
        time = self._times(columns["time"]) if self._per_period else None
        shared = [column for field, column in columns.items() if field != "y"]
        kept, empty, faults = _sort_out(events, ids, np.arange(len(y)), y, shared, [columns["y"]], request)
        keys, stamp = ids.keys.take(kept, axis=0), stamps[events.source[kept]]
        batch = Outcomes(keys, y[kept], stamp, None if time is None else time[kept])
        return Decoded(batch, empty, faults, kept, events.source, ids)

    def _forecast_values(self, column: Column) -> tuple[Column, Floats]:
        """The column that holds the errors, and the values."""
        settings, percent = self._settings, self._settings.forecasts.percent
        if not settings.width:
            return column, column.reals() if settings.real else column.probabilities(percent)
        vectors = Vectors(column, settings.width)
        return vectors, vectors.quantiles() if settings.levels else vectors.distributions(percent)

    def _times(self, column: Column) -> Floats:
        times = column.times(self._zone)
        if self._per_period:  # where the time is part of the event's name
            column.reject(np.isnan(times), None)
        return times


def _sort_out(
    events: Rows,
    ids: Ids,
    event: Positions,
    value: Floats,
    shared: list[Column],
    own: list[Column],
    request: bool,
) -> tuple[Positions, int, list[Fault]]:
    """The records to keep, the number that are null, and the faults of the rest.

    `shared` columns have a row for each event, and `own` (first that of `value`) for each record.
    """
    blank = np.isnan(value if value.ndim == 1 else value[:, 0])
    suspect = np.zeros(len(events.source), np.bool_)
    suspect[list(events.problems)] = True
    for column in shared:
        suspect[list(column.errors)] = True
    suspect = suspect[event]
    for column in own:
        suspect[list(column.errors)] = True
    faults: list[Fault] = []
    dropped = blank.copy()
    for record in np.flatnonzero(suspect).tolist():
        row = int(event[record])
        # A null is the same as no message, whatever else is wrong with it.
        if blank[record] and record not in own[0].errors and row not in events.problems:
            continue
        if request and len(faults) == limits.FAULTS_PER_REQUEST:
            raise limits.too_faulty(faults[0].message)
        problem = (
            events.problems.get(row)
            or next((c.problem(row) for c in shared if row in c.errors), None)
            or next(c.problem(record) for c in own if record in c.errors)
        )
        faults.append(fault_of(row, events.source, ids, problem))
        dropped[record] = True
    kept = np.flatnonzero(~dropped)
    return kept, len(value) - len(kept) - len(faults), faults


def _take(labels: Labels, rows: Positions) -> Labels:
    """Those rows, and only the names that they use: a rejected record must leave no label behind."""
    codes = labels.codes[rows]
    used = np.bincount(codes + 1, minlength=len(labels.names) + 1)[1:] > 0
    if used.all():
        return Labels(codes, labels.names)
    recode = np.append(np.cumsum(used) - 1, -1).astype(np.int32)
    return Labels(recode[codes], [name for name, use in zip(labels.names, used, strict=True) if use])
