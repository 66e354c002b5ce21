"""Turns lists of JSON values into arrays, by the rules of `values` and `times`.

Python code runs once for each distinct value, or not at all where a whole column is plain.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import tzinfo
from functools import cached_property
from itertools import count
from types import NoneType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from msgspec import UNSET
from numpy.typing import NDArray

from monitor.config.settings import LARGEST
from monitor.config.spellings import LATEST
from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.times import compact_digits, counted_seconds, read_time
from monitor.ingest.messages.fields.values import (
    SLACK,
    Unreadable,
    improbable,
    read_id,
    read_number,
    read_outcome,
    too_large,
)
from monitor.ingest.parts import Mask, bad_weights
from monitor.types.batch import VOID, Floats, Keys, Labels, Reason, keys_of

T = TypeVar("T")
Problem = tuple[Reason, str]


class Ids(NamedTuple):
    keys: Keys
    text: Callable[[int], str]  # by row; empty where the id is unreadable


class Column:
    """One field's values. Reading them fills `errors`, by row, and leaves a blank in those rows."""

    def __init__(self, name: str, values: list[Any]) -> None:
        self.name = name
        self.values = values
        self.errors: dict[int, Unreadable | None] = {}  # None: the value is missing
        # Most columns are all of one value, or else all text, and either is quicker to tell than each type.
        first = values[0] if values else 0
        self._constant = (
            isinstance(first, str | None) and first == values[-1] and values.count(first) == len(values)
        )
        self.types: set[type] = {type(first)} if self._constant else _types(values)

    def ids(self) -> Ids:
        if self.types <= {str, int}:
            ids = list(map(str, self.values)) if int in self.types else self.values
            if all(ids) and max(map(len, ids), default=0) <= limits.ID_LENGTH:
                return Ids(keys_of(ids), ids.__getitem__)
        codes, distinct = self._read(read_id, "")
        return Ids(keys_of(distinct).take(codes, axis=0), lambda row: distinct[codes[row]])

    def labels(self, read: Callable[[object], str | None]) -> Labels:
        codes, distinct = self._read(read, None)
        # 3 and "3" are distinct values with one name.
        names = {name: code for code, name in enumerate(dict.fromkeys(filter(None, distinct)))}
        recode = np.array([names[name] if name else -1 for name in distinct], np.int32)
        return Labels(recode[codes], list(names))

    def times(self, zone: tzinfo) -> Floats:
        numbers = None if self.types == {NoneType} else self._numbers()
        if numbers is not None:
            seconds = counted_seconds(numbers)
            if ((seconds < LATEST) | np.isnan(numbers)).all() and not compact_digits(numbers).any():
                return seconds
        return self._floats(lambda value: read_time(value, zone))

    def probabilities(self, percent: bool) -> Floats:
        numbers = self._numbers()
        p: Floats = (self._floats(read_number) if numbers is None else numbers) / (100 if percent else 1)
        outside = np.flatnonzero((p < -SLACK) | (p > 1 + SLACK))
        self.errors |= dict.fromkeys(outside.tolist(), improbable(percent))
        clipped: Floats = p.clip(0, 1) + 0.0  # adding 0 turns −0 into 0
        return clipped

    def outcomes(self, read: Callable[[object], float] = read_outcome) -> Floats:
        if self.types == {int} and read is read_outcome:
            with suppress(ValueError):
                y = np.frombuffer(bytes(self.values), np.uint8)
                if y.max() <= 1:
                    return y.astype(np.float64)
        return self._floats(_or_void(read))

    def reals(self) -> Floats:
        numbers = self._numbers()
        if numbers is None:
            numbers = self._floats(lambda value: read_number(value, real=True))
        self.errors |= dict.fromkeys(np.flatnonzero(np.abs(numbers) > LARGEST).tolist(), too_large())
        return numbers + 0.0

    def real_outcomes(self) -> Floats:
        return self._floats(_or_void(_read_real)) if str in self.types else self.reals()

    def weights(self) -> Floats:
        numbers = self._numbers()
        weights = self._floats(_read_weight) if numbers is None else numbers
        self.reject(*bad_weights(weights))
        return weights

    def reject(self, rows: Mask, rule: Unreadable | None) -> None:
        """Without a rule, as missing. A row keeps the error that it has."""
        self.errors = dict.fromkeys(np.flatnonzero(rows).tolist(), rule) | self.errors

    def problem(self, row: int) -> Problem:
        """A row's error in words, which cost too much to make for rows that nobody asks about."""
        if (error := self.errors[row]) is None:
            return "missing_field", f"{self.name} is missing"
        return error.reason, error.about(self.name, self.values[row])

    def _numbers(self) -> Floats | None:
        """The column as it stands, null being NaN, if it holds nothing but numbers."""
        if self.types <= {float, int, NoneType}:
            with suppress(OverflowError):
                return np.fromiter(self.values, np.float64, len(self.values))
        return None

    def _floats(self, read: Callable[[object], float]) -> Floats:
        codes, distinct = self._read(read, np.nan)
        return np.array(distinct, np.float64)[codes]

    def _read(self, read: Callable[[object], T], blank: T) -> tuple[NDArray[np.intp], list[T]]:
        codes, distinct = self._distinct()
        results: list[T] = []
        errors: dict[int, Unreadable | None] = {}
        by_rule: dict[str, Unreadable] = {}  # one serves all the values that break it
        for code, value in enumerate(distinct):
            try:
                if value is UNSET:
                    errors[code] = None
                results.append(blank if value is UNSET else read(value))
            except Unreadable as error:
                errors[code] = by_rule.setdefault(error.rule + error.reason, error.with_traceback(None))
                results.append(blank)
        if errors:
            rows = np.flatnonzero(np.isin(codes, list(errors)))
            self.errors.update(zip(rows.tolist(), map(errors.__getitem__, codes[rows].tolist()), strict=True))
        return codes, results

    def _distinct(self) -> tuple[NDArray[np.intp], list[Any]]:
        size, types = len(self.values), self.types
        # Lists and maps cannot be keys, and as a key true would be taken for 1.
        if types & {list, dict} or (bool in types and types & {int, float}):
            return np.arange(size), self.values
        if self._constant:
            return np.zeros(size, np.intp), self.values[:1]
        seen: dict[Any, int] = defaultdict(count().__next__)
        return np.fromiter(map(seen.__getitem__, self.values), np.intp, size), list(seen)


class Coded(Column):
    """A column that comes as its distinct values, and for each row which of them it holds."""

    def __init__(self, name: str, distinct: list[Any], codes: NDArray[np.intp]) -> None:
        self._codes, self._each_once = codes, Column(name, distinct)
        self.name, self.errors, self.types = name, {}, self._each_once.types

    @cached_property
    def values(self) -> list[Any]:  # type: ignore[override]
        return list(map(self._each_once.values.__getitem__, self._codes.tolist()))

    def outcomes(self, read: Callable[[object], float] = read_outcome) -> Floats:
        return self._floats(_or_void(read))

    def _numbers(self) -> Floats | None:
        numbers = self._each_once._numbers()
        return None if numbers is None else numbers[self._codes]

    def _distinct(self) -> tuple[NDArray[np.intp], list[Any]]:
        return self._codes, self._each_once.values


class Hashed(Column):
    """A column of ids that have been read already, and are all good."""

    def __init__(self, name: str, ids: Ids) -> None:
        self.name, self.errors, self.types, self._ids = name, {}, {str}, ids

    def ids(self) -> Ids:
        return self._ids


def _or_void(read: Callable[[object], float]) -> Callable[[object], float]:
    return lambda value: VOID if isinstance(value, str) and value.strip().lower() == "void" else read(value)


def _read_real(value: object) -> float:
    if abs(number := read_number(value, real=True)) > LARGEST:
        raise too_large()  # so no number is taken for VOID
    return number + 0.0


def _read_weight(value: object) -> float:
    try:
        return read_number(value)
    except Unreadable:
        raise Unreadable("invalid_value", "a weight is a number above 0") from None


def _types(values: list[Any]) -> set[type]:
    if values and type(values[0]) is str:
        with suppress(TypeError):
            "".join(values)
            return {str}
    return set(map(type, values))
