"""When periods settle and retire, given what they hold (rows of PERIOD) and the clock."""

import math

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.join.clock.settlement import Settlement
from monitor.engine.tables.arrays import Mask
from monitor.kernels import Rows
from monitor.types.periods import NEVER, Calendar, Periods
from monitor.types.state import Retention


def retention_of(settings: Settings, calendar: Calendar) -> Retention:
    return Retention(calendar.wait_seconds, settings.join.keep.seconds, settings.join.max_events)


class Timing:
    def __init__(self, settings: Settings, calendar: Calendar) -> None:
        self._calendar = calendar
        self._keep = settings.join.keep.seconds
        self.assumes_zero = settings.join.missing == "zero"
        self.finished = False  # no more will come, as at the end of a file

    def under_way(self, clock: float) -> int:
        """The first period that has not ended."""
        return NEVER if self.finished else self._now(clock)

    def settlement(self, periods: Rows, forecasting: Rows, clock: float, retired: Periods) -> Settlement:
        if self.assumes_zero:
            return Settlement(self._zeros_before(periods, forecasting, clock, retired), forecasting[:0])
        # A period that retired early stays settled, whatever comes for the ones before it.
        floor = _after(retired)
        horizon, numbers = max(self.under_way(clock), floor), periods["period"]
        running = numbers[(periods["deadline"] > clock) & (floor <= numbers) & (numbers < horizon)]
        return Settlement(horizon, forecasting.compress(np.isin(forecasting["period"], running)))

    def _zeros_before(self, periods: Rows, forecasting: Rows, clock: float, retired: Periods) -> int:
        """Under missing = "zero", the first period that is not settled. A dead feed is not a time without events."""
        # `forecasting` lacks what is ignored, which neither waits nor vouches for the feed.
        periods = periods.compress(np.isin(periods["period"], forecasting["period"]))
        answered = forecasting["period"][forecasting["waiting"] < forecasting["forecasts"]]
        latest = np.intersect1d(self._heard_of(periods, clock)["period"], answered).max(initial=-NEVER)
        waiting = (periods["deadline"] > clock) | (periods["period"] > latest)
        if self.finished:
            waiting &= periods["pending"] > 0
        return max(int(periods["period"][waiting].min(initial=self.under_way(clock))), _after(retired))

    def moment(self, periods: Rows, clock: float) -> tuple[int, ...]:
        """While this and the events stay the same, so does the settlement."""
        return self.under_way(clock), self._now(clock), int(np.count_nonzero(periods["deadline"] <= clock))

    def pending(self, periods: Rows, clock: float) -> int:
        """How many forecasts still wait for an outcome. The others without one are missing."""
        return int(periods["pending"][(periods["deadline"] > clock) | self.assumes_zero].sum())

    def expired(self, periods: Rows, clock: float) -> Mask:
        """A forecast that came late, as history does, has its own `wait` before it counts as expired."""
        own = periods["forecast_arrival"] + self._calendar.wait_seconds
        return np.asarray((np.maximum(periods["deadline"], own) <= clock) & (not self.assumes_zero))

    def due(self, periods: Rows, clock: float) -> Periods:
        """The periods that retire now, if they are settled."""
        arrival = periods["arrival"]
        if self.assumes_zero:
            # A period without outcomes of its own is settled by a later one's, so `keep` counts from those.
            # Otherwise a feed that comes back after an outage, out of order, would retire it at once.
            met = np.sort(self._heard_of(periods, clock), order="period")
            following = np.append(met["arrival"], -np.inf)[np.searchsorted(met["period"], periods["period"])]
            arrival = np.maximum(arrival, following)
        due: Periods = periods["period"][np.maximum(periods["deadline"], arrival) + self._keep <= clock]
        return due

    def _now(self, clock: float) -> int:
        return -NEVER if clock == -math.inf else self._calendar.period_at(clock)

    def _heard_of(self, periods: Rows, clock: float) -> Rows:
        """The periods that show the feed of outcomes to have been alive. One that has not begun cannot."""
        return periods.compress((periods["outcomes"] > 0) & (periods["period"] <= self._now(clock)))


def _after(retired: Periods) -> int:
    return int(retired[-1]) + 1 if len(retired) else -NEVER
