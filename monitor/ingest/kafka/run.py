"""Fetched records, on their way to the intake."""

from array import array
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from struct import pack
from typing import Any, NamedTuple

import numpy as np

from monitor.ingest.kafka.fetching.fan_out import most_in_piece, most_records
from monitor.ingest.kafka.headers import Headers, Pairs
from monitor.ingest.messages.message_buffer import MessageBuffer, Piece, piece_of
from monitor.types.batch import Stream

_SMALL = 64  # bytes of a single message


class Last(NamedTuple):
    """A run's last record, which also says where the run is from."""

    topic: str
    partition: int
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None


class Run:
    """Consecutive records of one partition, as columns.

    aiokafka's record objects are dropped as soon as they are read. While few are alive they stay in the
    processor's cache, which doubles the rate of fetching.
    """

    def __init__(self, keep_headers: bool = False) -> None:
        self.weight = 0  # about how many single messages it is worth
        self.milliseconds = array("q")
        self.last: Any = None
        self.width = 0  # the numbers in one forecast, where that is a list
        # Each stream's values and keys, after schemas and transforms. Dead letters and fingerprints need the originals.
        self.translated: dict[Stream, tuple[list[bytes | None], list[bytes | None]]] = {}
        self._values: list[Piece] = []
        self._keys: list[Piece] = []
        self._offsets: list[Sequence[int]] = []
        self._headers: list[Pairs] | None = [] if keep_headers else None

    def __len__(self) -> int:
        return len(self.milliseconds)

    def extend(self, records: Sequence[Any]) -> int:
        """Returns the weight added."""
        self.last = records[-1]
        piece = piece_of([record.value for record in records])
        size = len(piece) if isinstance(piece, bytes) else sum(map(len, filter(None, piece)))
        weight = len(records) * max(1, size // len(records) // _SMALL)
        self.weight += weight
        self.milliseconds.frombytes(pack(f"{len(records)}q", *[record.timestamp for record in records]))
        self._values.append(piece)
        self._keys.append(piece_of([record.key for record in records]))
        if self._headers is not None:
            self._headers += [record.headers for record in records]
        gapless = range(records[0].offset, self.last.offset + 1)
        self._offsets.append(gapless if len(gapless) == len(records) else [each.offset for each in records])
        return weight

    @property
    def values(self) -> MessageBuffer:
        return MessageBuffer(self._values, len(self))

    @property
    def keys(self) -> MessageBuffer:
        return MessageBuffer(self._keys, len(self))

    @property
    def header_pairs(self) -> list[Pairs]:
        assert self._headers is not None, "headers.wanted must know of every use of headers"
        return self._headers

    @property
    def headers(self) -> Headers:
        return Headers(self.header_pairs)

    @cached_property
    def offsets(self) -> list[int]:
        """Only once the run is complete."""
        return list(chain.from_iterable(self._offsets))

    @cached_property
    def fan_out(self) -> int:
        """The most single records that it can hold. Only once the run is complete, and translated."""
        pieces = [values for values, _ in self.translated.values()] or self._values
        return sum(most_in_piece(piece, self.width) for piece in pieces)

    def fitting(self, records: int) -> int:
        """How many of its first messages surely hold no more than so many single records; at least one."""
        if self.fan_out <= records:
            return len(self)
        texts: list[Sequence[bytes | None]] = [values for values, _ in self.translated.values()]
        totals = np.cumsum(
            np.sum([most_records(each, self.width) for each in texts or [self.values]], axis=0)
        )
        return max(1, int(np.searchsorted(totals, records, "right")))

    def part(self, rows: slice) -> "Run":
        part, values, keys, offsets = Run(), self.values[rows], self.keys[rows], self.offsets[rows]
        part._values, part._keys, part._offsets = [piece_of(values)], [piece_of(keys)], [offsets]
        part.milliseconds, part.weight = self.milliseconds[rows], self.weight * len(values) // len(self)
        part._headers, part.width = self._headers and self._headers[rows], self.width
        part.translated = {stream: (own[0][rows], own[1][rows]) for stream, own in self.translated.items()}
        part.last = Last(
            topic=self.last.topic,
            partition=self.last.partition,
            offset=offsets[-1],
            timestamp=part.milliseconds[-1],
            key=keys[-1],
            value=values[-1],
        )
        return part
