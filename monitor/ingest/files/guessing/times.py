"""Which column holds the events' times, or which columns together."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.guessing import names
from monitor.ingest.files.guessing.candidates import Candidates, some
from monitor.ingest.files.guessing.names import has, is_called
from monitor.ingest.files.named_columns import is_simple
from monitor.ingest.files.source import Chunk, Source, plain
from monitor.ingest.files.values.dates import Ambiguous, read_moments
from monitor.ingest.files.values.distinct import as_text
from monitor.ingest.messages.fields.values import shown

_PARTS = ("year|yr|yyyy", "month|mon|mo|mm", "day|dd|dom|day_?of_?month", "hour|hr|hh", "minute")
_RANGES = ((1900, 2200), (1, 12), (1, 31), (0, 23), (0, 59))
_FIRST_MONTH, _LAST_DAY = 190_001, 22_001_231  # as numbers


def guess_time(columns: Candidates) -> str | None:
    found = _named(columns, names.TIMES) or _in_parts(columns)
    others = [name for name in columns.free if name != found and _is_dated(columns, name)]
    if not found and not columns.sending:
        found = _unnamed(columns, others)
    found = found or _named(columns, names.COARSE_TIMES)
    for name in others:
        columns.leave_out(name, "times, but not taken as the events' own; --time chooses")
    named = columns.named(*names.TIMES, *names.COARSE_TIMES)
    if not found and named and len(columns.values.cells(named[0])):
        columns.say(
            f"The column {shown(named[0])} does not hold dates, and is not used. --time would show why."
        )
    return columns.take(found) if found in columns.free else found


def _named(columns: Candidates, patterns: Sequence[str]) -> str | None:
    for pattern in patterns:
        found = []
        for name in columns.named(pattern):
            # Some of a column of counts or row numbers would pass for years.
            numeric = columns.values.kind(name) != "text"
            if _share_of_times(columns.values.cells(name), filled=True) > (0.9 if numeric else 0):
                found.append(name)
        if found:
            return _only(columns, found)
    return None


def _unnamed(columns: Candidates, dated: list[str]) -> str | None:
    # A date with gaps, such as that of a default, would leave out the rows without one.
    whole = [name for name in dated if _share_of_times(columns.values.cells(name), filled=False) >= 0.99]
    whole = [name for name in whole if not has(name, names.OF_SOMETHING_ELSE)]
    whole = [name for name in whole if _is_one_for_each_id(columns, name)]
    tiers = ([name for name in whole if has(name, each)] for each in names.OF_THE_EVENT)
    found = next(filter(None, tiers), whole)
    return _only(columns, found) if found else None


def _is_one_for_each_id(columns: Candidates, name: str) -> bool:
    """An event has one time, though its forecasts may be made at several."""
    ids = columns.options.id or (columns.named("id") if columns.named("model") else [])
    cells = [columns.values.cells(each) for each in (name, *ids)]
    if not ids or not all(map(is_simple, cells)):
        return True
    rows = pl.DataFrame({str(at): as_text(each) for at, each in enumerate(cells)})
    return rows.n_unique() == rows.drop("0").n_unique()


def _only(columns: Candidates, found: list[str]) -> str:
    if len(found) > 1:
        cause = f'the time may be {some(found, "or")}. Choose with --time, or give --time "" for none.'
        raise columns.doubt(cause, f"If it is {shown(found[0])}", time=found[0])
    return found[0]


def _is_dated(columns: Candidates, name: str) -> bool:
    cells, kind = columns.values.cells(name), columns.values.kind(name)
    if kind not in ("text", "number") or has(name, "id|version"):
        return False
    if kind == "number":  # an amount or an id can pass for a year, or for a count of days or seconds
        least, most = columns.values.distinct(name)[[0, -1]]
        spelled = least >= _FIRST_MONTH * 100 and most <= _LAST_DAY
        if not (spelled or has(name, ".*date|year") or (least >= _FIRST_MONTH and has(name, names.A_TIME))):
            return False
        if is_called(name, "year") or (least < 10_000 and not has(name, "year")):
            return False
    return _share_of_times(cells.head(50), filled=True) > 0 and _share_of_times(cells, filled=True) > 0.9


def _share_of_times(cells: pl.Series, filled: bool) -> float:
    """Of all cells, or of those that are `filled`."""
    if not is_simple(cells):
        return 0
    cells = cells.filter(as_text(cells) != "") if filled else cells
    try:
        return float(np.mean(~np.isnan(read_moments(cells).clock))) if len(cells) else 0
    except Ambiguous:
        return float(np.mean((as_text(cells) != "").to_numpy()))


def _in_parts(columns: Candidates) -> str | None:
    parts: list[str] = []
    for pattern, (low, high) in zip(_PARTS, _RANGES, strict=True):
        found = columns.named(pattern) or columns.named(f".+_({pattern})")
        if len(found) != 1 or not len(values := columns.values.distinct(found[0])):
            break
        spelled = len(parts) == 1 and columns.values.kind(found[0]) == "text" and len(values) <= 12
        numbers = columns.values.numbers(found[0])
        if not spelled and np.isin(numbers, np.arange(low, high + 1)).mean() < 0.9:
            break
        parts += found
    if len(parts) < 2 or any("," in part for part in parts):
        return None
    add_joined_time(columns.source, name := ",".join(parts))
    return name


def add_joined_time(source: Source, name: str) -> None:
    """Gives `source` the column `name`, if that lists those of a year, month, day, hour and minute, or the first."""
    if "," not in name or plain(name) in map(plain, source.header):
        return
    parts = [source.position(part) for part in name.split(",")]
    if len(parts) > len(_PARTS):
        raise InputError("--time takes at most five columns: year,month,day,hour,minute.")
    own, inner = len(source.header), source.chunks

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        if own not in positions:
            yield from inner(positions)
            return
        read = sorted({*positions, *parts} - {own})
        for chunk in inner(read):
            cells = dict(zip(read, chunk.cells, strict=True))
            cells[own] = _joined([as_text(cells[at]) for at in parts])
            stored = cells | dict(zip(read, chunk.stored or chunk.cells, strict=True))
            yield Chunk(
                [cells[at] for at in positions], chunk.lines, chunk.done, [stored[at] for at in positions]
            )

    source.header.append(name)
    source.chunks = chunks  # in place, since whoever opened the source goes on to read it


def _joined(parts: list[pl.Series]) -> pl.Series:
    texts = [part.str.replace(r"\.0+$", "") for part in parts]
    padded: list[pl.Expr] = [pl.when(pl.lit(text) != "").then(pl.lit(text).str.zfill(2)) for text in texts]
    padded += [pl.lit(each) for each in ("", "", "01", "00", "00")[len(parts) : 3 if len(parts) < 4 else 5]]
    return pl.select(pl.format("{}-{}-{}" + " {}:{}" * (len(parts) > 3), *padded)).to_series()
