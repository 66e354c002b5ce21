"""A shard: the ledger, the cells and the histograms of one share of the events. It knows nothing of the history."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.join.clock.settlement import counted_by
from monitor.engine.join.journal import Journal, columns_of
from monitor.engine.join.ledger import ACCEPTED, DUPLICATE, OTHER_PERIOD, OTHER_SEGMENT, Ledger
from monitor.engine.join.orphans import Orphans
from monitor.engine.join.sums.cells import Cells
from monitor.engine.join.sums.histograms import Histograms
from monitor.engine.tables.arrays import NONE, Mask, Numbers, chosen, joined
from monitor.engine.tables.hash_table import pair_keys
from monitor.engine.tables.names import CLIMATOLOGY, NO_SEGMENT, Names
from monitor.kernels import Rows
from monitor.stats.terms import EVENTS
from monitor.threads import ahead
from monitor.types.batch import VOID, Floats, Keys
from monitor.types.periods import NEVER, Calendar, Periods
from monitor.types.state import CELL_ROW, Entry, PeriodState, PeriodSums


class Placed(NamedTuple):
    """Forecasts with their periods and codes. A segment of NONE, or an untimed period, was not named."""

    key: Keys
    p: Floats
    period: Periods
    timed: Mask
    segment: Numbers
    model: Numbers
    bucket: Numbers
    arrival: Floats

    def where(self, rows: Rows | slice) -> "Placed":
        return Placed(*(column[rows] for column in self))  # type: ignore[arg-type]


class Shard:
    def __init__(self, settings: Settings, calendar: Calendar, names: Names, durable: bool) -> None:
        self._names, self._categories = names, len(settings.categories)
        self.ledger = Ledger(calendar)
        self.cells = Cells(settings, names, self.ledger)
        self.histograms = Histograms(self.ledger, self.cells, settings)
        self.orphans = Orphans(durable)
        self._journal = Journal() if durable else None
        self._zeros_before = -NEVER

    def add_forecasts(self, batch: Placed) -> tuple[Rows, Numbers, Numbers]:
        """Each record's verdict, its event, and the forecast that it became or met."""
        ledger = self.ledger
        segments = np.where(batch.segment == NONE, np.int32(NO_SEGMENT), batch.segment)
        events, new = ledger.open_events(batch.key, batch.period, segments)
        groups = ledger.groups_of(events)
        verdicts, met = np.zeros(len(events), np.int8), np.full(len(events), NONE, np.int32)
        if len(new) < len(events):
            held = ledger.groups.rows
            verdicts[(batch.segment != NONE) & (batch.segment != held["segment"][groups])] = OTHER_SEGMENT
            verdicts[batch.timed & (batch.period != held["period"][groups])] = OTHER_PERIOD
        fits = chosen(verdicts == ACCEPTED)
        verdicts[fits], met[fits] = self._link(batch.where(fits), events[fits], groups[fits])
        if len(self.orphans):
            found, orphans = self.orphans.claim(ledger.events.keys.take(new, axis=0))
            self._observe(new[found], orphans["y"].copy(), orphans["arrival"].copy())
        return verdicts, events, met

    def _link(self, batch: Placed, events: Numbers, groups: Numbers) -> tuple[Rows, Numbers]:
        ledger = self.ledger
        cells = self.cells.cells_at(groups, batch.model, batch.bucket)
        verdicts, met = ledger.add_forecasts(events, batch.p, cells, batch.arrival)
        accepted = verdicts == ACCEPTED
        y = ledger.events.rows["y"][events]
        late = accepted & np.isfinite(y)
        if late.any():
            self.cells.score_forecasts(events[late], met[late], y[late])
        rows = chosen(accepted)
        kept, held, groups = batch.where(rows), ledger.groups.rows, groups[rows]
        self.histograms.add_forecasts(met[rows], y[rows])
        if self._journal:
            self._journal.write(
                "forecasts",
                held["period"][groups],
                key=kept.key,
                p=kept.p,
                segment=held["segment"][groups],
                model=kept.model,
                bucket=kept.bucket,
            )
        return verdicts, met

    def add_outcomes(self, keys: Keys, y: Floats, arrival: Floats) -> Rows:
        """Each record's verdict."""
        events = self.ledger.events.find(keys)
        known = events != NONE
        if known.all():
            return self._observe(events, y, arrival)
        verdicts = np.empty(len(y), np.int8)
        verdicts[known] = self._observe(events[known], y[known], arrival[known])
        verdicts[~known] = self.orphans.add(keys[~known], y[~known], arrival[~known])
        return verdicts

    def _observe(self, events: Numbers, y: Floats, arrival: Floats) -> Rows:
        ledger = self.ledger
        verdicts, before = ledger.add_outcomes(events, y, arrival, assumed=False)
        news = chosen(verdicts != DUPLICATE)
        corrected = (verdicts != DUPLICATE) & np.isfinite(before)
        self.cells.score_events(events[news], y[news])
        self.histograms.change_outcomes(events[news], before[news], y[news])
        if corrected.any():
            self.cells.score_events(events[corrected], before[corrected], sign=-1.0)
            self.cells.mark_stale(ledger.groups_of(events[corrected & (y == VOID)]))
        if self._journal:
            periods = ledger.groups.rows["period"][ledger.groups_of(events[news])]
            self._journal.write(
                "outcomes", periods, key=ledger.events.keys.take(events[news], axis=0), y=y[news]
            )
        return verdicts

    def assume_zeros(self, frontier: int, among: Periods | None = None) -> None:
        """Score the events without an outcome as 0, in the periods before this one and in no others."""
        ledger = self.ledger
        periods = ledger.periods.rows.take(ledger.periods.used())
        if frontier < self._zeros_before:
            self._withdraw_zeros(periods["period"][periods["period"] >= frontier])
        self._zeros_before = frontier
        lacking = periods["period"][(periods["period"] < frontier) & (periods["pending"] > 0)]
        if among is not None:
            lacking = np.intersect1d(lacking, among)
        if len(lacking):
            events = ledger.events_in(ledger.groups_in(lacking))
            events = events[np.isnan(ledger.events.rows["y"][events])]
            zeros = np.zeros(len(events))
            _, before = ledger.add_outcomes(events, zeros, zeros - np.inf, assumed=True)
            self.cells.score_events(events, zeros)
            self.histograms.change_outcomes(events, before, zeros)

    def _withdraw_zeros(self, periods: Periods) -> None:
        """The clock was wrong, and these periods still wait."""
        ledger = self.ledger
        events = ledger.events_in(ledger.groups_in(periods))
        events = events[ledger.events.rows["assumed"][events] & (ledger.events.rows["y"][events] == 0)]
        nothing = np.full(len(events), np.nan)
        _, before = ledger.add_outcomes(events, nothing, np.full(len(events), -np.inf), assumed=True)
        self.cells.mark_stale(ledger.groups_of(events))
        self.histograms.change_outcomes(events, before, nothing)

    def sums_of(self, periods: Periods) -> PeriodSums:
        groups = self.ledger.groups_in(periods)
        cells = joined([self.cells.export(self.cells.cells_in(groups)), self.event_counts(groups)])
        return PeriodSums(cells, self.histograms.export(groups))

    def event_counts(self, groups: Numbers) -> Rows:
        """The groups' events with an outcome, each counted once, as CELL_ROW: what climatology learns from."""
        groups = groups[self.ledger.groups.rows["n"][groups] > 0]
        held = self.ledger.groups.rows.take(groups)
        rows = np.zeros(len(held), CELL_ROW)
        rows["period"], rows["segment"] = held["period"], held["segment"]
        rows["model"], rows["reference"], rows["statistic"], rows["loss"] = CLIMATOLOGY, NONE, EVENTS, NONE
        rows["sums"]["n"], rows["sums"]["k"] = held["n"], held["k"]
        if self._categories:  # a row for each, whose reference is that part of climatology
            rows = rows.repeat(self._categories)
            rows["reference"] = np.tile(np.arange(self._categories) + CLIMATOLOGY + 1, len(held))
            events = self.ledger.events_in(groups)
            counts = np.zeros((self.ledger.groups.extent, self._categories))
            scored = self.ledger.events.rows.take(events[np.isfinite(self.ledger.events.rows["y"][events])])
            np.add.at(counts, (scored["group"], scored["y"].astype(np.intp)), 1)
            rows["sums"]["k"] = counts[groups].ravel()
        return rows

    def forecasting(self) -> Rows:
        """Which model has forecasts in which period and segment, as FORECASTING."""
        places = self.cells.places()[1]
        return counted_by(places, places["segment"].astype(np.int64) << 32 | places["model"])

    def forget(self, periods: Periods) -> None:
        groups = self.ledger.groups_in(periods)
        self.cells.forget(groups)
        self.histograms.forget(groups)
        self.ledger.forget(periods)
        self._count_names()

    def _count_names(self) -> None:
        cells, groups = self.cells.in_use(), self.ledger.groups
        self._names.segments.keep_only(np.unique(groups.rows["segment"][groups.used()]).tolist())
        self._names.models.keep_only(np.unique(cells["model"][cells["counts"] > 0]).tolist())
        self._names.buckets.keep_only(np.unique(cells["bucket"]).tolist())

    def take_changes(self, retired: Iterable[int]) -> tuple[list[PeriodState], list[Entry], bool]:
        """The changed periods, the new records, and whether the orphans among those are all there are."""
        assert self._journal is not None
        rows = self.ledger.periods.rows
        unsaved = np.flatnonzero(rows["unsaved"][: self.ledger.periods.extent])
        rows["unsaved"][unsaved] = False
        periods = [PeriodState(*row) for row in rows[list(PeriodState._fields)][unsaved].tolist()]
        orphans, replaced = self.orphans.take_records()
        entries = self._journal.take(set(retired))
        return (
            periods,
            entries + [Entry("orphans", 0, records) for records in orphans if len(records)],
            replaced,
        )

    def restore(self, periods: Iterable[PeriodState], entries: Iterable[Entry]) -> None:
        """Take the stored records in again, the way they came."""
        journal, self._journal = self._journal, None
        orphans = []
        for kind, period, records in ahead(entries):
            if kind == "orphans":
                orphans.append(records)
                continue
            column = columns_of(records)
            arrival = np.full(len(records), -np.inf)
            if kind == "outcomes":
                self.add_outcomes(column["key"], column["y"], arrival)
            else:
                column |= {"period": np.full(len(records), period), "timed": np.ones(len(records), np.bool_)}
                self.add_forecasts(Placed(**column, arrival=arrival))
        for records in orphans:
            self.orphans.restore(records)
        rows = self.ledger.periods.rows
        for state in periods:
            (row,) = self.ledger.periods.find(pair_keys([state.period], 0))
            rows[list(PeriodState._fields)][row] = tuple(state)
        rows["unsaved"] = False
        self._count_names()
        self._journal = journal
