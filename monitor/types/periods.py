"""Periods, numbered along the calendar of a time zone."""

from calendar import monthrange
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from monitor.config.duration import Duration
from monitor.types.batch import Floats

Periods = NDArray[np.int64]
NEVER = 1 << 62  # later than every period; −NEVER is earlier
UNDATED = -2_208_988_800.0  # 1900. A file without times is the period that holds it, whose wait is long over

_EPOCH = datetime(1970, 1, 1)
_MONDAY = 4 * 86_400  # the first after the epoch
_FIRST, _LAST = datetime(2, 1, 1), datetime(9998, 1, 1)


def _shifted(local: datetime, months: int, seconds: float) -> datetime:
    """A later or earlier reading of the wall clock, kept inside the years that datetime has."""
    year, month = divmod(local.year * 12 + local.month - 1 + months, 12)
    year = min(max(year, _FIRST.year), _LAST.year)
    local = local.replace(year, month + 1, min(local.day, monthrange(year, month + 1)[1]))
    seconds = min(max(seconds, (_FIRST - local).total_seconds()), (_LAST - local).total_seconds())
    return local + timedelta(seconds=seconds)


class Calendar:
    """Periods of an hour or less are all equally long. Longer ones follow the local wall clock.

    >>> days = Calendar(Duration("1d"), "Europe/Berlin", wait=None)
    >>> spring = days.period_at(datetime.fromisoformat("2026-03-29T12:00Z").timestamp())
    >>> (days.start(spring + 1) - days.start(spring)) / 3600
    23.0
    """

    def __init__(self, period: Duration, timezone: str, wait: Duration | None) -> None:
        self._zone = ZoneInfo(timezone)
        self._months, self._length, self._wait = period.months, period.seconds, wait
        self._anchor = float(_MONDAY if period.unit == "w" else 0)
        self._even = not self._months and (timezone == "UTC" or self._length <= 3600)
        if self._even:
            self._anchor -= (self._zone.utcoffset(datetime(2020, 1, 1)) or timedelta()).total_seconds()
        self._starts_near = lru_cache(20_000)(self._starts_in)  # batch after batch asks for the same ones

    @property
    def wait_seconds(self) -> float:
        return 3 * self._length if self._wait is None else self._wait.seconds

    def start(self, period: int) -> float:
        if self._even:
            return self._anchor + period * self._length
        if self._months:
            return self._instant(_shifted(_EPOCH, period * self._months - 12 * _EPOCH.year, 0))
        return self._instant(_shifted(_EPOCH, 0, self._anchor + period * self._length))

    def moment(self, period: int) -> datetime:
        """The period's start, in UTC."""
        return _EPOCH.replace(tzinfo=UTC) + timedelta(seconds=self.start(period))

    def deadline(self, period: int) -> float:
        """When `wait` has passed since the period's end."""
        if self._wait is None:
            return self.start(period + 4)
        end = self.start(period + 1)
        if not (self._wait.months or self._wait.days):
            return end + self._wait.seconds
        return self._instant(_shifted(self._local(end), self._wait.months, self._wait.days * 86_400))

    def period_at(self, time: float) -> int:
        if self._even:
            return int((time - self._anchor) // self._length)
        local = self._local(time)
        if self._months:
            period = (local.year * 12 + local.month - 1) // self._months
        else:
            period = int(((local - _EPOCH).total_seconds() - self._anchor) // self._length)
        # An hour that is skipped or repeated can put the wall clock on the wrong side of a start.
        return period + (self.start(period + 1) <= time) - (self.start(period) > time)

    def periods_at(self, times: Floats) -> Periods:
        """`period_at` for a column, at a cost in Python that follows the number of distinct periods."""
        if self._even:
            return np.floor((times - self._anchor) / self._length).astype(np.int64)
        near: dict[int, float] = {}
        for stretch in np.unique(np.floor(times / self._length)).tolist():
            near.update(self._starts_near(stretch))
        periods = np.array(sorted(near), np.int64)
        starts = np.array([near[period] for period in periods.tolist()])
        return periods[np.searchsorted(starts, times, side="right") - 1]

    def _starts_in(self, stretch: float) -> dict[int, float]:
        """The periods that overlap this multiple of the usual length, with their starts."""
        first, last = (self.period_at(edge * self._length) for edge in (stretch, stretch + 1))
        return {period: self.start(period) for period in range(first, last + 1)}

    def name(self, period: int) -> str:
        """The period's start in local time, for messages."""
        return self._local(self.start(period)).isoformat(" ").removesuffix(" 00:00:00")

    def _local(self, time: float) -> datetime:
        time = min(max(time, (_FIRST - _EPOCH).total_seconds()), (_LAST - _EPOCH).total_seconds())
        return datetime.fromtimestamp(time, self._zone).replace(tzinfo=None)

    def _instant(self, local: datetime) -> float:
        return local.replace(tzinfo=self._zone).timestamp()
