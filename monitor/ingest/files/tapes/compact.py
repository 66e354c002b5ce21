"""A whole tape in eight bytes a row: its loan, and which kind of row it is.

Rows of one kind agree in date, flag, grade, segment and whether they have a PD. Each kind is read once.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.formats.progress_bar import progress
from monitor.ingest.files.named_columns import chunks_of, read_named_columns, simple
from monitor.ingest.files.options import FileOptions
from monitor.ingest.files.source import Chunk, Say, Source
from monitor.ingest.files.tapes.defaults import IN_DEFAULT, NO_FLAG, RATED, UNRATED, Whole, in_default_grade
from monitor.ingest.files.tapes.loan_ids import loan_names
from monitor.ingest.files.values.cell_reader import Mask
from monitor.ingest.files.values.column_values import ColumnReader
from monitor.ingest.files.values.distinct import lost_digits
from monitor.ingest.files.values.missing_values import missing_values
from monitor.ingest.files.values.numbers import read_numbers
from monitor.ingest.files.values.outcome_values import OutcomeReader
from monitor.ingest.files.values.outcome_words import spelled_keys
from monitor.ingest.messages.fields.values import read_group
from monitor.types.batch import VOID, Floats, Labels


class Kinds(NamedTuple):
    rows: Whole  # how many
    time: Floats
    flag: Whole
    void: Mask
    rating: Whole
    grade: Labels
    segment: Labels


class Compact(NamedTuple):
    loan: Whole  # for each row, a position in `names`
    kind: Whole
    names: pl.Series
    kinds: Kinds


def read_compact(source: Source, options: FileOptions, timezone: str, say: Say) -> Compact:
    shared = sorted(
        {source.position(n) for n in (options.time, options.outcome, options.bucket, *options.segment) if n}
    )
    positions = sorted({*shared, *map(source.position, (*options.id, *options.forecast))})
    numbered = pl.Categorical(pl.Categories.random())
    seen: dict[int, int] = {}
    loans, kinds, samples, ratings = [], [], [], []
    with progress("Reading") as reached:
        for chunk in chunks_of(source.name, source.chunks, positions):
            if not len(chunk.lines):
                continue
            cells = {
                at: simple(source, source.header[at], c) for at, c in zip(positions, chunk.cells, strict=True)
            }
            loans.append(
                _loans(source, [cells[source.position(n)] for n in options.id], chunk).cast(numbered)
            )
            rating = _rating({name: cells[source.position(name)] for name in options.forecast}, options)
            keys = pl.DataFrame({"rating": rating, **{str(at): cells[at] for at in shared}}).hash_rows()
            firsts = keys.arg_unique()
            distinct = keys.gather(firsts)
            new = firsts.filter(pl.Series([key not in seen for key in distinct]))
            codes = pl.Series([seen.setdefault(key, len(seen)) for key in distinct], dtype=pl.UInt32)
            kinds.append(keys.replace_strict(distinct, codes).to_numpy())
            if len(new):
                # Through a list, so that a few cells do not keep their whole chunk in memory.
                kept = [cells[at].gather(new) for at in shared]
                kept = [pl.Series(c.to_list(), dtype=c.dtype) if c.dtype == pl.String else c for c in kept]
                samples.append(Chunk(kept, chunk.lines.gather(new), 1.0))
                ratings.append(rating[new.to_numpy()])
            reached(chunk.done)
    if not loans:
        raise InputError(
            f"{source.name} has no rows. It needs a header, and a row for each loan on each date."
        )
    kind = np.concatenate(kinds)
    del kinds
    counts = sum(np.bincount(kind[at : at + 2**20], minlength=len(seen)) for at in range(0, len(kind), 2**20))
    loan = np.concatenate([part.to_physical().to_numpy() for part in loans])
    names = pl.int_range(int(loan.max()) + 1, dtype=pl.UInt32, eager=True).cat.to(numbered).cast(pl.String)
    table = Source(
        source.name,
        source.unit,
        [source.header[at] for at in shared],
        lambda wanted: (each._replace(cells=[each.cells[at] for at in wanted]) for each in samples),
    )
    return Compact(
        loan, kind, names, _kinds(table, np.asarray(counts), np.concatenate(ratings), options, timezone, say)
    )


def _loans(source: Source, columns: list[pl.Series], chunk: Chunk) -> pl.Series:
    if any(lost_digits(column).any() for column in columns):
        raise InputError(
            f"{source.name} has ids as decimal numbers that have lost digits. Save them as text."
        )
    names = loan_names(columns)
    if len(empty := (names == "").arg_true()):
        raise InputError(
            f"{source.name}, {source.unit} {chunk.lines[empty[0]]} has no id. Give it one, or remove it."
        )
    return names


def _rating(forecasts: dict[str, pl.Series], options: FileOptions) -> Whole:
    rated = certain = np.zeros(1, bool)
    for name, cells in forecasts.items():
        numbers = read_numbers(cells)
        values = numbers["value"].to_numpy()
        filled = ~np.isnan(values)
        if gaps := missing_values(options, name):
            filled &= ~np.isin(values, [key for key in spelled_keys(gaps) if isinstance(key, float)])
        whole = values == np.where(numbers["percent"].to_numpy() | options.percent, 100, 1)
        rated, certain = rated | (filled & ~whole), certain | (filled & whole)
    return np.select([rated, certain], [RATED, IN_DEFAULT], UNRATED).astype(np.int8)


def _kinds(
    source: Source, rows: Whole, rating: Whole, options: FileOptions, timezone: str, say: Say
) -> Kinds:
    # No row is left out, since that could hide a default.
    own = replace(
        options, forecast=(), id=(), model=(), climatology=None, weight=None, revision=None, strict=True
    )
    table, notes = read_named_columns(source, own, real=False), list[str]()
    cells, none = ColumnReader(table, own, notes), np.zeros(len(rows), bool)
    try:
        y = np.full(len(rows), np.nan)
        if own.outcome:
            y = OutcomeReader(table, own, notes).outcomes(own.outcome, ~none)[0]
        time = cells.times(own.time or "", none)[0].seconds(timezone)
        grade = cells.labels("--bucket", [own.bucket] if own.bucket else [], read_group, none)[0]
        segment = cells.labels("--segment", own.segment, read_group, none)[0]
    except InputError as error:  # whose count is of kinds
        raise InputError(str(error).partition(" Unreadable in this column")[0]) from None
    for note in notes:
        say(note.partition("; ")[0].rstrip(".") + "." if "missing values" in note else note)
    flag = np.where(np.isnan(y), NO_FLAG, y == 1).astype(np.int8)
    rating = np.where(in_default_grade(grade, flag, rows), IN_DEFAULT, rating).astype(np.int8)
    return Kinds(rows, time, flag, y == VOID, rating, grade, segment)
