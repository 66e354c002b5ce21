"""Logs each alarm as it is raised, clears, ends, or is withdrawn by late data."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence

from msgspec import UNSET
from msgspec.structs import replace

from monitor.types.results import Alarm
from monitor.views.alarms import by_weight, is_change, sentence
from monitor.views.changes import stories
from monitor.views.text import printable

log = logging.getLogger(__name__)

MOST_LINES = 20  # for each look: loading history can bring thousands of episodes
_PAUSE = 1.0  # seconds between looks at least,
_PAUSE_PER_COST = 30  # and so many times what the last one took, to leave the time to consumption


class AlarmLog:
    def __init__(self, alarms: Callable[[], Sequence[Alarm]], timezone: str) -> None:
        """Episodes that had cleared before the start are not news. Those that still fire are."""
        self._alarms, self._timezone = alarms, timezone
        self._seen: Sequence[Alarm] = [each for each in alarms() if each.cleared]

    async def run(self) -> None:
        while True:
            start = time.monotonic()
            self.look()
            await asyncio.sleep(max(_PAUSE, _PAUSE_PER_COST * (time.monotonic() - start)))

    def look(self) -> None:
        if (alarms := self._alarms()) is not self._seen:
            self._write(set(self._seen), set(alarms))
            self._seen = alarms

    def _write(self, before: set[Alarm], after: set[Alarm]) -> None:
        new, zone = by_weight(after - before), self._timezone
        changes = [each for each in new if is_change(each) and not each.cleared]
        lines = [(logging.ERROR, "firing, critical", each.sentence(zone)) for each in stories(changes)]
        for each in new:
            if each.cleared:
                lines.append((logging.INFO, "ended" if each.ended else "cleared", sentence(each, zone)))
            elif not is_change(each):
                lines.append((logging.WARNING, "firing", sentence(each, zone)))
        closed = {replace(each, cleared=None, ended=UNSET) for each in new}
        firing = {_subject(each) for each in new if each.cleared is None}  # perhaps with a new onset
        lines += [
            (logging.INFO, "withdrawn, as late data revised its periods", sentence(each, zone))
            for each in by_weight(before - after - closed)
            if each.cleared is None and _subject(each) not in firing
        ]
        for level, news, text in lines[:MOST_LINES]:
            log.log(level, "Alarm %s. %s", news, printable(text))
        if len(lines) > MOST_LINES:
            log.info("%d more alarms changed. /api/v1/results has them all.", len(lines) - MOST_LINES)


def _subject(alarm: Alarm) -> tuple[object, ...]:
    return alarm.kind, alarm.segment, alarm.model, alarm.bucket, alarm.category, alarm.level
