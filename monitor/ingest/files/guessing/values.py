"""What a column's values show.

A sample can refute that a column is constant, or another one cut at a threshold, but cannot prove it: the
file may be sorted. Only for such claims are the columns read whole.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.named_columns import chunks_of, is_simple
from monitor.ingest.files.options import FileOptions
from monitor.ingest.files.source import Source
from monitor.ingest.files.values.distinct import distinct_of
from monitor.ingest.files.values.missing_values import missing_values
from monitor.ingest.files.values.numbers import MISSING, TRUTHS, read_numbers
from monitor.types.batch import Floats

# A class is 0 or 1, true or false, or -1 or 1. A percentage is any other number from 0 to 100.
Kind = Literal["empty", "class", "probability", "percentage", "number", "text"]

_SAMPLE = 5_000  # rows
_MOST = 0.9  # of a column: the rest may be mistakes, which reading it will name
_ROUNDING = 0.0051  # of a probability with two decimals
_WORDS = 1_000.25  # the code of the first word that is no truth value; few numbers end in a quarter


class Values:
    def __init__(self, source: Source, options: FileOptions, names: Sequence[str]) -> None:
        self._source, self._options, self._names = source, options, list(dict.fromkeys(names))
        self._codes: dict[str, float] = {}
        self._numbers: dict[str, Floats] = {}
        self._whole: dict[str, Floats] = {}
        self._partial = False

    def cells(self, name: str) -> pl.Series:
        return self._sample[name]

    def numbers(self, name: str) -> Floats:
        """Those of the sample, with NaN for what is missing and a code for each word."""
        if name not in self._numbers:
            self._numbers[name] = self._read(name, self.cells(name))
        return self._numbers[name]

    def settle(self, names: Iterable[str]) -> None:
        """Reads those columns whole that do not vary in the sample."""
        self._load([name for name in names if len(self.distinct(name)) < 2])

    def distinct(self, name: str) -> Floats:
        return np.unique(self._filled(name))

    def kind(self, name: str) -> Kind:
        values = self._filled(name)
        if not len(values):
            return "empty"
        if self._share_of_words(name) > 0.5:
            return "text"
        ends = (values == 0) | (values == 1)
        if ends.all() or (np.abs(values) == 1).all():
            return "class"
        within = (values >= 0) & (values <= (100 if self._options.percent else 1))
        if within.mean() >= _MOST and (within & ~ends).any():
            return "probability"
        return "percentage" if ((values >= 0) & (values <= 100)).mean() >= _MOST else "number"

    def holds(self, name: str, texts: Sequence[str]) -> bool:
        return bool(np.isin(self._read(name, pl.Series(texts, dtype=pl.String)), self.distinct(name)).any())

    def is_cut(self, name: str, of: str, confirm: bool = True) -> bool:
        """Whether a threshold on `of` gives the two values of `name`. Without `confirm`, the sample decides."""
        if len(self.distinct(name)) != 2 or _overlap(self.numbers(name), self.numbers(of)):
            return False
        if not confirm:
            return _parted(self.numbers(name), self.numbers(of))
        self._load([name, of])
        both = [self._whole.get(each, self.numbers(each)) for each in (name, of)]
        return len(np.unique(both[0][~np.isnan(both[0])])) == 2 and _parted(*both)

    def sum_to_one(self, names: Sequence[str]) -> bool:
        columns = np.array([_chances(self.numbers(name)) for name in names])
        columns = columns[:, ~np.isnan(columns).any(axis=0)]
        if not columns.size or (columns == 0.5).all():
            return False
        return bool((np.abs(columns.sum(axis=0) - 1) <= _ROUNDING * len(names)).mean() >= 0.99)

    def excess(self, forecast: str, outcome: str) -> float:
        """The Brier score as a multiple of the base rate's. 1 where the sample cannot tell."""
        p, y = self._pairs(forecast, outcome)
        return float(np.mean((p - y) ** 2) / y.var()) if len(y) and y.var() else 1.0

    def go_together(self, forecast: str, outcome: str) -> bool:
        """Whether they are correlated beyond chance."""
        p, y = self._pairs(forecast, outcome)
        return bool(len(y) and p.var() and y.var() and np.corrcoef(p, y)[0, 1] * len(y) ** 0.5 > 3)

    def _pairs(self, forecast: str, outcome: str) -> tuple[Floats, Floats]:
        p, y = self.numbers(forecast), self.numbers(outcome)
        if outcome in self._whole:
            self._load([forecast])
            p, y = self._whole[forecast], self._whole[outcome]
        p = _chances(p)
        if positive := self._options.positive:
            y = np.where(
                np.isnan(y), y, np.isin(y, self._read(outcome, pl.Series(positive, dtype=pl.String)))
            )
        known = (p >= 0) & (p <= 1) & np.isin(y, (-1, 0, 1))
        return p[known], y[known].clip(0)

    def _filled(self, name: str) -> Floats:
        values = self._whole.get(name, self.numbers(name))
        return values[~np.isnan(values)]

    def _share_of_words(self, name: str) -> float:
        values = self._filled(name)
        large = values[(values >= _WORDS) & np.isfinite(values)]
        return float(((large - _WORDS) % 1 == 0).sum() / len(values))

    def _read(self, name: str, cells: pl.Series) -> Floats:
        if not is_simple(cells):
            return np.full(len(cells), np.nan)
        absent = [
            each.strip().lower() for each in (*missing_values(self._options, name), *self._options.void)
        ]
        numbers = read_numbers(cells)
        values = numbers["value"].to_numpy()
        if absent:
            codes = read_numbers(pl.Series(absent))["value"].to_numpy()
            values = np.where(np.isin(values, codes), np.nan, values)
        values = np.where(numbers["percent"].to_numpy(), values / 100, values)
        if numbers["word"].count():
            rows, texts = distinct_of(numbers["word"])
            known = TRUTHS | dict.fromkeys((*MISSING, "void", *absent), np.nan)
            meanings = [
                known[word] if word in known else self._codes.setdefault(word, _WORDS + len(self._codes))
                for word in texts.str.to_lowercase()
            ]
            values = np.where(np.isnan(values), np.array(meanings)[rows], values)
        return values

    def _load(self, names: Sequence[str]) -> None:
        names = [name for name in dict.fromkeys(names) if name not in self._whole]
        if names and self._partial:
            chunks = chunks_of(self._source.name, self._source.chunks, self._positions(names))
            parts = [list(map(self._read, names, chunk.cells)) for chunk in chunks]
            self._whole |= {name: np.concatenate([p[at] for p in parts]) for at, name in enumerate(names)}

    def _positions(self, names: Sequence[str]) -> list[int]:
        header = self._source.header
        return [header.index(name) if name in header else self._source.position(name) for name in names]

    @cached_property
    def _sample(self) -> dict[str, pl.Series]:
        try:
            return self._first_rows(self._names)
        except InputError:
            # A column that cannot be read is no candidate. If it is needed, reading it will say why.
            sample: dict[str, pl.Series] = {}
            for name in self._names:
                with suppress(InputError):
                    sample |= self._first_rows([name])
            if not sample:
                raise
            empty = pl.Series([None] * len(next(iter(sample.values()))), dtype=pl.String)
            return dict.fromkeys(self._names, empty) | sample

    def _first_rows(self, names: Sequence[str]) -> dict[str, pl.Series]:
        chunks = chunks_of(self._source.name, self._source.chunks, self._positions(names))
        if (chunk := next((each for each in chunks if len(each.lines)), None)) is None:
            return {name: pl.Series(dtype=pl.String) for name in names}
        count = len(chunk.lines)
        self._partial = chunk.done < 1 or count > _SAMPLE
        # At random, since every so-manieth row may be of one model or one station.
        rows = np.sort(np.random.default_rng(0).choice(count, min(count, _SAMPLE), replace=False))
        return {name: cells.gather(rows) for name, cells in zip(names, chunk.cells, strict=True)}


def _chances(values: Floats) -> Floats:
    return values / 100 if (values > 1.001).sum() > (1 - _MOST) * len(values) else values


def _overlap(classes: Floats, scores: Floats) -> bool:
    """Whether each class has a score above one of the other's, which no further row can undo."""
    known = ~np.isnan(classes) & ~np.isnan(scores)
    classes, scores = classes[known], scores[known]
    if not len(classes) or (first := classes == classes[0]).all():
        return False
    return bool(scores[first].max() > scores[~first].min() and scores[~first].max() > scores[first].min())


def _parted(classes: Floats, scores: Floats) -> bool:
    known = ~np.isnan(classes) & ~np.isnan(scores)
    classes, scores = classes[known], scores[known]
    if not len(classes) or (first := classes == classes[0]).all():
        return False
    low, high = sorted((scores[first], scores[~first]), key=np.mean)
    # Rounding can put both classes on the threshold itself.
    return bool(low.max() < high.min() or low.min() < low.max() == high.min() < high.max())
