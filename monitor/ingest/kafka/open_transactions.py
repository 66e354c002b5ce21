"""Telling the log when a producer's open transaction has held a partition up for long."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from monitor.ingest.kafka.progress import Cursor

log = logging.getLogger(__name__)

TELL_AFTER, REMIND_EVERY = 30.0, 600.0  # seconds
_NAMED = 5  # partitions in one line


@dataclass
class _Wait:
    offset: int
    since: float
    told: float | None = None

    def is_due(self, now: float) -> bool:
        return now - self.since >= TELL_AFTER if self.told is None else now - self.told >= REMIND_EVERY


class OpenTransactions:
    """A wait lasts while a partition stands at one offset, so short transactions in a row do not add up."""

    def __init__(self) -> None:
        self._waits: dict[Any, _Wait] = {}

    def note(self, cursors: Mapping[Any, Cursor], now: float) -> None:
        """`now` is the monotonic time at which the cursors were last fetched for."""
        ended = []
        for partition, wait in list(self._waits.items()):
            if partition not in cursors or cursors[partition].position.offset != wait.offset:
                del self._waits[partition]
                if wait.told is not None:
                    ended.append((partition, wait))
        if ended:
            log.info("The open transaction in %s has ended. Reading goes on.", _places(ended))

        due = []
        for partition, cursor in cursors.items():
            if not (cursor.readable or cursor.finished):
                wait = self._waits.setdefault(partition, _Wait(cursor.position.offset, now))
                if wait.is_due(now):
                    wait.told = now
                    due.append((partition, wait))
        if due:
            log.warning(
                "A producer's open transaction has held up %s for %.0f seconds. The records behind it and the "
                "clock wait until the producer commits or aborts it, or the broker times it out.",
                _places(due),
                now - min(wait.since for _, wait in due),
            )


def _places(waits: Sequence[tuple[Any, _Wait]]) -> str:
    named = [f"partition {p.partition} of {p.topic!r} at offset {wait.offset}" for p, wait in waits[:_NAMED]]
    return ", ".join(named) + (f" and {len(waits) - _NAMED} more" if len(waits) > _NAMED else "")
