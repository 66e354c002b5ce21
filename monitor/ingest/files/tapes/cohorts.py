"""A tape as cohorts: the loans that perform on a first date, each with whether it defaulted before the next.

The tape is read twice: once to follow the loans, and once for the PDs of the first dates alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from monitor.config.duration import Duration
from monitor.errors import InputError
from monitor.ingest.files.options import FileOptions, climatology_column
from monitor.ingest.files.source import Chunk, Say, Source
from monitor.ingest.files.tapes.accounting import account
from monitor.ingest.files.tapes.compact import Compact, read_compact
from monitor.ingest.files.tapes.dating import Dating, dating_of
from monitor.ingest.files.tapes.default_list import DefaultList, read_defaults
from monitor.ingest.files.tapes.defaults import NO_FLAG, RATED, Defaults, Rows, Whole, by_date, doubts, follow
from monitor.ingest.files.tapes.single_rows import check_single_rows
from monitor.ingest.files.values.missing_values import missing_values
from monitor.types.tapes import Cohort

_TIME, _OUTCOME = "start of the cohort", "default in the cohort"
_VOID = np.iinfo(np.int16).max  # the date of a row that does not count


class Cohorts(NamedTuple):
    source: Source  # the rows of the complete cohorts' first dates
    options: FileOptions  # to read them with
    cohorts: list[Cohort]


class _History(NamedTuple):
    dated: dict[int, Whole]  # the rows that hold each date's ratings
    in_default: np.ndarray
    defaults: Defaults
    snapshots: bool
    end: int  # the first span whose defaults are not known


def build_cohorts(
    source: Source,
    options: FileOptions,
    length: Duration,
    timezone: str,
    listed: DefaultList | None,
    say: Say,
) -> Cohorts:
    tape = read_compact(source, options, timezone, say)
    if not listed and (tape.kinds.flag == NO_FLAG).all():
        raise InputError(
            f"{source.name}: {options.outcome} is empty throughout. Name the column of default flags with --outcome, "
            "or write 0 in it if no loan defaulted."
        )
    dating = dating_of(source.name, tape.kinds, length, timezone)
    steps = length.months // dating.step
    history = _history(source.name, tape, dating, length, options, timezone, listed, say)
    dated, defaults = history.dated, history.defaults
    cohorts, chosen = list[Cohort](), []
    for start in _starts(source.name, history, dating, length, say):
        end, first = start + steps, dated[start]
        complete = end <= history.end
        defaulted = np.zeros(len(tape.names), bool)
        defaulted[defaults.loan[(defaults.span >= start) & (defaults.span < end)]] = True
        performing = first[~history.in_default[first]]
        members = performing[tape.kinds.rating[tape.kind[performing]] == RATED]
        inside = [rows for at, rows in dated.items() if start < at < end + history.snapshots]
        cohorts += account(
            tape,
            (dating.start(start), dating.start(end), complete),
            members=members,
            in_default=first[history.in_default[first]],
            first=first,
            later=inside,
            last=dated[max(at for at in dated if at <= end)],
            defaulted=defaulted,
        )
        if unrated := len(np.setdiff1d(tape.loan[performing], tape.loan[members])):
            say(
                f"Performing on {dating.name(start)} but without a PD, and so not in that cohort: "
                f"{unrated:,} loan{'s' * (unrated > 1)}."
            )
        if complete:
            chosen.append(
                (performing, date.fromisoformat(dating.name(start)[:10]), defaulted[tape.loan[performing]])
            )
        else:
            say(
                f"The tape does not reach {dating.name(end)}, so the cohort of {dating.name(start)} is in no test."
            )
    own = replace(options, time=_TIME, outcome=_OUTCOME, positive=(), void=(), period=str(length))
    # A flag's code for a gap may well be 0 or 1 in the outcomes that are made here.
    numeric = filter(None, (*options.forecast, options.weight, climatology_column(options)))
    gaps = [f"{name}={text}" for name in numeric for text in missing_values(options, name)]
    return Cohorts(_first_rows(source, chosen), replace(own, missing_value=gaps), cohorts)


def _history(
    name: str,
    tape: Compact,
    dating: Dating,
    length: Duration,
    options: FileOptions,
    timezone: str,
    listed: DefaultList | None,
    say: Say,
) -> _History:
    kinds, defaults = tape.kinds, None
    spans = dating.spans(kinds.time)
    if np.abs(spans).max() >= _VOID - 1:
        raise InputError(f"The dates in {options.time} lie thousands of years apart. Correct them.")
    if listed:
        loan, seconds = read_defaults(listed, list(options.id), tape.names, options, timezone, say)
        defaults = Defaults(loan, dating.spans(seconds))
    flag, rating = kinds.flag[tape.kind], kinds.rating[tape.kind]

    def rows_of(shift: int) -> Rows:
        dates = np.where(kinds.void, _VOID, spans + shift).astype(np.int16)[tape.kind]
        return Rows(tape.loan, dates, flag, rating)

    # Months that run from January to December are meant as the year, whichever of their days names them.
    snapshots = dating.at_end and (dating.origin % length.months > 0 or dating.step == length.months)
    shift = snapshots
    rows = rows_of(shift)
    followed = follow(rows, defaults, snapshots=snapshots)
    if followed.ratings_follow and not snapshots:
        # A row that knows of a default listed for its own month is from that month's end.
        snapshots, shift = True, dating.at_end or listed is not None
        rows = rows_of(shift)
        followed = follow(rows, defaults, snapshots=True)
    # Before `dated` takes its memory, since the two together would set the peak.
    doubted = list(doubts(rows, followed, int(spans.max()) + shift))
    dated = by_date(rows.date)
    dated.pop(_VOID, None)
    check_single_rows(name, tape, dated, dating, length, snapshots=snapshots, listed=listed is not None)
    every = {1: "month", 3: "quarter", 12: "year"}.get(dating.step, f"{dating.step} months")
    say(
        f"Read each row as a loan's state on its date, so a new flag is a default since the {every} before."
        if snapshots
        else f"Read each row as a loan's {every}: the PD at its start, and whether there was a default in it."
    )
    for text in doubted:
        say(text)
    if void := int(kinds.rows[kinds.void].sum()):
        say(
            f"Void, and so read as if the loan were not in the tape on that date: {void:,} row{'s' * (void > 1)}."
        )
    told = (kinds.rating > 0) & ~kinds.void
    if (kinds.flag == 0).any():  # so an empty flag is no way to write 0
        told &= kinds.flag != NO_FLAG
    last = int(spans[told].max(initial=-1)) + shift
    if (kinds.flag == 0).any() and (
        empty := int(kinds.rows[(kinds.flag == NO_FLAG) & (spans + shift <= last)].sum())
    ):
        say(f"Rows with an empty {options.outcome}, which are read as no default: {empty:,}.")
    rated = set((spans[kinds.rating > 0] + shift).tolist())
    if absent := [at for at in range(min(rated), last) if at not in rated]:
        say(
            f"The tape lacks {len(absent):,} of its dates, the first about {dating.name(absent[0])}. A cohort cannot "
            "start on one, and a default that only such a date would show is missed."
        )
    dated = {at: each for at, each in dated.items() if at in rated}
    return _History(dated, followed.in_default, followed.defaults, snapshots, last + (not snapshots))


def _starts(name: str, history: _History, dating: Dating, length: Duration, say: Say) -> list[int]:
    """Those of the calendar, or the tape's first date where only that gives a whole cohort."""
    steps, first = length.months // dating.step, min(history.dated, default=0)
    starts = [at for at in history.dated if dating.month(at) % length.months == 0]
    if starts and starts[0] + steps <= history.end:
        if starts[0] > first:
            say(f"Cohorts follow the calendar, so the first starts on {dating.name(starts[0])}.")
        return [at for at in starts if at < history.end]
    covered = (history.end - first) * dating.step
    if covered < length.months:
        raise InputError(
            f"{name} shows the defaults of {max(covered, 0)} months from {dating.name(first)}, which is less than a "
            f"cohort of {length}. Add the later dates, or test each period alone: give --horizon {length} in place "
            "of --cohorts."
        )
    say(f"No cohort of the calendar is whole, so cohorts start from {dating.name(first)}.")
    return [at for at in history.dated if (at - first) % steps == 0 and at < history.end]


def _first_rows(source: Source, cohorts: list[tuple[Whole, date, np.ndarray]]) -> Source:
    """The chosen rows of each cohort, with two more columns: its start, and the outcome."""
    rows = np.concatenate([each[0] for each in cohorts])
    order = np.argsort(rows)
    starts = pl.concat([pl.repeat(start, len(own), dtype=pl.Date, eager=True) for own, start, _ in cohorts])
    added = [starts.gather(order), pl.Series(np.concatenate([each[2] for each in cohorts])[order])]
    rows, width = rows[order].astype(np.int64), len(source.header)

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        read, passed = [at for at in positions if at < width], 0
        for chunk in source.chunks(read):
            low, high = np.searchsorted(rows, [passed, passed + len(chunk.lines)]).tolist()
            own, passed = rows[low:high] - passed, passed + len(chunk.lines)
            if high > low:
                cells = [
                    _alone(chunk.cells[read.index(at)].gather(own))
                    if at < width
                    else added[at - width][low:high]
                    for at in positions
                ]
                yield Chunk(cells, chunk.lines.gather(own), chunk.done)
            if high == len(rows):
                return

    return Source(source.name, source.unit, [*source.header, _TIME, _OUTCOME], chunks)


def _alone(cells: pl.Series) -> pl.Series:
    """A copy, since text that is picked from a chunk keeps all of the chunk in memory."""
    return cells + "" if cells.dtype == pl.String else cells
