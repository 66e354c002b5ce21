"""Reads a table's columns by the rules of messages, and stops where too much of one is unreadable."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.config.settings import LARGEST
from monitor.errors import InputError
from monitor.ingest.files.values.advice import (
    IF_REAL,
    ODDS,
    ROUNDING,
    cell,
    listed,
    other_scale,
    reading_of,
)
from monitor.ingest.files.values.cell_reader import FAILED_FORMULA, TOLERATED, CellReader, Flaw, Mask, Quote
from monitor.ingest.files.values.dates import Ambiguous, Moments, read_moments
from monitor.ingest.files.values.distinct import as_id, as_text, distinct_of, lost_digits
from monitor.ingest.files.values.numbers import COMMA, MAYBE_COMMA, MAYBE_POINT, POINT
from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.values import (
    ERROR_CELL,
    SLACK,
    Unreadable,
    improbable,
    not_a_number,
    read_id,
    too_large,
)
from monitor.types.batch import VOID, Floats, Labels, Reason


class ColumnReader(CellReader):
    def probabilities(self, name: str, y: Floats) -> tuple[Floats, list[Flaw]]:
        """NaN stands for no forecast. The outcomes help to tell what else a column may hold."""
        numbers, absent, quote = self._numbers(name)
        percent, signed = self._options.percent, self._table.numbers[name]["percent"].to_numpy()
        p = np.where(signed | percent, numbers / 100, numbers) if percent or signed.any() else numbers
        outside = Flaw((p < -ROUNDING) | (p > 1 + ROUNDING), improbable(percent or bool(signed.any())))
        if outside.rows.any():
            self._refuse_scale(name, quote, np.where(signed, p, numbers), outside, y)
        if percent and not signed.any():
            if not (numbers > 1).any():
                self.notes.append(f"With --percent, no value of {name} is above 1%. Are they percentages?")
            elif reading_of(numbers, y) == "odds":
                self.notes.append(f"The outcomes do not fit {name} as percentages. {ODDS}.")
        if rounded := np.count_nonzero(((p < -SLACK) | (p > 1 + SLACK)) & ~outside.rows):
            self.notes.append(
                f"Values of {name} that miss 0 or 1 by rounding, and are read as such: {rounded:,}."
            )
        written = self._table.numbers[name]["value"].to_numpy()[absent]
        if dropped := np.count_nonzero((written >= 0) & (written <= (100 if percent else 1))):
            self.notes.append(
                f"Left out by --missing-value, though they could be forecasts: {dropped:,} values of {name}. "
                "To apply it to one column only, write it as COLUMN=TEXT."
            )
        flaws = [Flaw(np.isnan(p) & ~absent, not_a_number(real=False)), outside]
        remedy = self._if_missing(name, flaws, "no forecast")
        p = p.clip(0, 1)
        p += 0.0  # which turns -0.0 into 0.0
        return p, self._judge(name, quote, flaws, absent, remedy)

    def reals(self, name: str, absence: str) -> tuple[Floats, list[Flaw]]:
        """Real-valued forecasts or outcomes. NaN stands for `absence`."""
        void = self._void(name) if name == self._options.outcome else False
        values, absent, quote = self._quantities(name, void)
        flaws = [
            Flaw(np.isnan(values) & ~absent, not_a_number(real=True)),
            Flaw(np.abs(values) > LARGEST, too_large()),
        ]
        remedy = self._if_missing(name, flaws, absence)
        return np.where(void, VOID, values + 0.0), self._judge(name, quote, flaws, absent, remedy)

    def _quantities(self, name: str, void: Mask | bool = False) -> tuple[Floats, Mask, Quote]:
        """As `_numbers`, for numbers of any size, where 1,234 may be above a thousand."""
        values, absent, quote = self._numbers(name)
        values, absent = np.where(void, np.nan, values), absent | void
        marks = np.where(absent, 0, self._table.numbers[name]["mark"].to_numpy())
        point, comma = (marks == POINT).any(), (marks == COMMA).any()
        doubtful = (marks == MAYBE_COMMA) | ((marks == MAYBE_POINT) & comma)
        if point == comma and doubtful.any():
            row = int(doubtful.argmax())
            raise InputError(
                f"{self._table.place(row, name)}: {name} may be {values[row]:g} or {values[row] * 1000:.0f}. "
                "Save the numbers with a decimal point, and no mark between thousands."
            )
        values = np.where(marks == (MAYBE_POINT if comma else MAYBE_COMMA), (values * 1000).round(), values)
        values = np.where(self._table.numbers[name]["percent"].to_numpy(), values / 100, values)
        return values, absent, quote

    def times(self, name: str, unneeded: Mask) -> tuple[Moments, list[Flaw]]:
        cells = self._table.cells[name]
        quote = _quoting(cells)
        try:
            moments = read_moments(cells)
        except Ambiguous as doubt:
            raise InputError(
                f"{self._table.place(doubt.row)}: {name} is {quote(doubt.row)}, which may be {doubt.meanings}, "
                "and no other row settles it. Save the dates as YYYY-MM-DD, with HH:MM if they have a time."
            ) from None
        if not (unread := np.isnan(moments.clock) & ~unneeded).any():
            return moments, []
        empty = (as_text(cells) == "").to_numpy()
        rule = (
            "a time is a date such as 2026-03-01 or 2026-03-01T12:00:00Z, in one order throughout the column"
        )
        flaws = [
            Flaw(unread & empty, Unreadable("missing_field", "the row needs a time")),
            Flaw(unread & ~empty, Unreadable("invalid_value", rule)),
        ]
        return moments, self._judge(
            name, quote, flaws, unneeded, "Correct it, or name another column with --time"
        )

    def labels(
        self, option: str, names: Sequence[str], read: Callable[[str], str | None], unneeded: Mask
    ) -> tuple[Labels, list[Flaw]]:
        if not names:  # every row has the label of an empty cell
            label = read("")
            return Labels(
                np.broadcast_to(np.int32(0 if label else -1), len(unneeded)), [label] if label else []
            ), []
        codes, texts = self._combinations(names)
        values, flaws = _read_each(codes, texts, read, unneeded)
        remedy = f"Correct it, or name another column with {option}"
        flaws = self._judge(
            "/".join(names), lambda row: cell(texts[int(codes[row])]), flaws, unneeded, remedy
        )
        known = {label: code for code, label in enumerate(dict.fromkeys(filter(None, values)))}
        spellings: dict[str, list[str]] = {}
        for label in known:
            spellings.setdefault(" ".join(label.casefold().split()), []).append(label)
        if alike := [each for each in spellings.values() if len(each) > 1]:
            more = f" So do {len(alike) - 1:,} more sets of labels." * (len(alike) > 1)
            self.notes.append(
                f"In {'/'.join(names)}, {listed(alike[0])} differ only in letter case or spaces, and count as "
                f"separate {option.removeprefix('--')}s.{more} If they are one, spell them alike."
            )
        return Labels(np.array([known.get(v, -1) for v in values], np.int32)[codes], list(known)), flaws

    def ids(self, names: Sequence[str]) -> tuple[pl.Series, list[Flaw]]:
        columns = [self._table.cells[name] for name in names]
        parts = written = [as_id(column) for column in columns]
        if len(parts) > 1:  # so that a/b and c is not the event a and b/c
            parts = [part.str.replace_all(r"[\\/]", r"\$0") for part in parts]
        text = _joined(parts)
        fine = text.str.len_chars().is_between(1, limits.ID_LENGTH).to_numpy()
        flaws = (
            [] if fine.all() else _read_each(*distinct_of(text.set(pl.Series(fine), "x")), read_id, fine)[1]
        )
        lost = Unreadable("invalid_value", "a decimal number this large has lost digits, so save ids as text")
        flaws += [Flaw(lost_digits(column), lost) for column in columns if column.dtype.is_float()]
        failed = pl.select(
            pl.any_horizontal(pl.lit(part).str.contains(f"^(?:{ERROR_CELL.pattern})$") for part in written)
        )
        flaws.append(Flaw(failed.to_series().to_numpy(), FAILED_FORMULA))
        remedy = "Correct it, or change --id"
        return text, self._judge("/".join(names), _quoting(text), flaws, np.zeros_like(fine), remedy)

    def _combinations(self, names: Sequence[str]) -> tuple[NDArray[np.uint32], pl.Series]:
        codes, texts = distinct_of(self._table.cells[names[0]])
        parts = [texts]
        for name in names[1:]:
            inner, texts = distinct_of(self._table.cells[name])
            codes, pairs = distinct_of(pl.Series(codes.astype(np.int64) * len(texts) + inner))
            outer, own = np.divmod(pairs.cast(pl.Int64).to_numpy(), len(texts))
            parts = [*(part.gather(outer) for part in parts), texts.gather(own)]
        return codes, _joined([part.str.normalize("NFC") for part in parts])

    def _refuse_scale(self, name: str, quote: Quote, numbers: Floats, outside: Flaw, y: Floats) -> None:
        """Stops at a column on another scale. A value that could be a percentage is never just left out."""
        doubtful = (outside.rows & (numbers > 1) & (numbers <= 100)).any()
        if not doubtful and outside.rows.sum() <= TOLERATED * len(numbers):
            return
        advice = other_scale(numbers, y)
        if self._options.percent and advice and "--percent" in advice:
            return
        if advice is None and doubtful:
            advice = f"The outcomes do not fit --percent. {self._if_missing(name, [outside], 'no forecast')}"
        if advice:
            otherwise = "" if self._options.outcome else f" {IF_REAL}."  # outcomes would have shown it
            raise InputError(f"{self._about(name, quote, outside)}. {advice}.{otherwise}")


def _joined(parts: list[pl.Series]) -> pl.Series:
    filled = pl.any_horizontal(pl.lit(part) != "" for part in parts)
    joined = pl.concat_str([pl.lit(part) for part in parts], separator="/")
    return pl.select(pl.when(filled).then(joined).otherwise(pl.lit(""))).to_series()


def _quoting(cells: pl.Series) -> Quote:
    return lambda row: cell(as_text(cells.slice(row, 1))[0])


def _read_each(
    codes: NDArray[np.uint32], texts: pl.Series, read: Callable[[str], Any], unneeded: Mask
) -> tuple[list[Any], list[Flaw]]:
    """Each code's value (None if unreadable), and the flaws."""
    values: list[Any] = []
    broken: dict[tuple[Reason, str], list[int]] = {}
    for code, text in enumerate(texts):
        try:
            values.append(read(text))
        except Unreadable as error:
            values.append(None)
            broken.setdefault((error.reason, error.rule), []).append(code)
    return values, [Flaw(np.isin(codes, bad) & ~unneeded, Unreadable(*rule)) for rule, bad in broken.items()]
