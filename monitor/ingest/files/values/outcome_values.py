"""Reads a column of yes-or-no outcomes, however they are spelled."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.ingest.files.values.advice import IF_REAL, ROUNDING, listed
from monitor.ingest.files.values.cell_reader import FAILED_FORMULA, CellReader, Flaw, Mask
from monitor.ingest.files.values.distinct import distinct_of
from monitor.ingest.files.values.outcome_words import Key, advise, is_positive, spelled_keys, truth
from monitor.ingest.messages.fields.values import ERROR_CELL, Unreadable
from monitor.types.batch import VOID, Floats

_Values = tuple[NDArray[np.intp], list[Key], list[str]]
_MOST_CLASSES = 10  # a column with more numbers than this holds quantities


class OutcomeReader(CellReader):
    def forecast_rows(self) -> Mask:
        """The rows on which some model has written something."""
        rows = np.zeros(len(self._table.lines), bool)
        for name in self._options.forecast:
            rows |= ~self._numbers(name)[1]
        return rows

    def outcomes(self, name: str, needed: Mask) -> tuple[Floats, list[Flaw]]:
        """NaN stands for no outcome yet. What cannot be read counts only on the `needed` rows."""
        values, absent, quote = self._numbers(name)
        if self._only_bits(name, values, absent):
            return values + 0.0, []
        codes, keys, texts = self._values(name)
        void = self._void(name)
        if self._options.positive:
            failed = np.array([bool(ERROR_CELL.fullmatch(text)) for text in texts])[codes] & ~absent & ~void
            flaws = [Flaw(failed & needed, FAILED_FORMULA)]
            flaws = self._judge(name, quote, flaws, absent, self._if_missing(name, flaws, "no outcome yet"))
            return np.where(
                void, VOID, self._named_outcomes(name, (codes, keys, texts), absent | failed, void)
            ), flaws
        filled = ~absent & ~void
        found = {keys[code]: texts[code] for code in _held(codes, filled & needed)}
        meanings = np.array([truth(key) for key in keys])
        if found.keys() == {-1, 1}:
            meanings[keys.index(-1)] = 0
            self.notes.append(
                f"{name} holds -1 and 1, so -1 is read as 0. If -1 was forecast, add --positive -1."
            )
        y = np.where(void, VOID, np.where(filled, meanings[codes], np.nan)) + 0.0
        unread = np.isnan(y) & filled
        if spare := int((unread & ~needed).sum()):
            self.notes.append(f"Left out, with no forecast and no yes-or-no outcome: {spare:,} rows.")
        if not (unread := unread & needed).any():
            return y, []
        worded = np.array([isinstance(key, str) for key in keys])[codes]
        rule = "an outcome is 1 or 0, true or false, or yes or no"
        flaws = [
            Flaw(unread & worded, Unreadable("invalid_value", rule)),
            Flaw(unread & ~worded, Unreadable("out_of_range", rule)),
        ]
        remedy, stops = advise(found, lambda values: self._as_missing(name, values))
        numbers = [key for key in found if isinstance(key, float) and key not in (0, 1)]
        if len(numbers) > _MOST_CLASSES or sum(not each.is_integer() for each in numbers) > 2:
            remedy = IF_REAL
        elif numbers and any((self._numbers(p)[0] > 1 + ROUNDING).any() for p in self._options.forecast):
            remedy += f". {IF_REAL}"
        remedy = self._if_lists(name, texts[codes[unread.argmax()]]) or remedy
        if not unread[:-1].any() and values[-1] == (y == 1).sum():
            remedy = f"It is the sum of the rows above. If this is a row of totals, remove it. {remedy}"
        return y, self._judge(name, quote, flaws, ~filled | ~needed, remedy, stops)

    def _only_bits(self, name: str, values: Floats, absent: Mask) -> bool:
        """Whether the column holds 1, 0 and gaps alone, and no option gives them another meaning."""
        if self._options.positive or self._options.void or self._table.numbers[name]["percent"].any():
            return False
        return bool(((values == 0) | (values == 1) | absent).all())

    def _named_outcomes(self, name: str, values: _Values, absent: Mask, void: Mask) -> Floats:
        """1 for the values of --positive, and 0 for every other."""
        codes, keys, texts = values
        positive = spelled_keys(self._options.positive)
        # Python writes None for a gap, but "none" is a class, as is any gap's word that was named as one.
        classes = [key in positive or text == "none" for key, text in zip(keys, texts, strict=True)]
        if all(keys[code] in positive for code in _held(codes, ~absent & ~void)):
            classes = [each or key == "none" for key, each in zip(keys, classes, strict=True)]
        declared = self._declared(name)
        classes = [each and key not in declared for key, each in zip(keys, classes, strict=True)]
        filled = (~absent | np.array(classes)[codes]) & ~void
        held = _held(codes, filled)
        meanings = np.full(len(keys), np.nan)
        meanings[held] = is_positive([keys[code] for code in held], positive)
        ones, zeros = ([texts[code] for code in held if meanings[code] == each] for each in (1, 0))
        if not ones and len({text.lower() for text in zeros}) > 1:
            raise InputError(
                f"{self._table.name}: {name} is never {listed(self._options.positive)}. "
                f"Give --positive one of its values: {listed(zeros)}."
            )
        read = [f"{listed(some)} as {each}" for some, each in ((ones, 1), (zeros, 0)) if some]
        gaps = int((~filled & ~void).sum())
        read += [f"{gaps:,} missing values as no outcome yet"] * bool(gaps)
        self.notes += [f"In {name}, read {'; '.join(read)}."] * bool(read)
        return np.where(filled, meanings[codes], np.nan)

    def _values(self, name: str) -> _Values:
        """Each row's code, and each code's key and spelling. An empty cell has the key ""."""
        column = self._table.numbers[name]
        values = column["value"].to_numpy()
        values = np.where(column["percent"].to_numpy(), values / 100, values)
        distinct = pl.Series(values).unique().drop_nans().sort().to_numpy()
        inner, words = distinct_of(column["word"])
        codes = np.where(np.isnan(values), len(distinct) + inner, np.searchsorted(distinct, values))
        keys = [*distinct.tolist(), *words.str.to_lowercase()]
        return codes, keys, [*(f"{each:.15g}" for each in distinct), *words]


def _held(codes: NDArray[np.intp], rows: Mask) -> list[int]:
    """The codes that these rows have."""
    return list(np.flatnonzero(np.bincount(codes[rows])).tolist())
