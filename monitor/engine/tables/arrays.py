"""Growing, joining and cutting arrays of records, where NumPy's own ways are slow."""

import math
import mmap
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.kernels import Rows

NONE = -1  # no row
Numbers = NDArray[np.int32]  # of rows
Mask = NDArray[np.bool_]

_BLOCK = 2_000


def grown(array: Rows, length: int) -> Rows:
    """The array, with room for `length` rows. The system gives no memory to zeros never written."""
    if length <= len(array):
        return array
    larger = _zeros((max(length, 3 * len(array)), *array.shape[1:]), array.dtype)
    larger[: len(array)].view(np.uint8)[...] = array.view(np.uint8)  # as bytes: records copy slowly
    return larger


class Growing:
    """An array that is `grown` without a copy where it can be, since a copy would set the peak of memory."""

    def __init__(self, array: Rows) -> None:
        self.array = array

    def reserve(self, length: int) -> None:
        if length <= len(self.array):
            return
        if (memory := _memory_of(self.array)) is not None:
            row = np.dtype((self.array.dtype, self.array.shape[1:]))
            size = max(length, 3 * len(self.array)) * row.itemsize
            del self.array
            # It is refused while any view of the array is alive, and on systems without mremap.
            with suppress(BufferError, OSError, SystemError):
                memory.resize(size)
            self.array = _array_in(memory, row)
        self.array = grown(self.array, length)


def _memory_of(array: Rows) -> mmap.mmap | None:
    memory = getattr(array.base, "obj", None)
    return memory if isinstance(memory, mmap.mmap) else None


def _zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Rows:
    """Large arrays come straight from the system, since malloc would keep the memory of those outgrown."""
    size = math.prod(shape) * dtype.itemsize
    if size < 2**20:
        return np.zeros(shape, dtype)
    memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    return _array_in(memory, np.dtype((dtype, shape[1:])))


def _array_in(memory: mmap.mmap, row: np.dtype[Any]) -> Rows:
    if len(memory) >= 2**23:  # huge pages make lookups quicker, but a smaller array would waste much of one
        with suppress(AttributeError, OSError):  # only Linux has them
            memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, row)


def joined(parts: Sequence[Rows]) -> Rows:
    """`np.concatenate` for records of one type, which it would copy field by field."""
    raw = f"V{parts[0].itemsize}"
    return np.concatenate([part.view(raw) for part in parts]).view(parts[0].dtype)


def blocks(length: int, size: int = _BLOCK) -> list[slice]:
    """Stretches of records that stay in the processor's cache while one field after another is worked on."""
    return [slice(start, start + size) for start in range(0, length, size)]


def runs(*columns: Rows) -> list[slice]:
    """The stretches over which every column stays the same."""
    if not len(columns[0]):
        return []
    breaks = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(columns[0])]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def chosen(mask: Mask) -> Mask | slice:
    """An index for the rows of the mask, which copies nothing in the usual case that it has them all."""
    return slice(None) if mask.all() else mask


def numbers_of(mask: Mask) -> Numbers:
    return np.flatnonzero(mask).astype(np.int32)


def index_of(rows: Rows, period: int) -> int:
    """Where this period, or else the next one, begins among rows that are in order of period."""
    return bisect_left(rows["period"], period)  # np.searchsorted would first copy the whole column


def among(values: Rows, ordered: Rows) -> Mask:
    """`np.isin`, at a cost that follows the values alone."""
    return np.asarray(np.searchsorted(ordered, values) < np.searchsorted(ordered, values, side="right"))


def period_starts(rows: Rows) -> Rows:
    """Where each period begins, among rows that are in order of period."""
    periods = rows["period"]
    return np.flatnonzero(np.append(len(rows) > 0, periods[1:] != periods[:-1]))


def with_periods(rows: Rows, new: Rows) -> Rows:
    """A copy in which the new rows replace those of their periods. All are in order of period."""
    start, stop = index_of(rows, new["period"][0]), index_of(rows, new["period"][-1] + 1)
    between = rows[start:stop]
    if len(between) and len(kept := between.compress(~np.isin(between["period"], new["period"]))):
        new = joined([kept, new])
        new = new.take(np.argsort(new["period"], kind="stable"))
    return joined([rows[:start], new, rows[stop:]])


def by_period(rows: Rows, periods: Rows) -> list[Rows]:
    """The rows of each of these periods, which are sorted and include those of all the rows."""
    rows = rows.take(np.argsort(rows["period"], kind="stable"))
    return np.split(rows, np.searchsorted(rows["period"], periods[1:]))
