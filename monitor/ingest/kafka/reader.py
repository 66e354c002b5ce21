"""Reading the partitions of both topics, all or some, for as long as it runs."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Collection
from typing import Any, NoReturn

from monitor.config.settings import Settings
from monitor.errors import RunError
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.connecting.connection import PATIENCE, connected
from monitor.ingest.kafka.fetching.fetcher import TURN
from monitor.ingest.kafka.fetching.record_source import RecordSource
from monitor.ingest.kafka.fetching.watchdog import Watchdog
from monitor.ingest.kafka.fetching.workarounds import QUOTA, adapt
from monitor.ingest.kafka.open_transactions import OpenTransactions
from monitor.ingest.kafka.positions import Position, decode_positions, encode_positions, unpark
from monitor.ingest.kafka.preparing import Preparer
from monitor.ingest.kafka.progress import Cursor, Progress, Purpose
from monitor.ingest.kafka.resume import assign_paused, confirm, resume
from monitor.ingest.kafka.run import Run
from monitor.ingest.kafka.sink import Sink, make_room
from monitor.ingest.schemas.rest import Unavailable
from monitor.types.batch import Stream

log = logging.getLogger(__name__)

SURVEY_EVERY = 1.0
RETRY_AFTER = 1.0
REMIND_EVERY = 60.0
# The surveyor fetches single records. Kafka sends a first batch whole, whatever the limit.
SURVEYING = {
    "isolation_level": "read_uncommitted",
    "max_partition_fetch_bytes": 1024,
    "fetch_max_wait_ms": 50,
}


class Reader:
    """Delivers each committed record once, counting from the stored positions.

    Whatever goes wrong with Kafka, the remedy is one: drop the clients and all that they have fetched,
    and start again from the positions of what was delivered.
    """

    def __init__(
        self,
        settings: Settings,
        stored: bytes | None,
        only: Collection[int] | None = None,
        now: Callable[[], float] = time.time,
    ) -> None:
        self._settings, self._only, self._now = settings, only, now
        self._topics = connection.topics(settings)
        self._streams = {
            topic: [stream for stream in self._topics if self._topics[stream] == topic]
            for topic in self._topics.values()
        }
        self._positions = decode_positions(stored)
        unpark(self._positions, self._streams)
        self._progress: Progress | None = None  # None while the partitions' ends are unknown
        self._preparer = Preparer(settings)
        self._transactions = OpenTransactions()
        self._reported = ("", 0.0)
        self._throttled, self._quota_told = False, -math.inf
        self.trouble: str | None = "Connecting to Kafka."

    def positions(self, number: int | None = None) -> bytes:
        """Of all partitions, or of those with one number."""
        return encode_positions(
            {
                topic: {n: at for n, at in own.items() if number in (None, n)}
                for topic, own in self._positions.items()
            }
        )

    def clock(self) -> float | None:
        """The time up to which both topics have been read. None means that the clock stands still."""
        return None if self._progress is None or self.trouble else self._progress.clock()

    def lag(self, number: int | None = None) -> dict[str, int | None]:
        progress = self._progress
        return {stream: None if progress is None else progress.lag(stream, number) for stream in self._topics}

    async def run(self, sink: Sink) -> NoReturn:
        while True:
            try:
                await self._read(sink)
            except (*connection.FAILURES, RunError) as failure:
                self._report(connection.describe(failure, self._settings))
            await asyncio.sleep(RETRY_AFTER)

    async def _read(self, sink: Sink) -> None:
        settings, names = self._settings, list(self._streams)
        async with connected(connection.new_admin(settings)) as admin:
            await connection.require_topics(admin, names)
            partitions = await self._partitions(admin)
            async with (
                # A client of its own, so that it does not queue behind fetches. Reading uncommitted,
                # it sees the records that an open transaction holds back, which the clock must wait for.
                connected(connection.new_consumer(settings, **SURVEYING)) as surveyor,
                # The broker gathers a trickle into five batches a second.
                connected(
                    connection.new_consumer(settings, fetch_min_bytes=512 * 1024, fetch_max_wait_ms=200)
                ) as consumer,
            ):
                progress = await self._start(consumer, surveyor, partitions)
                source = RecordSource(settings, consumer, progress)
                tasks = [
                    asyncio.create_task(self._survey(admin, surveyor, progress)),
                    asyncio.create_task(self._fetch(source, progress, sink)),
                ]
                try:
                    failed, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                finally:
                    self._progress, self.trouble = None, "Connecting to Kafka."
                    await connection.cancel(tasks)
                    await source.close()
                failed.pop().result()

    async def _partitions(self, admin: Any) -> list[Any]:
        partitions = await connection.partitions_of(admin, self._streams)
        if self._only is None:
            return partitions
        own = [each for each in partitions if each.partition in self._only]
        if len(own) < len(self._only) * len(self._streams):
            raise RunError("A topic now has fewer partitions than the group has shards.")
        return own

    async def _start(self, consumer: Any, surveyor: Any, partitions: list[Any]) -> Progress:
        asked = self._now()
        async with asyncio.timeout(PATIENCE):
            starts = await surveyor.beginning_offsets(partitions)
            ends = await surveyor.end_offsets(partitions)
        assign_paused(surveyor, starts)
        await resume(consumer, self._positions, starts, ends)
        positions = {p: self._positions[p.topic][p.partition] for p in ends}
        cursors = {p: Cursor(self._purpose(p.topic, at), at, ends[p]) for p, at in positions.items()}
        self._progress, self.trouble = Progress(cursors, asked), None
        names = " and ".join(map(repr, self._streams))
        log.info("Reading %s, %d records behind.", names, self._progress.behind())
        return self._progress

    def _purpose(self, topic: str, position: Position) -> Purpose:
        if position.parked:
            return "outcomes" if position.parked.stream == "forecasts" else "forecasts"
        return "both" if len(self._streams[topic]) > 1 else self._streams[topic][0]

    async def _survey(self, admin: Any, surveyor: Any, progress: Progress) -> NoReturn:
        """Keep asking where the partitions end: a consumer's own idea of it goes stale in an outage."""
        while True:
            await asyncio.sleep(SURVEY_EVERY)
            asked = self._now()
            partitions = await self._partitions(admin)
            if set(partitions) != set(progress.cursors):
                raise RunError("The number of partitions has changed.")
            async with adapt(surveyor).patience(PATIENCE):
                ends = await surveyor.end_offsets(partitions)
            for partition, end in ends.items():
                if end < progress.cursors[partition].end:
                    raise RunError(f"Topic {partition.topic!r} has become shorter.")
            progress.survey(ends, asked)
            # Confirming fetches records again. Under a quota it can wait, since the anchors are kept.
            if not (self._throttled or adapt(surveyor).throttled):
                await confirm(surveyor, self._positions, progress.cursors, ends)

    async def _fetch(self, source: RecordSource, progress: Progress, sink: Sink) -> NoReturn:
        watchdog = Watchdog()
        delivery, catching_up = None, True
        while True:
            empty = {partition: cursor for partition, cursor in progress.cursors.items() if not cursor.run}
            fetched = await source.fetch(empty, wait=delivery is None)
            began = time.monotonic()
            for partition, each in fetched.items():
                if each.run:
                    await self._prepare(each.run, self._streams[partition.topic])
            if time.monotonic() - began > SURVEY_EVERY:
                watchdog = Watchdog()  # the silence was not the consumer's
            for partition, each in fetched.items():
                empty[partition].hold(each.run, each.after, self._now())
                empty[partition].stable = each.stable
            watchdog.check(fetched)
            if fetched:
                self._note_quota(any(each.throttled for each in fetched.values()))
            if not self._throttled:  # under a quota, what the broker last said of transactions may be old
                self._transactions.note(progress.cursors, began)
            sink.advance(progress.clock() if sink.started else progress.first_clock())
            streams = make_room(sink, progress) if sink.started else []
            moved = progress.steer(streams)
            # No await between these two: a checkpoint sees the records with their positions, or neither.
            delivery = progress.deliver(streams, TURN)
            if delivery is not None:
                sink.add_records(delivery)
            if moved:
                await source.take_back()
            if catching_up and all(c.finished and not c.position.parked for c in progress.cursors.values()):
                log.info("Caught up.")
                catching_up = False
            await asyncio.sleep(0)

    async def _prepare(self, run: Run, streams: list[Stream]) -> None:
        """However long the registry takes."""
        while True:
            try:
                await self._preparer.prepare(run, streams)
                break
            except Unavailable as failure:
                self._report(str(failure))
                await asyncio.sleep(RETRY_AFTER)
        if self.trouble:
            log.info("The wait for a schema is over. Reading goes on.")
            self.trouble, self._reported = None, ("", 0.0)

    def _note_quota(self, throttled: bool) -> None:
        self._throttled = throttled
        if throttled and time.monotonic() - self._quota_told > REMIND_EVERY:
            log.warning("%s If the lag keeps growing, raise its consumer_byte_rate.", QUOTA)
            self._quota_told = time.monotonic()

    def _report(self, trouble: str) -> None:
        self.trouble = trouble
        last, when = self._reported
        if trouble != last or time.monotonic() - when > REMIND_EVERY:
            log.warning("%s Trying again; the clock stands still meanwhile.", trouble)
            self._reported = (trouble, time.monotonic())
