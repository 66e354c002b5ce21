"""What the settings would do to what a store holds."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np
from msgspec.structs import replace

from monitor.config.settings import Ignore, Settings
from monitor.engine.join.clock.reprieve import GRACE, is_shorter
from monitor.engine.join.clock.timing import retention_of
from monitor.engine.join.clocked_shard import ClockedShard
from monitor.engine.tables.ignored import Ignored
from monitor.engine.tables.names import Names
from monitor.store.opening import Readable
from monitor.store.verification import Inventory
from monitor.types.periods import Calendar
from monitor.views.text import counted

_NAMED = 5  # matches of one pattern


class _Shard(ClockedShard):
    def waiting_in_periods_due(self, time: float) -> int:
        periods = self._periods()
        return int(periods["pending"][np.isin(periods["period"], self._timing.due(periods, time))].sum())


def costs(settings: Settings, store: Readable, shards: Sequence[Inventory], now: float) -> Iterator[str]:
    """Of a shorter `wait`, `keep` or `max_events`. Events are loaded only if there may be one, a shard at a time."""
    present, waiting = retention_of(settings, _calendar(settings)), 0
    for number, (head, *_) in enumerate(shards):
        if head.retention is None:
            waiting += _Shard(settings, store.load_shard(number)).waiting_in_periods_due(now + GRACE)
        elif (is_shorter(present, head.retention) or (head.former and now < head.former[1])) and (
            cost := _Shard(settings, store.load_shard(number)).cost_of_settings(now)
        ):
            yield f"in shard {number}, {cost}" if settings.group else cost
    if waiting:
        yield (
            "the store does not record the join.wait and join.keep that it ran with. If the monitor starts now, "
            f"the present ones ({settings.join.wait} and {settings.join.keep}) retire {counted(waiting, 'forecast')} "
            f"that {'has' if waiting == 1 else 'have'} no outcome yet "
            f"by {datetime.fromtimestamp(now + GRACE, UTC):%Y-%m-%d %H:%M} UTC. "
            "If outcomes may come later than that, raise join.wait."
        )


def ignore_matches(settings: Settings, shards: Sequence[Inventory]) -> Iterator[tuple[str, str | None]]:
    """Each entry of [ignore], and what it matches in the store, if anything."""
    names, calendar = Names(settings), _calendar(settings)
    for shard in shards:
        names.restore(shard.names)
    periods = np.array(
        sorted({period for shard in shards for period in shard.live | shard.retired}), np.int64
    )

    def only(ignore: Ignore) -> Ignored:
        return Ignored(replace(settings, ignore=ignore), names, calendar)

    for pattern in settings.ignore.models:
        codes = np.arange(len(names.models.names))
        found = only(Ignore(models=(pattern,))).names(np.zeros_like(codes), codes)
        yield f"ignore.models {pattern!r}", _listed([repr(names.models.names[n]) for n in codes[found]])
    for pattern in settings.ignore.segments:
        codes = np.arange(len(names.segments.names))
        found = only(Ignore(segments=(pattern,))).names(codes, np.zeros_like(codes))
        yield f"ignore.segments {pattern!r}", _listed([repr(names.segments.names[n]) for n in codes[found]])
    for text in settings.ignore.periods:
        within = periods[only(Ignore(periods=(text,))).periods(periods)]
        yield f"ignore.periods {text!r}", _listed([calendar.name(period) for period in within.tolist()])


def _listed(matches: Sequence[str]) -> str | None:
    more = f" and {len(matches) - _NAMED:,} more" * (len(matches) > _NAMED)
    return ", ".join(matches[:_NAMED]) + more or None


def _calendar(settings: Settings) -> Calendar:
    return Calendar(settings.period, settings.timezone, settings.join.wait)
