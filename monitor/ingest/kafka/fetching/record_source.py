"""Where the reader's records come from: its own consumer, or in a long backlog a child process."""

import asyncio
import logging
from collections.abc import Collection
from typing import Any

from monitor.config.settings import Settings
from monitor.errors import RunError
from monitor.ingest.kafka import headers
from monitor.ingest.kafka.connecting.connection import cancel
from monitor.ingest.kafka.fetching.fetch_process import FetchProcess
from monitor.ingest.kafka.fetching.fetcher import Fetched, Fetcher
from monitor.ingest.kafka.progress import Progress
from monitor.threads import CORES

log = logging.getLogger(__name__)

FAR, NEAR = 500_000, 20_000  # unread messages at which a child is started, and is let go again


class RecordSource:
    def __init__(self, settings: Settings, consumer: Any, progress: Progress) -> None:
        self._settings, self._consumer, self._progress = settings, consumer, progress
        self._fetcher = Fetcher(consumer, headers.wanted(settings))
        self._launching: asyncio.Task[FetchProcess] | None = None
        self._child: FetchProcess | None = None
        self._alone = CORES < 2

    async def fetch(self, partitions: Collection[Any], wait: bool) -> dict[Any, Fetched]:
        """All that earlier calls gave must be with the cursors by now."""
        try:
            await self._choose()
            if self._child:
                return await self._child.fetch(partitions, wait)
        except (RunError, OSError) as error:
            # If the trouble is Kafka's, this consumer will meet it too.
            log.warning("%s Going on in one process.", error)
            self._alone = True
            await self.take_back()
        return await self._fetcher.fetch(partitions, wait)

    async def close(self) -> None:
        launching, child, self._launching, self._child = self._launching, self._child, None, None
        if launching:
            await cancel([launching])
            if not launching.cancelled() and not launching.exception():
                child = launching.result()
        if child:
            await child.close()

    async def _choose(self) -> None:
        behind = self._progress.behind()
        if self._child:
            if behind < NEAR:
                await self.take_back()
        elif self._launching:
            if self._launching.done():
                self._child, self._launching = self._launching.result(), None
                await self._child.seek(self._offsets())
        elif behind > FAR and not self._alone:
            log.info("Fetching in a second process until nearly caught up.")
            self._launching = asyncio.create_task(FetchProcess.launch(self._settings))

    async def take_back(self) -> None:
        """Fetch in this process, from where the cursors stand."""
        await self.close()
        for partition, offset in self._offsets().items():
            self._consumer.seek(partition, offset)

    def _offsets(self) -> dict[Any, int]:
        cursors = self._progress.cursors.items()
        return {
            partition: cursor.after if cursor.run else cursor.position.offset for partition, cursor in cursors
        }
