"""The whole result of a group, from what its shards have stored. Every replica has one, and they agree."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import repack_fields
from xxhash import xxh3_128_digest

from monitor.config.settings import Settings
from monitor.engine.alarms.findings import Findings
from monitor.engine.assemble_results import ShardContents, live_models, results_of
from monitor.engine.group.group_cache import GroupCache
from monitor.engine.group.pooling import Translation, pooled_head, pooled_period, pooled_sums
from monitor.engine.history.archive import RetiredSums, in_chunks
from monitor.engine.history.history import History, earliest_by_segment
from monitor.engine.history.timeline import Timeline
from monitor.engine.history.windows import Figures
from monitor.engine.join.clock.settlement import Settlement
from monitor.engine.join.clock.timing import Timing
from monitor.engine.name_parts import named
from monitor.engine.tables.arrays import joined
from monitor.engine.tables.ignored import Ignored
from monitor.engine.tables.names import CLIMATOLOGY, Names
from monitor.kernels import Rows
from monitor.types.periods import NEVER, Calendar, Periods
from monitor.types.results import Alarm, Results
from monitor.types.state import (
    FORECASTING,
    NO_BINS,
    NO_CELLS,
    PERIOD_ROW,
    Head,
    News,
    PeriodSums,
    Retention,
    ShardNews,
    Share,
)

Shares = Mapping[int, Share]  # of one period, by shard
_NO_FORECASTING = np.zeros(0, FORECASTING)
_ABREAST = 60.0  # seconds by which the clocks of shards that keep up can differ


class _Live(NamedTuple):
    """A period that has not retired on every shard."""

    closing: bool  # it has on some
    row: Rows
    forecasting: Rows
    held: Rows  # the same, and what it holds on the shards where it has retired
    cells: Rows
    bin_hashes: Mapping[int, bytes]  # by shard. The bins themselves are in the history


class CombinedShards:
    def __init__(
        self, settings: Settings, shards: int, stored: Callable[[Sequence[int]], Iterable[Shares]]
    ) -> None:
        """`stored` reads some periods' shares again."""
        self._settings, self._stored = settings, stored
        self._calendar = Calendar(settings.period, settings.timezone, settings.join.wait)
        self._timing = Timing(settings, self._calendar)
        self._names = Names(settings)
        self._ignored = Ignored(settings, self._names, self._calendar)
        self._translations = [Translation(settings, self._names) for _ in range(shards)]
        self._shards = [ShardNews(Head(), [], 0, 0)] * shards
        self._history = History(
            settings,
            self._calendar,
            self._names,
            RetiredSums(self._archive, self._ignored),
            self._earliest_live,
        )
        self.start_cache = GroupCache(settings, self._names, self._history)
        self._live: dict[int, _Live] = {}
        self._settled: dict[int, bytes] = {}  # which parts of each live period the history holds
        self._settlement = Settlement(-NEVER, _NO_FORECASTING)
        self._figures: Figures | None = None
        self._found: Findings | None = None
        self._head = Head()
        self.periods = np.zeros(0, PERIOD_ROW)
        self.closed_before = -NEVER  # the rules settle the periods before this one,
        self.frontier = -NEVER  # and the history holds those before this
        self.learned = 0  # counts the changes to what climatology learns from

    def update(self, news: News) -> None:
        """A backfill makes it read `stored`. If that fails it is left half done, and must be replaced."""
        for shard, own in news.shards.items():
            self._shards[shard] = own
            if own.names:
                self._translations[shard].learn(own.names)
        self._head = pooled_head([each.head for each in self._shards])
        revised = {period: self._pool(period, shares) for period, shares in news.live}
        self._retire(news.retired)

        self.periods = joined([self.periods[:0], *(each.row for each in self._live.values())])
        retired = self._history.retired
        closing = np.union1d(retired[-1:], self._closing())
        forecasting = self._forecasting()
        settlement = self._timing.settlement(self.periods, forecasting, self._time, closing)
        self.closed_before = frontier = settlement.frontier
        if self._timing.assumes_zero:
            # Until every shard has scored its zeros, a period would show only the events that happened.
            frontier = int(self.periods["period"][self.periods["pending"] > 0].min(initial=frontier))
            frontier = max(frontier, int(retired[-1]) + 1 if len(retired) else -NEVER)
            settlement = Settlement(frontier, _NO_FORECASTING)
        under_way = self._history.under_way
        self._history.advance(self._timing.under_way(self._time))
        self._history.follow(self._held())
        moved = self._settle(settlement, revised)
        if moved or frontier != self.frontier:
            self.learned += 1
        if revised or moved or frontier != self.frontier or under_way != self._history.under_way:
            self._figures = self._found = None
        self.frontier = frontier

    def _settle(self, settlement: Settlement, revised: Mapping[int, Rows]) -> bool:
        """Hand the history what has changed, with the new bins, and say whether any of it is or was settled."""
        before, self._settled, self._settlement = self._settled, {}, settlement
        for period, each in self._live.items():
            if period < settlement.frontier:
                self._settled[period] = b"all"
            elif (
                parts := np.append(
                    settlement.of_models(each.forecasting), settlement.of_segments(each.forecasting)
                )
            ).any():
                self._settled[period] = parts.tobytes()
        moved = sorted(
            period
            for period in (before.keys() & self._live.keys()) | self._settled.keys()
            if period in revised or before.get(period) != self._settled.get(period)
        )
        cells, bins = self._cells(moved), joined([NO_BINS, *revised.values()])
        self._history.withdraw(np.array(moved, np.int64))
        self._history.revise(PeriodSums(cells.compress(settlement.of_cells(cells)), bins))
        return bool(moved)

    def retiring(self, retention: Retention | None) -> Periods:
        """For a shard that runs with this retention."""
        due = self._timing.due(self.periods, self._time)
        if any(each.head.retention != retention for each in self._shards):
            due = due[:0]  # until every shard has made allowance for the new settings
        return np.union1d(due[due < self.frontier], self._closing())

    def room_will_come(self, clock: float) -> bool:
        """Whether a full shard at this clock need only wait: a period can retire, or a slower shard must catch up."""
        settled = self.periods[self.periods["period"] < self.frontier]
        return bool(settled["outcomes"].any()) or self._time < clock - _ABREAST

    def events(self, segment: str) -> Timeline | None:
        """The timeline that counts a segment's settled events."""
        return self._history.timelines.get((self._names.segments.code(segment), CLIMATOLOGY))

    def results(self) -> Results:
        if self._figures is None:
            cells = self._cells(period for period in self._live if period >= self.frontier)
            self._figures = self._history.figures(
                cells.compress((cells["model"] != CLIMATOLOGY) & ~self._settlement.of_models(cells))
            )
        forecasting = self._forecasting()
        models = live_models(forecasting, self._names, self._history)
        events, orphans = (
            sum(each.events for each in self._shards),
            sum(each.orphans for each in self._shards),
        )
        held = ShardContents(
            self._head, self.periods, forecasting["period"], self.frontier, events, orphans, models
        )
        past = self._history.snapshot(self._figures)
        return results_of(self._settings, self._calendar, held, self._figures, self._findings(), past)

    def alarms(self) -> Sequence[Alarm]:
        return named(self._findings().alarms, self._settings)

    @property
    def retired(self) -> Periods:
        return self._history.retired

    @property
    def _time(self) -> float:
        return -math.inf if self._head.clock is None else self._head.clock

    def _pool(self, period: int, shares: Shares) -> Rows:
        """Take in a live period. Returns its bins, unless they are as they were, as when climatology has moved."""
        closing = any(share.retired for share in shares.values())
        hashes = {at: xxh3_128_digest(share.sums.bins.tobytes()) for at, share in shares.items()}
        if period in self._live and self._live[period].bin_hashes == hashes and not closing:
            shares = {at: share._replace(sums=PeriodSums(share.sums.cells)) for at, share in shares.items()}
        sums = self._pooled_sums(shares)
        forecasting = joined(
            [self._translations[at](share.forecasting) for at, share in sorted(shares.items())]
        )
        forecasting = forecasting.compress(~self._ignored(forecasting))
        held = joined([forecasting, _forecasting_of(sums)]) if closing else forecasting
        row = pooled_period([share.row for share in shares.values()])
        self._live[period] = _Live(closing, row, forecasting, held, sums.cells, hashes)
        return sums.bins

    def _pooled_sums(self, shares: Shares) -> PeriodSums:
        parts = [PeriodSums(*map(self._translations[at], share.sums)) for at, share in sorted(shares.items())]
        return self._ignored.without(pooled_sums(parts))

    def _retire(self, retired: Iterable[tuple[int, Shares]]) -> None:
        """The periods come in order, and at a start they are all that the start cache lacks."""
        for periods, sums in in_chunks((period, self._pooled_sums(shares)) for period, shares in retired):
            self._history.withdraw(np.array(periods, np.int64))
            for period in periods:
                self._live.pop(period, None)
            self._history.add_retired(periods, sums)
            self._figures = self._found = None
            self.learned += 1

    def _archive(self, periods: Sequence[int]) -> Iterator[PeriodSums]:
        return map(self._pooled_sums, self._stored(periods))

    def _closing(self) -> Periods:
        return np.array([period for period, each in self._live.items() if each.closing], np.int64)

    def _cells(self, periods: Iterable[int]) -> Rows:
        return joined([NO_CELLS, *(self._live[period].cells for period in periods)])

    def _forecasting(self) -> Rows:
        return joined([_NO_FORECASTING, *(each.forecasting for each in self._live.values())])

    def _findings(self) -> Findings:
        if self._found is None:
            self._found = self._history.findings()
        return self._found

    def _earliest_live(self) -> Periods:
        return earliest_by_segment(self._held(), self._names)

    def _held(self) -> Rows:
        return joined([_NO_FORECASTING, *(each.held for each in self._live.values())])


def _forecasting_of(sums: PeriodSums) -> Rows:
    """A shard where the period has retired no longer says what it forecast, but its sums do."""
    names = ["period", "segment", "model"]
    places = np.concatenate([repack_fields(rows[names]) for rows in sums])
    rows = np.zeros(len(places), FORECASTING)
    rows[names] = places
    return rows
