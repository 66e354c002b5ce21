"""Arrays of sums as one small blob. Values come back bit for bit, and rows in another order.

Sums repeat each other: a model's cells share their counts, and a bin of one forecast holds it three times.
So each float is written once, and afterwards as the distance back to where it last stood.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from cramjam import DecompressionError, zstd
from msgspec import msgpack

from monitor.store.format import DamageError
from monitor.types.state import Rows

_MARK = b"\x02"  # a blob of format 1 is a bare zlib stream, which never begins so
_BITS, _DISTANCE = np.dtype("<u8"), np.dtype("<u4")


def encode(arrays: Sequence[Rows], quickly: bool = False) -> bytes:
    """Their fields must be integers, or floats of 64 bits. `quickly` leaves the rows as they are, in more room."""
    content = msgpack.encode([rows.tobytes() if quickly else _planes(rows) for rows in arrays])
    return _MARK + bytes(zstd.compress(content, 1 if quickly else 3))


def decode(blob: bytes, dtypes: Sequence[np.dtype[Any]]) -> list[Rows]:
    """A blob may hold fewer arrays than there are types, so that a format can add one at the end."""
    try:
        arrays = msgpack.decode(zstd.decompress(blob[1:]), type=list[list[bytes] | bytes])
        return [
            np.frombuffer(each, dtype) if isinstance(each, bytes) else _rows(each, dtype)
            for each, dtype in zip(arrays, dtypes[: len(arrays)], strict=True)
        ]
    except (DecompressionError, ValueError, IndexError) as error:
        raise DamageError("stored sums cannot be decoded") from error


def is_encoded(blob: bytes) -> bool:
    return blob.startswith(_MARK)


def _planes(rows: Rows) -> list[bytes]:
    """Each column of integers, then the distances by column, then the floats that are new."""
    if not len(rows):
        return []
    integers, floats = list(_columns(rows, "i")), list(_columns(rows, "f"))
    order = np.lexsort(integers[::-1])
    bits = np.array([column.view(_BITS)[order] for column in floats], _BITS).T.ravel()
    places = bits.argsort(kind="stable")
    ordered = bits[places]
    distances = np.zeros(len(bits), _DISTANCE)
    distances[places[1:]] = np.diff(places) * (ordered[1:] == ordered[:-1])
    columns = [column[order] for column in integers]
    return [_shuffled(each) for each in (*columns, distances.reshape(len(rows), -1).T, bits[distances == 0])]


def _rows(planes: list[bytes], dtype: np.dtype[Any]) -> Rows:
    if not planes:
        return np.zeros(0, dtype)
    *integers, repeats, new = planes
    rows = np.zeros(len(integers[0]) // dtype[0].itemsize, dtype)
    for column, plane in zip(_columns(rows, "i"), integers, strict=True):
        column[:] = _unshuffled(plane, column.dtype)
    distances = _unshuffled(repeats, _DISTANCE).reshape(-1, len(rows)).T.ravel()
    sources = np.arange(len(distances)) - distances
    for _ in range(len(rows).bit_length() + dtype.itemsize.bit_length()):  # each turn halves every chain
        sources = sources[sources]
    bits = np.zeros(len(distances), _BITS)
    bits[distances == 0] = _unshuffled(new, _BITS)
    for column, values in zip(_columns(rows, "f"), bits[sources].reshape(len(rows), -1).T, strict=True):
        column.view(_BITS)[:] = values
    return rows


def _columns(rows: Rows, kind: str) -> Iterator[Rows]:
    for name in rows.dtype.names or ():
        column = rows[name]
        if column.dtype.names:
            yield from _columns(column, kind)
        elif column.dtype.kind == kind:
            yield column
        else:
            assert column.dtype.kind in "if", name


def _shuffled(values: Rows) -> bytes:
    """All the first bytes, then all the second: the high ones are much alike."""
    return values.ravel().view(np.uint8).reshape(-1, values.itemsize).T.tobytes()


def _unshuffled(plane: bytes, dtype: np.dtype[Any]) -> Rows:
    return np.frombuffer(plane, np.uint8).reshape(dtype.itemsize, -1).T.ravel().view(dtype)
