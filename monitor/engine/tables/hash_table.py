"""Growing arrays of rows, found by 128-bit keys. No Python object lives on for a row."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from monitor.engine.tables.arrays import NONE, Growing, Mask, Numbers, grown, numbers_of
from monitor.kernels import Rows, inlined, kernel
from monitor.types.batch import Keys

_MIX = np.uint64(0x9E3779B97F4A7C15)
_UNMIX = np.uint64(pow(int(_MIX), -1, 2**64))
_SHIFT = np.uint64(33)  # leaves 31 bits
_GLANCE = 512  # keys


def pair_keys(first: Any, second: Any) -> Keys:
    """Keys made of two integer columns, of which the second may be one value for all."""
    keys = np.empty((len(first), 2), np.int64)
    keys[:, 0], keys[:, 1] = first, second
    return keys.view(np.uint64)


def serial_keys(numbers: Rows) -> Keys:
    """Distinct keys for distinct numbers below 2³¹, made by undoing `_hash`.

    Sixteen numbers in a row get sixteen slots in a row, so a table that takes them in order waits less for memory.
    Longer runs could pile up where they meet.
    """
    numbers = numbers.astype(np.uint64)
    mixed = ((numbers >> 4) * _MIX << 4 | numbers & 15) * _UNMIX << _SHIFT
    return pair_keys((mixed ^ mixed >> _SHIFT) * _UNMIX * _UNMIX, 0)


class Pool:
    """Rows that are handed out, given back and handed out again. Growing replaces `rows`."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._rows = Growing(np.zeros(0, dtype))
        self._free: Numbers = np.zeros(0, np.int32)
        self._freed = 0
        self.extent = 0  # no row from here on has ever been used

    @property
    def rows(self) -> Rows:
        return self._rows.array

    def __len__(self) -> int:
        return self.extent - self._freed

    def reserve(self, count: int) -> None:
        """Make room for `count` more rows."""
        self._rows.reserve(max(self.extent, len(self) + count))

    def spare(self, count: int) -> Numbers:
        """The next `count` rows to be handed out, all zero. `take` then claims the first few."""
        self.reserve(count)
        reused = min(count, self._freed)
        rows = np.arange(self.extent - reused, self.extent - reused + count, dtype=np.int32)
        rows[:reused] = self._free[self._freed - reused : self._freed][::-1]
        return rows

    def take(self, rows: Numbers) -> None:
        reused = min(len(rows), self._freed)
        self._freed -= reused
        self.extent += len(rows) - reused

    def release(self, rows: Numbers) -> None:
        self._free = grown(self._free, self._freed + len(rows))
        self._free[self._freed : self._freed + len(rows)] = rows
        self._freed += len(rows)
        self.rows.view(f"V{self.rows.itemsize}")[rows] = bytes(self.rows.itemsize)


class HashTable(Pool):
    """A pool whose rows have keys: open addressing with linear probing, at most five eighths full.

    The low bits of a key's hash choose its home slot. A slot holds a row in those bits, and the rest of the hash above
    them. So a probe passes over other keys without reading them, which would be a wait for memory each time.
    """

    def __init__(self, dtype: DTypeLike) -> None:
        super().__init__(dtype)
        self._keys = Growing(np.zeros((1, 2), np.uint64))  # `_glance` reads row 0 for an empty slot
        self._slots: Numbers = np.full(16, NONE, np.int32)
        self._used: Mask = np.zeros(0, np.bool_)

    @property
    def keys(self) -> Keys:
        return self._keys.array

    def used(self) -> Numbers:
        return numbers_of(self._used[: self.extent])

    def reserve(self, count: int) -> None:
        super().reserve(count)
        self._keys.reserve(len(self.rows))
        self._used = grown(self._used, len(self.rows))
        if (needed := (len(self) + count) * 8 // 5) >= len(self._slots):
            self._slots = grown(np.zeros(0, np.int32), 1 << needed.bit_length())
            self._slots.fill(NONE)  # only now, with the old ones gone, do they take memory
            _place(self._slots, self.keys, self._used[: self.extent])

    def find(self, keys: Keys) -> Numbers:
        """Each key's row, or NONE."""
        rows = np.empty(len(keys), np.int32)
        _find(self._slots, self.keys, keys, rows)
        return rows

    def insert(self, keys: Keys) -> tuple[Numbers, Mask]:
        """Each key's row, and whether this is the key's first appearance."""
        spare = self.spare(len(keys))
        rows, new = np.empty(len(keys), np.int32), np.zeros(len(keys), np.bool_)
        self.take(spare[: _insert(self._slots, self.keys, self._used, keys, spare, rows, new)])
        return rows, new

    def release(self, rows: Numbers) -> None:
        _remove(self._slots, self.keys, rows)
        self._used[rows] = False
        super().release(rows)


@inlined
def _hash(keys: Keys, i: int) -> Any:
    mixed = (keys[i, 0] * _MIX + keys[i, 1]) * _MIX
    return np.int64(((mixed ^ (mixed >> _SHIFT)) * _MIX) >> _SHIFT)


@inlined
def _probe(slots: Numbers, held: Keys, keys: Keys, i: int) -> Any:
    """The slot that holds the key, or else the empty one where it belongs."""
    hashed, mask = _hash(keys, i), len(slots) - 1
    slot = hashed & mask
    while slots[slot] != NONE:
        row = slots[slot] ^ (hashed & ~mask)
        if row <= mask and held[row, 0] == keys[i, 0] and held[row, 1] == keys[i, 1]:
            break
        slot = (slot + 1) & mask
    return slot


@kernel
def _glance(slots: Numbers, held: Keys, keys: Keys, rows: Numbers) -> None:
    """The row of each key that lies in its home slot, and NONE for the others.

    These loops have nothing to decide, so their waits for memory overlap. Probing then finds it in the cache.
    """
    mask = len(slots) - 1
    for i in range(len(keys)):
        rows[i] = _hash(keys, i)
    for i in range(len(keys)):
        rows[i] = slots[rows[i] & mask] ^ (rows[i] & ~mask)
    for i in range(len(keys)):
        row = rows[i] * (np.uint32(rows[i]) <= mask)
        found = (row == rows[i]) & (held[row, 0] == keys[i, 0]) & (held[row, 1] == keys[i, 1])
        rows[i] = row if found else NONE


@kernel
def _find(slots: Numbers, held: Keys, keys: Keys, rows: Numbers) -> None:
    for i in range(len(keys)):
        if i % _GLANCE == 0:
            _glance(slots, held, keys[i : i + _GLANCE], rows[i : i + _GLANCE])
        if rows[i] == NONE:
            entry = slots[_probe(slots, held, keys, i)]
            rows[i] = NONE if entry == NONE else entry & (len(slots) - 1)


@kernel
def _insert(
    slots: Numbers, held: Keys, used: Mask, keys: Keys, spare: Numbers, rows: Numbers, new: Mask
) -> int:
    taken, mask = 0, len(slots) - 1
    for i in range(len(keys)):
        if i % _GLANCE == 0:
            _glance(slots, held, keys[i : i + _GLANCE], rows[i : i + _GLANCE])
        if rows[i] != NONE:
            continue
        slot = _probe(slots, held, keys, i)
        if slots[slot] == NONE:
            row = spare[taken]
            slots[slot] = _hash(keys, i) & ~mask | row
            held[row, 0], held[row, 1] = keys[i, 0], keys[i, 1]
            new[i] = used[row] = True
            taken += 1
        rows[i] = slots[slot] & mask
    return taken


@kernel
def _place(slots: Numbers, held: Keys, used: Mask) -> None:
    glanced = np.empty(_GLANCE, np.int32)
    for row in range(len(used)):
        if row % _GLANCE == 0:
            _glance(slots, held, held[row : row + _GLANCE], glanced)
        if used[row]:
            slots[_probe(slots, held, held, row)] = _hash(held, row) & ~(len(slots) - 1) | row


@kernel
def _remove(slots: Numbers, held: Keys, rows: Numbers) -> None:
    """Close each gap by moving later keys back, since tombstones would pile up over the years."""
    mask = len(slots) - 1
    for row in rows:
        gap = _probe(slots, held, held, row)
        slot = (gap + 1) & mask
        while slots[slot] != NONE:
            home = _hash(held, slots[slot] & mask) & mask
            if (slot - home) & mask >= (slot - gap) & mask:
                slots[gap] = slots[slot]
                gap = slot
            slot = (slot + 1) & mask
        slots[gap] = NONE
