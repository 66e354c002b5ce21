"""The join: events, their forecasts and their outcome, for the periods that have not retired.

A period has a group for each segment. A group chains its events, and an event its forecasts,
newest first in both.
"""

import math

import numpy as np

from monitor.engine.tables.arrays import NONE, Mask, Numbers, chosen
from monitor.engine.tables.hash_table import HashTable, Pool, pair_keys
from monitor.kernels import Rows, kernel
from monitor.types.batch import Floats, Keys
from monitor.types.periods import Calendar, Periods

MOST_MODELS_PER_EVENT = 100
# Verdicts on a record. Those after CORRECTED are refusals.
ACCEPTED, DUPLICATE, CORRECTED, OTHER_FORECAST, OTHER_PERIOD, OTHER_SEGMENT, TOO_MANY_MODELS = range(7)
# Which of a group's sums do not match its events, and are to be made afresh.
FRESH, STALE_CLIMATOLOGY, STALE = range(3)

PERIOD = np.dtype(
    [
        ("period", "i8"),
        ("deadline", "f8"),  # its end + `wait`
        ("arrival", "f8"),
        ("forecast_arrival", "f8"),
        ("pending", "i8"),  # forecasts without an outcome
        ("outcomes", "i8"),  # reported ones
        ("expired", "i8"),
        ("unsaved", "?"),
    ],
    align=True,
)
GROUP = np.dtype(
    [
        ("period", "i8"),
        ("n", "f8"),  # events with an outcome that is not void
        ("k", "f8"),
        ("segment", "i4"),
        ("period_row", "i4"),
        ("last_event", "i4"),
        ("last_bin", "i4"),
        ("stale", "i1"),
        ("changed", "?"),  # since the history last saw it
        ("rebinned", "?"),  # its histograms have changed, likewise
        ("reported", "?"),  # the history holds its count of events as settled
    ],
    align=True,
)
# An assumed y is the 0 of missing = "zero". It is not stored, and a reported outcome replaces it.
EVENT = np.dtype(
    [("y", "f8"), ("group", "i4"), ("last_forecast", "i4"), ("previous", "i4"), ("assumed", "?")]
)
FORECAST = np.dtype([("p", "f8"), ("cell", "i4"), ("bin", "i4"), ("previous", "i4")])  # see `Histograms`
CELL = np.dtype(
    [
        ("origin", "f8"),
        ("group", "i4"),
        ("model", "i4"),
        ("bucket", "i4"),
        ("forecasts", "i4"),
        ("waiting", "i4"),  # of them, those without an outcome
        ("part", "i1"),  # see `Names.positions`
        ("counts", "i1"),  # 1, but 0 for a part, since its whole is counted
        ("reported", "?"),  # the history holds it as settled
    ],
    align=True,
)


class Ledger:
    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar
        self.periods = HashTable(PERIOD)
        self.groups = HashTable(GROUP)
        self.events = HashTable(EVENT)
        self.forecasts = Pool(FORECAST)
        self.cells = HashTable(CELL)  # their sums are in `Cells`

    def reserve(self, events: int, forecasts: int) -> None:
        """Make room at once, which is quicker than growing batch by batch."""
        self.events.reserve(events)
        self.forecasts.reserve(forecasts)

    def open_events(self, keys: Keys, periods: Periods, segments: Numbers) -> tuple[Numbers, Numbers]:
        """Each key's event, made in the given period and segment if it is new; and the new events."""
        events, first = self.events.insert(keys)
        new = chosen(first)
        groups = self._groups_at(periods[new], segments[new])
        _chain_events(self.events.rows, self.groups.rows, events[new], groups)
        return events, events[new]

    def _groups_at(self, periods: Periods, segments: Numbers) -> Numbers:
        groups, new = self.groups.insert(pair_keys(periods, segments))
        if new.any():
            rows, made = self.groups.rows, groups[new]
            rows["period"][made], rows["segment"][made] = periods[new], segments[new]
            rows["period_row"][made] = self._periods_at(periods[new])
            rows["last_event"][made], rows["last_bin"][made], rows["changed"][made] = NONE, NONE, True
            # Its climatology is not known yet, so whatever was scored now would be scored twice.
            rows["stale"][made] = STALE
        return groups

    def _periods_at(self, periods: Periods) -> Numbers:
        numbers, new = self.periods.insert(pair_keys(periods, 0))
        rows, made = self.periods.rows, numbers[new]
        rows["period"][made] = periods[new]
        rows["deadline"][made] = [self._calendar.deadline(period) for period in periods[new].tolist()]
        rows["arrival"][made] = rows["forecast_arrival"][made] = -np.inf
        return numbers

    def groups_of(self, events: Numbers) -> Numbers:
        return self.events.rows["group"][events]

    def add_forecasts(
        self, events: Numbers, p: Floats, cells: Numbers, arrival: Floats
    ) -> tuple[Rows, Numbers]:
        """Each record's verdict, and the forecast that it became or met."""
        verdicts, forecasts = np.empty(len(p), np.int8), np.empty(len(p), np.int32)
        spare = self.forecasts.spare(len(p))
        tables = self.periods.rows, self.groups.rows, self.events.rows, self.forecasts.rows, self.cells.rows
        taken = _add_forecasts(*tables, events, p, cells, arrival, spare, verdicts, forecasts)
        self.forecasts.take(spare[:taken])
        return verdicts, forecasts

    def add_outcomes(self, events: Numbers, y: Floats, arrival: Floats, assumed: bool) -> tuple[Rows, Floats]:
        """Each record's verdict, and the outcome that its event had before."""
        verdicts, before = np.empty(len(y), np.int8), np.empty(len(y))
        tables = self.periods.rows, self.groups.rows, self.events.rows, self.forecasts.rows, self.cells.rows
        _add_outcomes(*tables, events, y, arrival, assumed, verdicts, before)
        return verdicts, before

    def expire(self, periods: Periods) -> int:
        """Mark these periods' forecasts without an outcome as counted, and say how many were not yet."""
        if not len(periods):
            return 0
        rows, numbers = self.periods.rows, self.periods.find(pair_keys(periods, 0))
        uncounted = int((rows["pending"][numbers] - rows["expired"][numbers]).sum())
        rows["expired"][numbers], rows["unsaved"][numbers] = rows["pending"][numbers], True
        return uncounted

    def events_in(self, groups: Numbers) -> Numbers:
        return follow(self.groups.rows["last_event"][groups], self.events.rows["previous"])

    def forecast_in(self, events: Numbers, cells: Mask) -> Mask:
        """Which of these events have a forecast in one of the marked cells."""
        found, rows = np.zeros(len(events), np.bool_), self.forecasts.rows
        at, forecasts = np.arange(len(events)), self.events.rows["last_forecast"][events]
        while (going := forecasts != NONE).any():
            at, forecasts = at[going], forecasts[going]
            found[at] |= cells[rows["cell"][forecasts]]
            forecasts = rows["previous"][forecasts]
        return found

    def groups_in(self, periods: Periods) -> Numbers:
        groups = self.groups.used()
        return groups[np.isin(self.groups.rows["period"][groups], periods)]

    def forget(self, periods: Periods) -> None:
        groups = self.groups_in(periods)
        events = self.events_in(groups)
        newest = self.events.rows["last_forecast"][events]
        self.forecasts.release(follow(newest, self.forecasts.rows["previous"]))
        self.events.release(events)
        self.groups.release(groups)
        self.periods.release(self.periods.find(pair_keys(periods, 0)))


def follow(starts: Numbers, previous: Numbers) -> Numbers:
    """Every row of the chains that begin at `starts`, which are distinct."""
    rows = np.empty(len(previous), np.int32)  # what stays unwritten costs nothing
    return rows[: _walk(starts, previous, rows)]


@kernel
def _walk(starts: Numbers, previous: Numbers, rows: Numbers) -> int:
    count = 0
    for row in starts:
        while row != NONE:
            rows[count] = row
            count += 1
            row = previous[row]
    return count


@kernel
def _chain_events(events: Rows, groups: Rows, made: Numbers, owners: Numbers) -> None:
    for i in range(len(made)):
        event, group = events[made[i]], groups[owners[i]]
        event["y"], event["group"], event["last_forecast"] = math.nan, owners[i], NONE
        event["previous"], group["last_event"] = group["last_event"], made[i]


@kernel
def _add_forecasts(
    periods: Rows,
    groups: Rows,
    events: Rows,
    forecasts: Rows,
    all_cells: Rows,
    owners: Numbers,
    p: Floats,
    cells: Numbers,
    arrival: Floats,
    spare: Numbers,
    verdicts: Rows,
    met: Numbers,
) -> int:
    taken = 0
    for i in range(len(p)):
        event = events[owners[i]]
        cell, row, models = all_cells[cells[i]], event["last_forecast"], 0
        while row != NONE and all_cells[forecasts[row]["cell"]]["model"] != cell["model"]:
            row, models = forecasts[row]["previous"], models + all_cells[forecasts[row]["cell"]]["counts"]
        if row != NONE:
            same = forecasts[row]["p"] == p[i] and forecasts[row]["cell"] == cells[i]
            verdicts[i] = DUPLICATE if same else OTHER_FORECAST
        elif models >= MOST_MODELS_PER_EVENT:
            verdicts[i] = TOO_MANY_MODELS
        else:
            verdicts[i], row = ACCEPTED, spare[taken]
            taken += 1
            forecast = forecasts[row]
            forecast["p"], forecast["cell"] = p[i], cells[i]
            forecast["previous"], event["last_forecast"] = event["last_forecast"], row
            group = groups[event["group"]]
            period = periods[group["period_row"]]
            period["arrival"] = max(period["arrival"], arrival[i])
            period["forecast_arrival"] = max(period["forecast_arrival"], arrival[i])
            period["unsaved"] = True
            cell["forecasts"] += 1
            if math.isnan(event["y"]):
                period["pending"] += cell["counts"]
                cell["waiting"] += 1
            else:
                group["changed"] = True
        met[i] = row
    return taken


@kernel
def _add_outcomes(
    periods: Rows,
    groups: Rows,
    events: Rows,
    forecasts: Rows,
    cells: Rows,
    owners: Numbers,
    y: Floats,
    arrival: Floats,
    assumed: bool,
    verdicts: Rows,
    before: Floats,
) -> None:
    for i in range(len(y)):
        event = events[owners[i]]
        before[i] = event["y"]
        if before[i] == y[i] and not event["assumed"]:
            verdicts[i] = DUPLICATE
            continue
        group = groups[event["group"]]
        period = periods[group["period_row"]]
        verdicts[i] = ACCEPTED if math.isnan(before[i]) or event["assumed"] else CORRECTED
        period["outcomes"] += verdicts[i] == ACCEPTED and not assumed
        change = int(math.isnan(y[i])) - int(math.isnan(before[i]))
        if change:
            row = event["last_forecast"]
            while row != NONE:
                cell = cells[forecasts[row]["cell"]]
                period["pending"] += change * cell["counts"]
                cell["waiting"] += change
                row = forecasts[row]["previous"]
        if math.isfinite(before[i]):
            group["n"] -= 1
            group["k"] -= before[i]
        if math.isfinite(y[i]):
            group["n"] += 1
            group["k"] += y[i]
        event["y"], event["assumed"] = y[i], assumed
        group["changed"] = period["unsaved"] = True
        period["arrival"] = max(period["arrival"], arrival[i])
