"""A shard with its clock and its counters: all that takes records, and nothing of the history."""

import logging
from collections.abc import Iterable

import numpy as np
from msgspec import json

from monitor.config.settings import Settings
from monitor.engine.join import record_counts
from monitor.engine.join.admission import Admission
from monitor.engine.join.clock.timekeeper import Timekeeper
from monitor.engine.join.clock.timing import Timing, retention_of
from monitor.engine.join.shard import Shard
from monitor.engine.tables.ignored import Ignored
from monitor.engine.tables.names import Names
from monitor.kernels import Rows
from monitor.types.batch import Floats, Forecasts, Outcomes, Reason, Refusal, Stream
from monitor.types.periods import Calendar, Periods
from monitor.types.state import Changes, Head, PeriodSums, Saved, StartCache

log = logging.getLogger(__name__)


class ClockedShard:
    """Not thread-safe. Without `saved` it lives in memory, and keeps no changes for a store.

    `Engine` adds a history of its own. `GroupShard` follows the history that a group's shards make together.
    """

    def __init__(self, settings: Settings, saved: Saved | None, shards: int = 1) -> None:
        self._settings, self._shards = settings, shards
        self._calendar = Calendar(settings.period, settings.timezone, settings.join.wait)
        self._timing = Timing(settings, self._calendar)
        self._names = Names(settings)
        self._names.restore(saved.names if saved else ())
        self._head = saved.head if saved else Head()
        self._shard = Shard(settings, self._calendar, self._names, durable=saved is not None)
        self._ignored = Ignored(settings, self._names, self._calendar)
        self._admission = Admission(settings, self._calendar, self._names, self._shard, self._ignored)
        self._keeper = Timekeeper(self._head, self._shard.ledger, retention_of(settings, self._calendar))
        self._retired: Periods = np.zeros(0, np.int64)  # sorted
        self._revision = 0  # counts the changes to the events
        self.unsaved = False  # whether more than the clock has changed since the changes were last taken
        if saved:
            self._restore(saved)

    @property
    def clock(self) -> float | None:
        return self._head.clock

    def add_forecasts(self, batch: Forecasts, now: float) -> list[Refusal]:
        """`now` is wall time."""
        if not len(batch.p):
            return []
        arrival = self._arrival(batch.stamp, now)
        verdicts, refusals = self._admission.add(
            batch, arrival, self._time, self._keeper.present(now), self._retired
        )
        record_counts.count(
            self._head.forecasts, verdicts, (r.reason for r in refusals), 0, float(arrival.max())
        )
        self._changed()
        return refusals

    def add_outcomes(self, batch: Outcomes, now: float) -> list[Refusal]:
        if len(batch.y):
            arrival, keys = self._arrival(batch.stamp, now), self._admission.keys_of(batch)
            verdicts = self._shard.add_outcomes(keys, batch.y, np.maximum(arrival, self._time))
            record_counts.count(self._head.outcomes, verdicts, (), 0, float(arrival.max()))
            self._changed()
            self._limit_orphans()
        return []

    def count_unread(
        self, stream: Stream, reasons: Iterable[Reason], empty: int, now: float, alive: bool = True
    ) -> None:
        """Count records that never became a row of a batch.

        If they do not show that the stream is `alive`, only its very first count as its latest record.
        """
        reasons, counts = list(reasons), getattr(self._head, stream)
        if reasons or empty:
            heard = now if alive or counts.last_record is None else counts.last_record
            record_counts.count(counts, np.zeros(0), reasons, empty, heard)
            self.unsaved = True

    def keep_time(self, now: float) -> None:
        """A daemon calls this with wall time before each `advance`, so that its absence can be made up for."""
        if self._keeper.keep_time(now):
            self._changed()

    def cost_of_settings(self, now: float) -> str | None:
        """What is at stake if `wait`, `keep` or `max_events` is shorter than the store last ran with."""
        return self._keeper.cost_of_settings(now)

    def advance(self, clock: float) -> None:
        """Move the clock, which only `keep_time` can set back, and let go of what has waited long enough."""
        self._head.clock = clock = max(clock, self._time)
        keep, wait = self._settings.join.keep.seconds, self._calendar.wait_seconds
        orphans = self._shard.orphans
        if not self._keeper.holds_orphans and (dropped := orphans.drop_until(clock - wait - keep)):
            self._head.outcomes.expired += dropped
            self.unsaved = True
        periods = self._periods()
        self._expire(periods[self._timing.expired(periods, clock)])

    def has_room(self) -> bool:
        """Whether more forecasts fit under `max_events`."""
        return len(self._shard.ledger.events) < self._most_events

    @property
    def _time(self) -> float:
        return self._keeper.time

    @property
    def _most_events(self) -> int:
        return max(1, self._keeper.max_events // self._shards)

    def _restore(self, saved: Saved) -> None:
        """Ignored periods beyond `max_ahead` stay in the store alone, so that they do not fill `max_events`."""
        numbers = np.array([state.period for state in saved.periods], np.int64)
        beyond = numbers[self._ignored.periods(numbers)].tolist()
        limit = self._keeper.present(self._time) + self._settings.join.max_ahead.seconds
        left = {period for period in beyond if self._calendar.start(period) > limit}
        forecasts, models = saved.forecasts, len(self._names.models.names) - self._names.parts - 1
        self._shard.ledger.reserve(forecasts // max(models, 1), forecasts)
        self._shard.restore(
            (state for state in saved.periods if state.period not in left),
            (entry for entry in saved.entries if entry.kind == "orphans" or entry.period not in left),
        )

    def _arrival(self, stamp: Floats, now: float) -> Floats:
        """The later of the clock and the Kafka timestamp, but not past wall time.

        Where wall time has stepped back behind the clock, `keep` counts from the clock instead.
        Otherwise a record could be overdue as it came, and retire its period at once.
        """
        return np.fmin(np.maximum(stamp, self._time), now)

    def _changed(self) -> None:
        self.unsaved = True
        self._revision += 1

    def _periods(self) -> Rows:
        periods = self._shard.ledger.periods
        return periods.rows.take(periods.used())

    def _expire(self, periods: Rows) -> None:
        if uncounted := self._shard.ledger.expire(periods["period"][periods["pending"] > periods["expired"]]):
            self._head.forecasts.expired += uncounted
            self.unsaved = True

    def _to_retire_early(self, periods: Rows, frontier: int) -> Periods:
        """The oldest settled period that has had outcomes, if there is one."""
        ready: Periods = np.sort(
            periods["period"][(periods["period"] < frontier) & (periods["outcomes"] > 0)]
        )
        if len(ready):
            log.warning(
                "The period from %s retires early, because max_events (%s) is reached. "
                "Late data and corrections for it no longer count.",
                self._calendar.name(int(ready[0])),
                f"{self._settings.join.max_events:,}",
            )
        return ready[:1]

    def _close(self, numbers: Periods) -> PeriodSums:
        """Forget these periods' events, and return their sums, which must be up to date."""
        shard, periods = self._shard, self._periods()
        periods = periods[np.isin(periods["period"], numbers)]
        self._expire(periods)
        self._head.retired_missing += int(periods["pending"].sum())
        sums = shard.sums_of(numbers)
        shard.forget(periods["period"])
        self._admission.combinations.recount()
        self._retired = np.union1d(self._retired, numbers)
        self._changed()
        return sums

    def _changes(self, retired: list[tuple[int, PeriodSums]], start_cache: StartCache | None) -> Changes:
        periods, entries, orphans_replaced = self._shard.take_changes(period for period, _ in retired)
        self.unsaved = False
        names = self._names.take_new()
        return Changes(
            json.encode(self._head), names, periods, entries, orphans_replaced, retired, start_cache
        )

    def _limit_orphans(self) -> None:
        orphans, most = self._shard.orphans, self._most_events
        if len(orphans) > most:
            dropped = len(orphans) - most * 9 // 10  # with a margin, so that this is seldom needed
            orphans.drop_oldest(dropped)
            self._head.outcomes.expired += dropped
            log.warning("Dropped the %d oldest outcomes without a forecast: max_events is reached.", dropped)
