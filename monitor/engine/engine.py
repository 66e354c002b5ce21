"""The engine: batches and a time in, results out."""

from collections.abc import Sequence

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.alarms.findings import Findings
from monitor.engine.assemble_results import ShardContents, live_models, results_of
from monitor.engine.history.archive import RetiredSums
from monitor.engine.history.history import History, earliest_by_segment
from monitor.engine.history.start_cache import CACHE_EVERY, read_start_cache, write_start_cache
from monitor.engine.history.windows import Figures
from monitor.engine.join.clock.settlement import Settlement
from monitor.engine.join.clocked_shard import ClockedShard
from monitor.engine.name_parts import named
from monitor.engine.settling import refresh
from monitor.engine.tables.arrays import Numbers
from monitor.kernels import Rows
from monitor.types.periods import Periods
from monitor.types.results import Alarm, Results
from monitor.types.state import Changes, PeriodSums, Saved


class Engine(ClockedShard):
    """One shard that holds every event, and its history."""

    def __init__(self, settings: Settings, saved: Saved | None = None) -> None:
        super().__init__(settings, saved)
        self._archive = RetiredSums(saved.archive if saved else None, self._ignored)
        self._history = History(settings, self._calendar, self._names, self._archive, self._earliest_live)
        self._cached = 0
        # Each with the `_moment` that it holds for:
        self._settled: tuple[tuple[int, ...], Settlement, Rows] | None = None  # and who forecasts
        self._refreshed: tuple[tuple[int, ...], Numbers] | None = None  # the cells that are not settled
        self._estimated: tuple[tuple[int, ...], Figures] | None = None
        self._found: tuple[tuple[int, ...], Findings] | None = None
        if saved:
            self._cached = read_start_cache(saved.start_cache, self._history, settings)
            self._history.replay(np.array(saved.retired, np.int64))
            self._retired = self._history.retired

    def expect(self, events: int, forecasts: int) -> None:
        self._shard.ledger.reserve(events, forecasts * (self._names.parts + 1))

    def advance(self, clock: float) -> None:
        super().advance(clock)
        due = self._timing.due(self._periods(), self._time)
        if len(due) and len(due := due[due < self._frontier()]):
            self._retire(due)

    def finish(self) -> None:
        """No more will come, as at the end of a file: a period need not have ended to be settled."""
        self._timing.finished = True

    def has_room(self) -> bool:
        """Whether more forecasts fit under `max_events`, after retiring early what can be."""
        while not super().has_room():
            if not len(oldest := self._to_retire_early(self._periods(), self._frontier())):
                return False
            self._retire(oldest)
        return True

    def results(self) -> Results:
        shard, frontier = self._shard, self._frontier()
        if self._estimated is None or self._estimated[0] != self._moment():
            unsettled = self._ignored.without(PeriodSums(shard.cells.export(self._refresh())))
            self._estimated = self._moment(), self._history.figures(unsettled.cells)
        forecasting, sizes = self._settlement()[1], (len(shard.ledger.events), len(shard.orphans))
        live = live_models(forecasting, self._names, self._history)
        held = ShardContents(self._head, self._periods(), forecasting["period"], frontier, *sizes, live)
        past = self._history.snapshot(self._estimated[1])
        return results_of(self._settings, self._calendar, held, self._estimated[1], self._findings(), past)

    def alarms(self) -> Sequence[Alarm]:
        """Those of `results`, without the cost of the estimates."""
        return named(self._findings().alarms, self._settings)

    def take_changes(self) -> Changes:
        """What a store must save, before this is called again."""
        start_cache = None
        if len(self._retired) >= self._cached + CACHE_EVERY:
            start_cache = write_start_cache(self._history, self._settings)
            self._cached = start_cache.retired
        return self._changes(self._archive.take_new(), start_cache)

    def _frontier(self) -> int:
        return self._settlement()[0].frontier

    def _settlement(self) -> tuple[Settlement, Rows]:
        """With the rows of FORECASTING that it rests on."""
        if self._settled is None or self._settled[0] != self._moment():
            forecasting = self._shard.forecasting()
            forecasting = forecasting.compress(~self._ignored(forecasting))
            settlement = self._timing.settlement(self._periods(), forecasting, self._time, self._retired)
            self._settled = self._moment(), settlement, forecasting
        return self._settled[1:]

    def _moment(self) -> tuple[int, ...]:
        """All that the results depend on, but for the counts."""
        return self._revision, *self._timing.moment(self._periods(), self._time)

    def _refresh(self) -> Numbers:
        """The cells that are not settled."""
        if self._refreshed is None or self._refreshed[0] != self._moment():
            shard, history, (settlement, forecasting) = self._shard, self._history, self._settlement()
            if self._timing.assumes_zero:
                shard.assume_zeros(settlement.frontier)
            history.advance(self._timing.under_way(self._time))
            history.follow(forecasting)
            unsettled = refresh(self._settings, self._names, shard, history, settlement, self._ignored)
            self._refreshed = self._moment(), unsettled
        return self._refreshed[1]

    def _findings(self) -> Findings:
        moment = self._moment()
        if self._found is None or self._found[0] != moment:
            self._refresh()
            self._found = moment, self._history.findings()
        return self._found[1]

    def _earliest_live(self) -> Periods:
        groups = self._shard.ledger.groups
        return earliest_by_segment(groups.rows.take(groups.used()), self._names)

    def _retire(self, numbers: Periods) -> None:
        self._refresh()
        self._archive.add(np.sort(numbers), self._close(numbers))
        self._history.retire(numbers)
