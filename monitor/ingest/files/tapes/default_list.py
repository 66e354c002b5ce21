"""A second file that lists defaults with their dates."""

from typing import NamedTuple

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.guessing.names import A_TIME, OF_SOMETHING_ELSE, OUTCOMES, has, is_called
from monitor.ingest.files.named_columns import chunks_of, read_named_columns
from monitor.ingest.files.options import FileOptions
from monitor.ingest.files.outcome_file import alike
from monitor.ingest.files.source import Say, Source, plain
from monitor.ingest.files.tapes.defaults import Whole
from monitor.ingest.files.tapes.loan_ids import loan_names
from monitor.ingest.files.values.column_values import ColumnReader
from monitor.ingest.files.values.outcome_values import OutcomeReader
from monitor.ingest.messages.fields.values import shown
from monitor.types.batch import Floats


class DefaultList(NamedTuple):
    source: Source
    outcome: str | None  # as --outcome gave it


def date_column(source: Source, time: str | None) -> str | None:
    """The one that is named as the tape's is, or else the only one that could date a default."""
    same = [name for name in source.header if plain(name) == plain(time or "")]
    dates = [name for name in source.header if has(name, f"{A_TIME}|on|quarter|period")]
    dates = [name for name in dates if not has(name, f"{OF_SOMETHING_ELSE}|cured?|report.*|end|origin.*")]
    named = [name for name in dates if has(name, "default.*")]
    return next((each[0] for each in (named, same, dates) if len(each) == 1 and each[0]), None)


def read_defaults(
    listed: DefaultList, loans: list[str], names: pl.Series, options: FileOptions, timezone: str, say: Say
) -> tuple[Whole, Floats]:
    """For each default of a loan among `names`, the loan's position there, and the time."""
    source = listed.source
    if (time := date_column(source, options.time)) is None:
        raise InputError(
            f"{source.name} needs the date of each default, in a column named {shown(options.time or '')} as in the "
            f"tape. {source.listing()}"
        )
    if not any(len(chunk.lines) for chunk in chunks_of(source.name, source.chunks, [source.position(time)])):
        say(f"{source.name} lists no default.")
        return np.zeros(0, np.intp), np.zeros(0)
    flags = (
        n for each in (*OUTCOMES, "(is_)?default(_?flag)?|flag") for n in source.header if is_called(n, each)
    )
    outcome = listed.outcome or next((name for name in flags if name != time), None)
    own = FileOptions(
        outcome=outcome,
        time=time,
        id=loans,
        missing_value=options.missing_value,
        positive=options.positive,
        void=options.void,
        strict=True,
    )
    table, notes = read_named_columns(source, own, real=False), list[str]()
    rows = np.ones(len(table.lines), bool)
    if outcome:
        rows = OutcomeReader(table, own, notes).outcomes(outcome, rows)[0] == 1
    cells = ColumnReader(table, own, notes)
    cells.ids(loans)
    seconds = cells.times(time, ~rows)[0].seconds(timezone)[rows]
    theirs = loan_names([table.cells[name] for name in loans]).filter(rows)
    for note in notes:
        say(note)
    which = f" where {outcome} says so" if outcome else ""
    say(f"Read {source.name} as a list of defaults{which}, dated by {time}. Any other loan did not default.")
    if not len(theirs):
        return np.zeros(0, np.intp), seconds
    ours, theirs = alike(names, theirs, "/".join(loans), say)
    found = theirs.replace_strict(ours, pl.Series(np.arange(len(ours))), default=-1).to_numpy()
    if (found < 0).all():
        raise InputError(
            f"No loan of {source.name} is in the tape. Their ids begin with {shown(theirs[0])} and "
            f"{shown(ours[0])}. Write them alike in both files, or name another column with --id."
        )
    if (found < 0).any():
        say(
            f"Not in the tape, and so left out: {int((found < 0).sum()):,} of {len(found):,} defaults of "
            f"{source.name}, such as that of {shown(theirs[int(found.argmin())])}."
        )
    return found[found >= 0], seconds[found >= 0]
