"""Where reading stands in each partition, in the form that the store keeps."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import DecodeError, Struct, json
from xxhash import xxh3_64_hexdigest

from monitor.errors import RunError
from monitor.types.batch import Stream


class Fingerprint(Struct, frozen=True):
    """Tells a record from the one at the same offset of a topic that was deleted and made again."""

    offset: int
    digest: str


class Parked(Struct, frozen=True):
    """Of two streams on one topic, the one that waits while the other is read alone."""

    stream: Stream
    offset: int
    oldest: float  # no record from there on is known to be older


class Position(Struct, omit_defaults=True):
    offset: int  # the next to read. Transactions and compaction leave gaps, so it is not last.offset + 1
    last: Fingerprint | None = None
    lost: int = 0  # offsets that retention deleted before they were read
    parked: Parked | None = None

    @property
    def first_unread(self) -> int:
        """By any stream."""
        return min(self.offset, self.parked.offset) if self.parked else self.offset


Positions = dict[str, dict[int, Position]]  # by topic and partition


def unpark(positions: Positions, streams_by_topic: Mapping[str, Sequence[Stream]]) -> None:
    """A topic that is no longer shared goes on from where its remaining stream stood."""
    for topic, streams in streams_by_topic.items():
        for position in positions.get(topic, {}).values():
            if position.parked and len(streams) == 1:
                if position.parked.stream in streams:
                    position.offset = position.parked.offset
                position.parked = None


def fingerprint(record: Any) -> Fingerprint:
    content = b"%d %b %b" % (record.timestamp, record.key or b"", record.value or b"")
    return Fingerprint(record.offset, xxh3_64_hexdigest(content))


def origin(topic: str, partition: int, offset: int) -> str:
    return f"{topic}, partition {partition}, offset {offset}"


def encode_positions(positions: Positions) -> bytes:
    return json.encode(positions)


def decode_positions(stored: bytes | None) -> Positions:
    try:
        return json.decode(stored, type=Positions) if stored else {}
    except DecodeError as error:
        raise RunError(f"The store's Kafka positions are damaged ({error}). Restore a backup.") from error
