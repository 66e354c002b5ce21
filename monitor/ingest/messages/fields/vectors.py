"""Forecasts that are lists, with a number for each category or level: telling them from batches, and reading them."""

from collections.abc import Callable
from itertools import chain, compress
from typing import Any

import numpy as np
from msgspec import UNSET

from monitor.config.outcome_types import MOST_PARTS
from monitor.ingest import parts
from monitor.ingest.messages.fields.columns import Column, Problem
from monitor.ingest.messages.fields.values import Unreadable, shown
from monitor.types.batch import Floats

_NESTED = frozenset({list, dict})
_SHOWN = 200  # characters of a list
_GAP = Unreadable("invalid_value", "a forecast has no gaps. For no forecast, send null in place of the list")


class _Vector(list[Any]):
    """One forecast. Only a plain `list` is taken for a batch."""

    __slots__ = ()


def mark_vectors(p: Column) -> Column:
    """The messages' p, in which only the lists of batches are still plain lists."""
    return Column(
        p.name,
        [
            {model: _marked(each) for model, each in value.items()} if type(value) is dict else _marked(value)
            for value in p.values
        ],
    )


def _marked(value: Any) -> Any:
    if type(value) is not list or (not _NESTED.isdisjoint(map(type, value)) and any(map(_holds_list, value))):
        return value
    # Nothing but nulls is no forecast, whether they stand for one event's numbers or for a batch's events.
    return None if value and value[0] is None and value.count(None) == len(value) else _Vector(value)


def _holds_list(entry: Any) -> bool:
    """Another object is a bad number, as Avro's NaN is."""
    return type(entry) is list or (type(entry) is dict and list in map(type, entry.values()))


class Vectors(Column):
    """Single forecasts, read into a matrix. The row of a null is NaN."""

    def __init__(self, column: Column, width: int) -> None:
        self.name, self.values, self.types, self.errors = column.name, column.values, column.types, {}
        self._width = width

    def distributions(self, percent: bool) -> Floats:
        p = self._matrix(lambda numbers: numbers.probabilities(percent), categories=True)
        p, broken = parts.normalised(p, percent)
        self.reject(*broken)
        return p

    def quantiles(self) -> Floats:
        q = self._matrix(Column.reals, categories=False)
        self.reject(*parts.crossing(q))
        return q

    def problem(self, row: int) -> Problem:
        error, value = self.errors[row], self.values[row]
        if error is None or not isinstance(value, list):
            return super().problem(row)
        text = ", ".join(map(shown, value[:MOST_PARTS]))
        more = "..." * (len(text) > _SHOWN or len(value) > MOST_PARTS)
        found = "is" if len(value) == self._width else f"is a list of {len(value):,},"
        return error.reason, f"{self.name} {found} [{text[:_SHOWN]}{more}], but {error.rule}"

    def _matrix(self, read: Callable[[Column], Floats], categories: bool) -> Floats:
        width, wrong = self._width, parts.wrong_length(self._width, categories)
        unlisted = Unreadable(wrong.reason, f"{wrong.rule}, in a list")
        fitting = [isinstance(value, list) and len(value) == width for value in self.values]
        fits = np.array(fitting, np.bool_)
        for row in np.flatnonzero(~fits).tolist():
            if (value := self.values[row]) is not None:
                self.errors[row] = None if value is UNSET else wrong if isinstance(value, list) else unlisted
        numbers = Column(self.name, list(chain.from_iterable(compress(self.values, fitting))))
        matrix, rows = np.full((len(fits), width), np.nan), np.flatnonzero(fits)
        matrix[rows] = read(numbers).reshape(-1, width)
        for at, error in numbers.errors.items():
            self.errors.setdefault(int(rows[at // width]), error)
        self.reject(np.isnan(matrix).sum(axis=1) % width > 0, _GAP)
        return matrix
