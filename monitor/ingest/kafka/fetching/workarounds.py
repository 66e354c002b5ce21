"""All that reaches into aiokafka's consumer, because its public API gives no way.

- It raises on an empty control batch, which compaction leaves. Java takes one as no abort (KAFKA-7467).
- It raises on a header name that is not UTF-8, which the broker accepts.
- It ignores the broker's word that a quota is used up.
- It copies each record into a second object, which is half the cost of fetching.

The tests of this module fail when aiokafka mends one of these, or changes what is used here.
"""

import asyncio
import math
import struct
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.errors import CorruptRecordException, KafkaError
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record import default_records
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import decode_varint

from monitor.errors import RunError

QUOTA = "Kafka is slowing the monitor down, because its quota is used up."
_FIRST_FETCH = 32 * 1024  # bytes from a partition, and eight times that from a broker
_QUOTA_WINDOW = 11.0  # seconds over which a broker measures, by default
_LONGEST_WAIT = 120.0
_BATCH = struct.Struct(">qi4xb6xi")  # first offset, length, version, last offset less the first


def adapt(consumer: Any) -> "Pace":
    """Call it on a started consumer before it fetches. Further calls give the same pace."""
    fetcher.MemoryRecords, fetcher.PartitionRecords = _Batches, _Records
    if not hasattr(consumer, "pace"):
        consumer.pace = Pace(consumer)
    pace: Pace = consumer.pace
    return pace


def leave_records_bare(consumer: Any) -> None:
    """Its records have an offset, a timestamp, a key, a value and headers, but no topic or partition."""
    consumer._fetcher._value_deserializer = _bare  # which aiokafka hands on to each `_Records`


def _bare(value: bytes | None) -> bytes | None:
    return value


def _uncopied(partition: Any, record: Any) -> Any:
    return record


class Pace:
    """Fetches start small and double, until the broker throttles one.

    A fetch that would pass the quota is answered with nothing, so large ones can fail again and again.
    """

    def __init__(self, consumer: Any) -> None:
        self._fetcher, self._send = consumer._fetcher, consumer._client.send
        self._most = self._fetcher._max_partition_fetch_bytes, self._fetcher._fetch_max_bytes
        self._least = self._fetcher._fetch_min_bytes
        self._now = asyncio.get_running_loop().time
        self._muted_until = -math.inf
        self._waits: dict[asyncio.Timeout, tuple[float, float]] = {}
        self._resize(_FIRST_FETCH)
        consumer._client.send = self._watch

    @property
    def throttled(self) -> bool:
        return self._now() < self._muted_until + _QUOTA_WINDOW

    @asynccontextmanager
    async def patience(self, seconds: float) -> AsyncIterator[None]:
        """A timeout that starts again whenever the broker asks the consumer to wait."""
        try:
            async with asyncio.timeout_at(max(self._now(), self._muted_until) + seconds) as timeout:
                self._waits[timeout] = seconds, self._now() + _LONGEST_WAIT
                try:
                    yield
                finally:
                    del self._waits[timeout]
        except TimeoutError:
            if self.throttled:
                raise RunError(f"{QUOTA} Raise its consumer_byte_rate.") from None
            raise

    async def _watch(self, node: int, request: Any, **options: Any) -> Any:
        response = await self._send(node, request, **options)
        if isinstance(request, FetchRequest):
            wait = getattr(response, "throttle_time_ms", 0) / 1000
            self._resize(_FIRST_FETCH if wait else min(2 * self._size, max(self._most)))
            if wait:
                self._muted_until = max(self._muted_until, self._now() + wait)
                for timeout, (seconds, latest) in self._waits.items():
                    if not timeout.expired():
                        timeout.reschedule(min(self._muted_until + seconds, latest))
        return response

    def _resize(self, size: int) -> None:
        self._size = size
        self._fetcher._fetch_min_bytes = min(size, self._least)  # or a small fetch would always wait
        self._fetcher._max_partition_fetch_bytes = min(size, self._most[0])
        self._fetcher._fetch_max_bytes = min(8 * size, self._most[1])


class _Records(fetcher.PartitionRecords):  # type: ignore[misc]
    next_fetch_offset: int

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self._value_deserializer is _bare:
            self._consumer_record = _uncopied

    def __iter__(self) -> Any:
        return self._records_iterator  # saves a call for each record, which pays for the generator below

    def _contains_abort_marker(self, batch: Any) -> bool:
        try:
            return bool(super()._contains_abort_marker(batch))
        except KafkaError as error:
            if "did not contain any records" in str(error):
                return False
            raise

    def _unpack_records(self) -> Iterator[Any]:
        while True:
            try:
                yield from super()._unpack_records()
                return
            except (UnicodeDecodeError, CorruptRecordException) as error:
                # Without its compiled parts, aiokafka wraps the error.
                if not isinstance(error.__cause__ or error, UnicodeDecodeError):
                    raise
            batch = self._records.mended(self.next_fetch_offset)
            for record in batch:
                if record.offset >= self.next_fetch_offset:
                    self.next_fetch_offset = record.offset + 1
                    yield self._consumer_record(self._tp, record)
            self.next_fetch_offset = batch.next_offset


class _Batches:
    """aiokafka's batches of one partition, with the bytes that they came from."""

    def __init__(self, data: bytes) -> None:
        batches = MemoryRecords(data)
        self.has_next, self.next_batch = batches.has_next, batches.next_batch
        self._data, self._at = data, 0

    def size_in_bytes(self) -> int:
        """Asked only if no batch came whole. Told more than 0, aiokafka skips a record rather than fetch again."""
        return 0

    def mended(self, offset: int) -> Any:
        """The first batch that reaches `offset`, with `?` for each byte of a header name that is not UTF-8."""
        while True:
            start = self._at
            first, length, version, span = _BATCH.unpack_from(self._data, start)
            self._at += 12 + length
            if version >= 2 and first + span >= offset:
                break
        batch = iter(default_records._DefaultRecordBatchPy(self._data[start : self._at]))  # decompresses
        data, at = batch._buffer, batch._pos

        def number() -> int:
            nonlocal at
            value, at = decode_varint(data, at)
            return int(value)

        def field() -> slice:
            nonlocal at
            size = max(0, number())
            at += size
            return slice(at - size, at)

        while at < len(data):
            for skip in (number, number, number, number, field, field):  # up to the key and the value
                skip()
            for _ in range(number()):
                name, _value = field(), field()
                data[name] = data[name].decode(errors="surrogateescape").encode(errors="replace")
        return batch
