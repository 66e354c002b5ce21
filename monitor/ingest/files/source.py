"""Rows in chunks, whichever format holds them, without regard to what the columns mean."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import polars as pl

from monitor.errors import InputError
from monitor.ingest.messages.fields.values import shown

Say = Callable[[str], None]

ROWS = 1_000_000
_DAYS = 90_000_000  # from 1970: no calendar reaches further


class Chunk(NamedTuple):
    cells: list[pl.Series]  # of the columns asked for
    lines: pl.Series  # where each row starts
    done: float  # the share of the source that is read
    stored: list[pl.Series] | None = None  # the cells as made-up ids take them, where that may differ


@dataclass
class Source:
    name: str
    unit: str  # what people call a row of it
    header: list[str]
    chunks: Callable[[Sequence[int]], Iterator[Chunk]]  # each call starts from the first row

    def position(self, name: str) -> int:
        found = [at for at, each in enumerate(self.header) if each == name]
        found = found or [at for at, each in enumerate(self.header) if plain(each) == plain(name)]
        if not found:
            raise InputError(f"{self.name} has no column {shown(name)}. {self.listing()}")
        if len(found) > 1:
            raise InputError(f"{self.name} has several columns named {shown(name)}. Rename all but one.")
        return found[0]

    def listing(self) -> str:
        more = f" and {len(self.header) - 50:,} more" if len(self.header) > 50 else ""
        return f"Its columns are {', '.join(map(shown, self.header[:50]))}{more}."


def plain(name: str) -> str:
    """A column's name without what does not tell it from another.

    >>> plain(" Charged  Off"), plain("charged_off")
    ('charged_off', 'charged_off')
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def typed_source(name: str, frame: pl.LazyFrame, first: int = 1) -> Source:
    """Typed columns, whose first row has the number `first`."""
    height = frame.select(pl.len()).collect().item()

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        columns = frame.select(pl.nth(at).alias(str(at)) for at in positions)
        for start in range(0, height, ROWS):
            cells, stop = columns.slice(start, ROWS).collect().get_columns(), min(start + ROWS, height)
            filled = partial(_filled, frame.slice(start, ROWS))
            yield typed_chunk(cells, cells, range(start + first, stop + first), filled, stop / height)

    return Source(name, "row", [each.strip() for each in frame.collect_schema()], chunks)


def typed_chunk(
    cells: list[pl.Series], stored: list[pl.Series], rows: range, filled: Callable[[], pl.Series], done: float
) -> Chunk:
    """Without its blank rows. `filled` tells the rows that have a value in any column, asked for or not."""
    lines = pl.int_range(rows.start, rows.stop, dtype=pl.UInt32, eager=True)
    if cells and pl.select(pl.all_horizontal(pl.lit(each.is_null()) for each in cells).any()).item():
        keep = filled()
        lines, cells, stored = (
            lines.filter(keep),
            [c.filter(keep) for c in cells],
            [c.filter(keep) for c in stored],
        )
    return Chunk([_as_text(_finite(each)) for each in cells], lines, done, list(map(_finite, stored)))


def _filled(frame: pl.LazyFrame) -> pl.Series:
    return frame.select(pl.any_horizontal(pl.all().is_not_null())).collect().to_series()


def _finite(cells: pl.Series) -> pl.Series:
    """A database's date "infinity" is no date."""
    if cells.dtype not in (pl.Date, pl.Datetime):
        return cells
    unit = getattr(cells.dtype, "time_unit", "")
    if unit == "ns":
        return cells
    most = _DAYS * {"": 1, "ms": 86_400_000, "us": 86_400_000_000}[unit]
    return pl.select(pl.when(cells.to_physical().is_between(-most, most)).then(cells)).to_series()


def _as_text(cells: pl.Series) -> pl.Series:
    """Bytes are text where they are UTF-8, and otherwise stand as hexadecimal digits."""
    if cells.dtype != pl.Binary:
        return cells
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.Series([(each and _decoded(each)) or None for each in cells.to_list()], dtype=pl.String)


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.hex()
