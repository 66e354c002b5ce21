"""What the readers of all columns share: which cells are missing, and when too many are unreadable."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.ingest.files.list_elements import LIST, element_advice, split_lists
from monitor.ingest.files.named_columns import NamedColumns
from monitor.ingest.files.options import FileOptions
from monitor.ingest.files.values.advice import cell, flags, spellable
from monitor.ingest.files.values.distinct import distinct_of
from monitor.ingest.files.values.missing_values import missing_values
from monitor.ingest.files.values.numbers import MISSING
from monitor.ingest.files.values.outcome_words import Key, spelled_keys
from monitor.ingest.messages.fields.values import Unreadable
from monitor.types.batch import Floats

Mask = NDArray[np.bool_]

Quote = Callable[[int], str]  # a row's cell, for a message

TOLERATED = 0.01
FAILED_FORMULA = Unreadable("invalid_value", "that is a spreadsheet's error")


class Flaw(NamedTuple):
    """The rows of one column that break one rule."""

    rows: Mask
    error: Unreadable


class CellReader:
    def __init__(self, table: NamedColumns, options: FileOptions, notes: list[str]) -> None:
        self._table, self._options = table, options
        self.notes = notes

    def _numbers(self, name: str) -> tuple[Floats, Mask, Quote]:
        """The values, with NaN for any that is missing or no number; and which are missing."""
        column = self._table.numbers[name]
        values, words = column["value"].to_numpy(), column["word"]
        declared = self._declared(name)
        absent = np.isnan(values)
        if words.count():
            codes, texts = distinct_of(words)
            gaps = [*MISSING, *(key for key in declared if isinstance(key, str))]
            absent &= texts.str.to_lowercase().is_in(gaps).to_numpy()[codes]
        if declared:
            absent |= np.isin(values, [key for key in declared if isinstance(key, float)])
            values = np.where(absent, np.nan, values)

        def quote(row: int) -> str:
            value, percent, word, _ = column.row(row)
            return cell(word) if word else f"{value:.15g}{'%' * percent}"

        return values, absent, quote

    def _holding(self, name: str, keys: Sequence[Key]) -> Mask:
        column = self._table.numbers[name]
        values = column["value"].to_numpy()
        numbers = [key for key in keys if isinstance(key, float)]
        rows = np.isin(values, numbers)
        if column["percent"].any():  # advice calls 50% by its value, 0.5
            rows |= column["percent"].to_numpy() & np.isin(values / 100, numbers)
        if column["word"].count() or "" in keys:
            codes, words = distinct_of(column["word"])
            named = words.str.to_lowercase().is_in([key for key in keys if isinstance(key, str)])
            rows |= named.to_numpy()[codes] & np.isnan(values)
        return rows

    def _void(self, name: str) -> Mask:
        named = spelled_keys([*self._options.positive, *self._options.missing_value])
        return self._holding(name, spelled_keys([*self._options.void, *["void"] * ("void" not in named)]))

    def _declared(self, name: str) -> list[Key]:
        """The values of --missing-value for this column."""
        texts = missing_values(self._options, name)
        return spelled_keys(texts) if texts else []

    def _as_missing(self, name: str, texts: Sequence[str]) -> str:
        """The options that make these values gaps, and cost no other column a value that it may need."""
        others = [other for other in self._table.numbers if other != name]

        def shared(key: Key) -> bool:
            usable = isinstance(key, str) or -1 <= key <= 100
            return usable and any(self._holding(other, [key]).any() for other in others)

        pairs = zip(texts, spelled_keys(texts), strict=True)
        return flags("--missing-value", (f"{name}={text}" if shared(key) else text for text, key in pairs))

    def _if_missing(self, name: str, flaws: list[Flaw], absence: str) -> str:
        rows = np.logical_or.reduce([flaw.rows for flaw in flaws])
        if not rows.any():
            return ""
        cells = self._table.numbers[name].filter(rows).select("word", "value").unique(maintain_order=True)
        texts = [word or f"{value:.15g}" for word, value in cells.head(6).rows()]
        if lists := self._if_lists(name, texts[0]):
            return lists
        if not spellable(texts) or rows.all():
            return "Correct it, or name another column"
        return f"If it means {absence}, add {self._as_missing(name, texts)}"

    def _if_lists(self, name: str, text: str) -> str | None:
        if not re.match(LIST, text) or (text.startswith("(") and "," not in text):
            return None
        return element_advice(name, len(split_lists(pl.Series([text]))[0]))

    def _about(self, name: str, quote: Quote, flaw: Flaw) -> str:
        row = int(flaw.rows.argmax())
        return f"{self._table.place(row, name)}: {name} is {quote(row)}, but {flaw.error.rule}"

    def _judge(
        self, name: str, quote: Quote, flaws: list[Flaw], unneeded: Mask, remedy: str, stops: bool = False
    ) -> list[Flaw]:
        """The flaws that any row has, unless they are too many."""
        flaws = [flaw for flaw in flaws if flaw.rows.any()]
        if not flaws:
            return []
        first = min(flaws, key=lambda flaw: int(flaw.rows.argmax()))
        bad, total = sum(int(flaw.rows.sum()) for flaw in flaws), int((~unneeded).sum())
        found = f"{self._about(name, quote, first)}. {remedy}."
        if stops or self._options.strict or bad > TOLERATED * total:
            raise InputError(f"{found} Unreadable in this column: {bad:,} of {total:,} values.")
        self.notes.append(f"{found} Left out for this column: {bad:,} of {total:,} values.")
        return flaws
