"""Confluent's wire format: where a record names its schema.

The name is a zero byte and an id of four bytes, in front of the data. In a header, it may also be a one and
a GUID. For Protobuf, the indexes of the message follow it.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self
from uuid import UUID

from monitor.ingest.messages.fields.values import Unreadable
from monitor.types.batch import Reason

SchemaId = int | str  # an id, or a GUID

HEADER, _GUID_HEADER = 5, 17
NO_REGISTRY = (
    "seems to name a schema, which is looked up only for Kafka, with schema_registry_url set under [kafka]"
)
_MOST_INDEXES = 100


class Frame(NamedTuple):
    schema: SchemaId
    data: bytes
    start: int  # of what follows the schema's name


def framed(data: bytes | None) -> bool:
    """Neither JSON in UTF-8 nor Protobuf starts with a zero byte."""
    return data is not None and len(data) >= HEADER and data[0] == 0


def schema_id(data: bytes) -> int:
    return int.from_bytes(data[1:HEADER], signed=True)


def frame_of(data: bytes | None, headers: Iterable[tuple[str, bytes | None]], header: str) -> Frame | None:
    """A header counts first, since bare data may start with a zero byte. Of several, the last."""
    if data is None:
        return None
    named = None
    for name, value in headers:
        if name == header:
            named = value
    if named and named[0] == 1 and len(named) >= _GUID_HEADER:
        return Frame(str(UUID(bytes=named[1:_GUID_HEADER])), named + data, _GUID_HEADER)
    if named and framed(named):
        data = named + data
    return Frame(schema_id(data), data, HEADER) if framed(data) else None


def message_indexes(data: bytes, at: int) -> tuple[tuple[int, ...], int]:
    """The path to a message among those of its .proto file, and where the message's bytes start.

    >>> message_indexes(bytes([0]), 0), message_indexes(bytes([4, 2, 0x80, 1]), 0)
    (((0,), 1), ((1, 64), 4))
    """
    count, at = _varint(data, at)
    if not 0 <= count <= _MOST_INDEXES:
        raise Unreadable("malformed", f"it declares {count} message indexes")
    indexes = []
    for _ in range(count):
        index, at = _varint(data, at)
        indexes.append(index)
    return tuple(indexes) or (0,), at


def _varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place, byte in enumerate(data[at : at + 5]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return (number >> 1) ^ -(number & 1), at + place + 1
    raise Unreadable("malformed", "its message indexes are damaged")


class Undecodable(bytes):
    """Stands in for a value or key that has no JSON. Being empty, it fails to parse, and only then is noticed."""

    problem: tuple[Reason, str]

    def __new__(cls, reason: Reason, message: str) -> Self:
        self = super().__new__(cls)
        self.problem = reason, message
        return self
