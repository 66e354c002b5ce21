"""Joins the outcomes of a second file to the rows of the first."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.guessing.names import OUTCOMES, is_called
from monitor.ingest.files.named_columns import JoinedSource, chunks_of, is_simple, simple
from monitor.ingest.files.options import FileOptions, given_period, named_in
from monitor.ingest.files.row_ids import canonical
from monitor.ingest.files.source import Chunk, Say, Source, plain
from monitor.ingest.files.values.dates import Ambiguous, read_moments
from monitor.ingest.files.values.distinct import as_id, lost_digits
from monitor.ingest.messages.fields.values import shown
from monitor.types.periods import Calendar


def join_outcomes(
    first: Source, second: Source, options: FileOptions, settings: Settings, say: Say
) -> tuple[Source, FileOptions]:
    """The first file with the second's outcomes, and any other column that only the second has and is named."""
    _check(first, second, options, settings.join.per_period)
    keys = [*options.id, *([options.time] if options.time and settings.join.per_period else [])]
    if not (outcome := options.outcome):
        outcome = _find_outcome(second, keys, options)
        say(f"Guessed --outcome {shlex.quote(outcome)}")
    own = list(map(plain, first.header))
    taken = [
        outcome,
        *(n for n in named_in(options) if n != outcome and plain(n) not in own and _has_column(second, n)),
    ]
    lines, left = _read(first, keys)
    their_lines, cells = _read(second, [*keys, *taken])
    right, cells = cells[: len(keys)], cells[len(keys) :]
    pairs = [
        alike(as_id(a), as_id(b), name, say) for name, a, b in zip(options.id, left, right, strict=False)
    ]
    for source, columns in (first, left), (second, right):
        if any(lost_digits(column).any() for column in columns[: len(options.id)]):
            raise InputError(
                f"{source.name} has ids as decimal numbers that have lost digits. Save them as text."
            )
    if settings.join.per_period:
        pairs.append(
            (_periods(first, left[-1], options, settings), _periods(second, right[-1], options, settings))
        )
    ours, theirs = (pl.DataFrame({f"k{at}": pair[side] for at, pair in enumerate(pairs)}) for side in (0, 1))
    once = _once(second, theirs, cells[0], their_lines, say)
    match = ours.join(once, on=ours.columns, how="left", maintain_order="left")["row"]
    _account(first, second, ours, once, match, say)

    kept = [at for at, name in enumerate(own) if name != plain(outcome)]
    if len(kept) < len(own):
        say(f"Both files have a column {shown(outcome)}. That of {second.name} is used.")

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        read = sorted({first.position(keys[0]), *(kept[at] for at in positions if at < len(kept))})
        for chunk in first.chunks(read):
            rows = match.gather(np.searchsorted(lines.to_numpy(), chunk.lines.to_numpy()))
            yield chunk._replace(
                stored=None,
                cells=[
                    chunk.cells[read.index(kept[at])]
                    if at < len(kept)
                    else cells[at - len(kept)].gather(rows)
                    for at in positions
                ],
            )

    def place(row: int) -> str:
        if match[row] is None:
            return f"{first.name}, {first.unit} {lines[row]}"
        return f"{second.name}, {second.unit} {their_lines[match[row]]}"

    header = [*(first.header[at] for at in kept), *taken]
    places: dict[str, Callable[[int], str]] = dict.fromkeys(taken, place)
    joined = JoinedSource(first.name, first.unit, header, chunks, places=places)
    return joined, replace(options, outcome=outcome)


def _has_column(source: Source, name: str) -> bool:
    return plain(name) in map(plain, source.header)


def _check(first: Source, second: Source, options: FileOptions, per_period: bool) -> None:
    if not options.id:
        shared = [name for name in first.header if name and _has_column(second, name)]
        shared.sort(key=lambda name: not plain(name).endswith("id"))
        remedy = f", as in --id {shlex.quote(shared[0])}" if shared else ", under one name in both files"
        raise InputError(f"--outcome-file needs the column that identifies an event{remedy}.")
    if options.outcome == "":
        raise InputError('--outcome "" does not go with --outcome-file. Remove one of them.')
    if per_period and not options.time:
        raise InputError("With per_period under [join], both files need a time. Name its column with --time.")
    for name in options.id:
        for source, other in (first, second), (second, first):
            if not _has_column(source, name) and _has_column(other, name):
                raise InputError(
                    f"{source.name} has no column {shown(name)}. {source.listing()} "
                    "Give the id one name in both files."
                )


def _read(source: Source, names: Sequence[str]) -> tuple[pl.Series, list[pl.Series]]:
    positions = [source.position(name) for name in names]
    read = sorted(set(positions))
    parts = [chunk for chunk in chunks_of(source.name, source.chunks, read) if len(chunk.lines)]
    if not parts:
        raise InputError(f"{source.name} has no rows. It needs a header, and a row for each event.")
    columns = [pl.concat([part.cells[read.index(at)] for part in parts]) for at in positions]
    return pl.concat([part.lines for part in parts]), [
        simple(source, name, column) for name, column in zip(names, columns, strict=True)
    ]


def _find_outcome(source: Source, keys: Sequence[str], options: FileOptions) -> str:
    free = [name for name in source.header if name and plain(name) not in map(plain, keys)]
    tiers = ([name for name in free if is_called(name, each)] for each in OUTCOMES)
    found = free if len(free) == 1 else next(filter(None, tiers), [])
    if free and not found:
        positions = [source.position(name) for name in free]
        chunk = next((c for c in chunks_of(source.name, source.chunks, positions) if len(c.lines)), None)
        aside = canonical(pl.Series([*options.void, *options.missing_value, "void"]))
        for name, cells in zip(free, chunk.cells if chunk else [], strict=False):
            if is_simple(cells) and set(canonical(cells).drop_nulls()) - set(aside) == {"0", "1"}:
                found.append(name)
    if len(found) != 1:
        raise InputError(f"{source.name}: name the column of outcomes with --outcome. {source.listing()}")
    return found[0]


def alike(ours: pl.Series, theirs: pl.Series, name: str, say: Say) -> tuple[pl.Series, pl.Series]:
    """Undoes what saving did to all the ids of one file, where that leaves different ids different."""
    both = ours, theirs
    if any(side.str.contains(r"^(0|[1-9]\d*)?$").all() for side in both):
        how, loose = "leading zeros", [side.str.replace(r"^0+(\d+)$", "$1") for side in both]
    elif any(side.equals(side.str.to_lowercase()) or side.equals(side.str.to_uppercase()) for side in both):
        how, loose = "letter case", [side.str.to_lowercase() for side in both]
    else:
        return both
    if all(a.equals(b) for a, b in zip(both, loose, strict=True)):
        return both
    if any(a.n_unique() != b.n_unique() for a, b in zip(both, loose, strict=True)):
        return both
    if loose[0].is_in(loose[1].implode()).sum() == ours.is_in(theirs.implode()).sum():
        return both
    say(f"The two files write {name} differently, so it is matched without regard to {how}.")
    return loose[0], loose[1]


def _periods(source: Source, cells: pl.Series, options: FileOptions, settings: Settings) -> pl.Series:
    try:
        seconds = read_moments(cells).seconds(settings.timezone)
    except Ambiguous as doubt:
        raise InputError(
            f"{source.name}: a time may be {doubt.meanings}. Save the dates as YYYY-MM-DD."
        ) from None
    period = given_period(options) or settings.period
    periods = Calendar(period, settings.timezone, None).periods_at(np.nan_to_num(seconds))
    return pl.Series(periods).set(pl.Series(np.isnan(seconds)), None)


def _once(source: Source, keys: pl.DataFrame, y: pl.Series, lines: pl.Series, say: Say) -> pl.DataFrame:
    """The keys and the `row` of each event, where a row with an outcome goes before one without."""
    rows = keys.with_row_index("row")
    if not keys.is_duplicated().any():
        return rows
    rows = rows.with_columns(y=canonical(y).str.to_lowercase())
    filled = rows.filter(pl.col("y").is_not_null() & (pl.col("k0") != ""))
    clashes = filled.unique([*keys.columns, "y"], keep="first", maintain_order=True)
    clashes = clashes.filter(pl.len().over(keys.columns) > 1).sort(keys.columns, maintain_order=True)
    if len(clashes):
        one, other = (lines[row] for row in clashes["row"][:2])
        raise InputError(
            f"{source.name}, {source.unit}s {one} and {other}: the id {shown(clashes['k0'][0])} has different "
            "outcomes. Keep the right row, or add the column that tells the events apart as a further --id."
        )
    once = rows.sort(pl.col("y").is_null(), maintain_order=True).unique(keys.columns, keep="first")
    say(f"{source.name} repeats ids, and each counts once. Left out: {len(rows) - len(once):,} rows.")
    return once.drop("y").sort("row")


def _account(
    first: Source, second: Source, ours: pl.DataFrame, theirs: pl.DataFrame, match: pl.Series, say: Say
) -> None:
    waiting = ours.filter(match.is_null()).unique(maintain_order=True)
    spare = theirs.filter(~pl.col("row").is_in(match.drop_nulls().implode()))
    if len(spare) == len(theirs):
        raise InputError(
            f"No event of {first.name} is in {second.name}. Their ids begin with {shown(ours['k0'][0])} and "
            f"{shown(theirs['k0'][0])}. Write them alike in both files, or name another column with --id."
        )
    if len(waiting):
        say(
            f"Not in {second.name}, and so without an outcome: {len(waiting):,} of {ours.n_unique():,} events, "
            f"such as {shown(waiting['k0'][0])}."
        )
    if len(spare):
        say(
            f"Not in {first.name}, and so left out: {len(spare):,} of {len(theirs):,} events of {second.name}, "
            f"such as {shown(spare['k0'][0])}."
        )
