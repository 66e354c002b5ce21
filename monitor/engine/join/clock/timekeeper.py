"""Follows wall time and the settings from one run to the next, and gives the reprieves that they call for."""

import logging
import math

import numpy as np
from msgspec.structs import astuple, replace

from monitor.engine.join.clock import reprieve
from monitor.engine.join.clock.reprieve import GRACE
from monitor.engine.join.ledger import Ledger
from monitor.kernels import Rows
from monitor.types.state import Head, Retention

log = logging.getLogger(__name__)

_STEP = 60.0  # seconds between two readings of wall time, beyond which the monitor was not running


class Timekeeper:
    """It changes the head and the periods' arrivals, and nothing else."""

    def __init__(self, head: Head, ledger: Ledger, retention: Retention) -> None:
        self._head, self._table, self._retention = head, ledger.periods, retention
        self._running = False

    def keep_time(self, now: float) -> bool:
        """Whether anything has changed but the reading of wall time."""
        head, starting = self._head, not self._running
        last = head.clock if head.wall is None else head.wall
        stepped = last is not None and (starting or abs(now - last) > _STEP)
        if last is not None and stepped:
            # While a backlog is read the clock lags, so only `last` may show that wall time was ahead.
            if (furthest := max(last, self.time)) > now + _STEP:
                self._set_back(furthest, now)
            self._make_up_for(max(now - last, 0.0), now)
        if starting:
            self._adopt_retention(now)
        head.wall, self._running = now, True
        return starting or stepped

    def cost_of_settings(self, now: float) -> str | None:
        former = self._former(now)
        return former and reprieve.cost_of_shortening(self._periods(), self._retention, *former)

    @property
    def time(self) -> float:
        return -math.inf if self._head.clock is None else self._head.clock

    @property
    def max_events(self) -> int:
        """A lower limit does not apply until its grace is over."""
        former = self._former(self.time)
        return max(self._retention.max_events, former[0].max_events if former else 0)

    @property
    def holds_orphans(self) -> bool:
        return self._head.orphans_held is not None and self.time < self._head.orphans_held

    def present(self, now: float) -> float:
        """What `max_ahead` counts from. A clock that is wrongly early must not refuse good records."""
        furthest, until = self._head.furthest or (now, now)
        return max(now, self.time, furthest if now < until else now)

    def _set_back(self, furthest: float, now: float) -> None:
        log.warning("Wall time has gone back by %.0f seconds, and the monitor follows it.", furthest - now)
        head, periods, retention = self._head, self._periods(), self._retention
        head.furthest = max(furthest, self.present(now)), now + GRACE
        head.clock = head.clock and min(head.clock, now)
        for stream in (head.forecasts, head.outcomes):
            stream.last_record = stream.last_record and min(stream.last_record, now)
        reach = now + max(GRACE, retention.wait + retention.keep)
        head.orphans_held = head.orphans_held and min(head.orphans_held, reach)
        head.former = head.former and (head.former[0], min(head.former[1], now + GRACE))
        self._set_periods("forecast_arrival", np.minimum(periods["forecast_arrival"], now))
        self._set_periods("arrival", np.minimum(periods["arrival"], now + max(GRACE - retention.keep, 0.0)))

    def _make_up_for(self, downtime: float, now: float) -> None:
        head = self._head
        self._set_periods("arrival", reprieve.after_downtime(self._periods(), downtime, now))
        self._hold_orphans(now + min(downtime, self._retention.wait + self._retention.keep))
        head.former = head.former and (head.former[0], head.former[1] + downtime)

    def _former(self, now: float) -> tuple[Retention, float] | None:
        """The longest retention that the store can still go back to, and when the grace ends."""
        new, old, former = self._retention, self._head.retention, self._head.former
        if former and now >= former[1]:
            former = None
        if old and reprieve.is_shorter(new, old):
            longest = Retention(*map(max, astuple(old), astuple(former[0]))) if former else old
            return longest, now + GRACE
        return former if former and reprieve.is_shorter(new, former[0]) else None

    def _adopt_retention(self, now: float) -> None:
        head, new = self._head, self._retention
        if cost := self.cost_of_settings(now):
            log.warning("%s", cost)
        old, head.former, head.retention = head.retention, self._former(now), new
        if old is None and head.clock is not None:
            # Format 1 did not record the settings, which may have been longer.
            old = replace(new, keep=math.inf)
        if old and reprieve.is_shorter(new, old):
            old = head.former[0] if head.former else old
            self._set_periods("arrival", reprieve.after_shortening(self._periods(), new, old, now))
            self._hold_orphans(now + min(old.wait + old.keep - new.wait - new.keep, GRACE))

    def _hold_orphans(self, until: float) -> None:
        self._head.orphans_held = max(until, self._head.orphans_held or until)

    def _periods(self) -> Rows:
        return self._table.rows.take(self._table.used())

    def _set_periods(self, name: str, values: Rows) -> None:
        rows, used = self._table.rows, self._table.used()
        rows["unsaved"][used] |= rows[name][used] != values
        rows[name][used] = values
