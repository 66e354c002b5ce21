"""Reads forecasts that have a column for each category or level, their outcomes, and weights."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from monitor.config.settings import LARGEST
from monitor.errors import InputError
from monitor.ingest import parts
from monitor.ingest.files.values.advice import cell, flags, listed, spellable
from monitor.ingest.files.values.cell_reader import Flaw, Mask
from monitor.ingest.files.values.column_values import ColumnReader
from monitor.ingest.files.values.distinct import distinct_of
from monitor.ingest.files.values.outcome_words import spelled_keys
from monitor.ingest.messages.fields.values import Unreadable
from monitor.types.batch import VOID, Floats


class PartReader(ColumnReader):
    def vectors(self, names: Sequence[str], y: Floats) -> tuple[Floats, list[Flaw]]:
        """The categories' probabilities. A row of NaN is no forecast."""
        known = np.isfinite(y)
        p, flaws, absent = self._stacked(
            names, [self.probabilities(name, np.where(known, y == at, y)) for at, name in enumerate(names)]
        )
        total, percent = p.sum(axis=1), self._options.percent
        p, broken = parts.normalised(p, percent)
        flaws += self._judge(
            f"the sum of {listed(names)}",
            lambda row: f"{total[row] * (100 if percent else 1):.6g}",
            [Flaw(*broken)],
            absent,
            "Give every category with --category, or divide each row by its sum",
        )
        return p, flaws

    def quantiles(self, names: Sequence[str]) -> tuple[Floats, list[Flaw]]:
        q, flaws, absent = self._stacked(names, [self.reals(name, "no forecast") for name in names])
        remedy = "Check which column --quantile gives each level, or sort each row"
        crossed = [Flaw(*parts.crossing(q))]
        return q, flaws + self._judge("the forecast", lambda row: _row(q, row), crossed, absent, remedy)

    def categories(self, name: str, categories: Sequence[str]) -> tuple[Floats, list[Flaw]]:
        """Each outcome's position. NaN stands for no outcome yet."""
        codes, cells = distinct_of(self._table.cells[name])
        texts, read = cells.to_list(), parts.category_reader(categories)
        meanings, error = np.full(len(texts), np.nan), None
        for code, text in enumerate(texts):
            try:
                meanings[code] = read(text)
            except Unreadable as unreadable:
                error = unreadable
        # A category may be called "none", which is otherwise a gap.
        void, declared = self._void(name), self._holding(name, self._declared(name))
        y = np.where(void, VOID, np.where(declared, np.nan, meanings[codes]))
        absent = np.isnan(y) & (self._numbers(name)[1] | declared)
        held = {texts[code]: meanings[code] for code in np.unique(codes[~absent & ~void]).tolist()}
        self._check_positions(name, held, categories)
        if error is None or not (unread := np.isnan(y) & ~absent).any():
            return y, []
        unknown = [text for text, meaning in held.items() if np.isnan(meaning)]
        remedy = "Correct it, or give the categories these names"
        if spellable(unknown):
            remedy += (
                f". If it means no outcome yet, add {self._as_missing(name, unknown)}. "
                f"If such an event does not count, add {flags('--void', unknown)}"
            )
        return y, self._judge(
            name, lambda row: cell(texts[codes[row]]), [Flaw(unread, error)], absent, remedy
        )

    def weights(
        self, name: str, event: Sequence[pl.Series], unneeded: Mask, exposure: bool
    ) -> tuple[Floats, list[Flaw]]:
        """One of an event's rows may give it for all. An `exposure` may be 0, and no loan is left out for one."""
        weights, absent, quote = self._quantities(name)
        if event and (absent & ~unneeded).any():
            frame = pl.DataFrame({str(at): each for at, each in enumerate(event)})
            first = pl.col("weight").drop_nulls().first().over(frame.columns)
            given = frame.with_columns(weight=pl.Series(weights, nan_to_null=True)).select(first)
            weights = np.where(absent, given.to_series().to_numpy(), weights)
        if exposure:  # too little to show in any sum
            weights = np.where(weights == 0, 1 / LARGEST, weights)
        outside, rule = parts.bad_weights(weights)
        lacking = np.isnan(weights) & ~unneeded
        flaws = [
            Flaw(lacking & absent, Unreadable("missing_field", "the event needs a weight")),
            Flaw(lacking & ~absent, Unreadable("invalid_value", rule.rule)),
            Flaw(outside & ~unneeded, rule),
        ]
        remedy = "Correct it, or name another column with --weight"
        return weights, self._judge(
            name, lambda row: "missing" if absent[row] else quote(row), flaws, unneeded, remedy, exposure
        )

    def _stacked(
        self, names: Sequence[str], read: Sequence[tuple[Floats, list[Flaw]]]
    ) -> tuple[Floats, list[Flaw], Mask]:
        """The columns side by side, with NaN throughout each flawed row; and the rows with no forecast."""
        values = np.column_stack([column for column, _ in read])
        flaws = [flaw for _, own in read for flaw in own]
        gaps = np.column_stack([self._numbers(name)[1] for name in names])
        absent = np.asarray(gaps.all(axis=1))
        partly = Flaw(
            gaps.any(axis=1) & ~absent, parts.wrong_length(len(names), bool(self._options.category))
        )
        remedy = "Fill in what is missing, or leave all of it empty"
        flaws += self._judge("the forecast", lambda row: _row(values, row), [partly], absent, remedy)
        for flaw in flaws:
            values[flaw.rows] = np.nan
        return values, flaws, absent

    def _check_positions(self, name: str, held: dict[str, float], categories: Sequence[str]) -> None:
        """Numbers that count from 1, or are partly names and partly positions, would be misread."""
        named = set(spelled_keys(categories))
        numbers = {key for key in spelled_keys(list(held)) if isinstance(key, float)}
        positions = (numbers - named) & set(range(len(categories)))
        beyond = len(categories) in numbers - named and 0 not in numbers
        if beyond or (
            positions and any(categories.index(c) != key for c, key in _among(categories, numbers))
        ):
            raise InputError(
                f"{self._table.name}: {name} holds {listed([f'{each:g}' for each in sorted(numbers)])}, which are "
                f"neither the categories {listed(categories)} nor their positions from 0. "
                "With --category, call each category what the outcomes call it."
            )
        if positions:
            read = ", ".join(f"{each:g} as {cell(categories[int(each)])}" for each in sorted(positions))
            self.notes.append(f"In {name}, read {read}.")


def _among(categories: Sequence[str], numbers: set[float]) -> list[tuple[str, float | str]]:
    return [pair for pair in zip(categories, spelled_keys(categories), strict=True) if pair[1] in numbers]


def _row(values: Floats, row: int) -> str:
    return f"[{', '.join('missing' if np.isnan(each) else f'{each:.15g}' for each in values[row])}]"
