"""The columns that the options name, gathered chunk by chunk in a compact form."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.formats.progress_bar import progress
from monitor.ingest.files.list_elements import element_advice, list_of
from monitor.ingest.files.options import FileOptions, climatology_column, forecast_columns
from monitor.ingest.files.revisions import issue_column
from monitor.ingest.files.row_ids import digests
from monitor.ingest.files.source import Chunk, Source
from monitor.ingest.files.values.numbers import read_numbers
from monitor.ingest.messages.fields.values import shown

Places = Mapping[str, Callable[[int], str]]  # for each column of a second file, where a row's cell stands


@dataclass
class JoinedSource(Source):
    places: Places = field(kw_only=True)


@dataclass(frozen=True)
class NamedColumns:
    name: str
    unit: str
    lines: pl.Series  # where each row starts in the file
    numbers: dict[str, pl.DataFrame]  # forecasts and outcomes, as `read_numbers` gives them
    cells: dict[str, pl.Series]  # times, labels and ids
    digests: pl.Series | None  # of each row's cells, time and outcome aside
    places: Places

    def place(self, row: int, column: str = "") -> str:
        if column in self.places:
            return self.places[column](row)
        return f"{self.name}, {self.unit} {self.lines[row]}"


def read_named_columns(
    source: Source, options: FileOptions, real: bool, identify: bool = False, also: Sequence[str] = ()
) -> NamedColumns:
    """`identify` asks for the digests, and `also` for more columns of ids."""
    numeric = _positions(
        source, *forecast_columns(options), options.outcome, options.weight, climatology_column(options)
    )
    other = _positions(
        source, options.time, options.bucket, *options.segment, *options.model, *options.id, *also
    )
    if options.category:  # whose names are text, even where they look like numbers
        other |= _positions(source, options.outcome)
    if options.revision:
        other |= _positions(source, issue_column(source.header))
    aside = set(_positions(source, options.outcome, options.time).values())
    # An element is in the digest with its list, unless the list holds the outcome.
    for at, name in enumerate(source.header):
        if list_of(name) != name and list_of(name) in source.header:
            aside |= {at, source.header.index(list_of(name))} if name == options.outcome else {at}
    # A column without a name is a frame's index, which changes as the file grows.
    hashed = [at for at, name in enumerate(source.header) if identify and name and at not in aside]
    positions = sorted({*numeric.values(), *other.values(), *hashed})
    numbers, cells = defaultdict[str, list[pl.DataFrame]](list), defaultdict[str, list[pl.Series]](list)
    lines, hashes = [], []
    with progress("Reading") as reached:
        for chunk in chunks_of(source.name, source.chunks, positions):
            columns = dict(zip(positions, chunk.cells, strict=True))
            for name, at in numeric.items():
                marks = real or name == options.weight
                numbers[name].append(read_numbers(simple(source, name, columns[at]), marks))
            for name, at in other.items():
                cells[name].append(_compact(simple(source, name, columns[at]), name in (*options.id, *also)))
            if identify:
                stored = dict(zip(positions, chunk.stored or chunk.cells, strict=False))
                hashes.append(digests([(source.header[at], stored[at]) for at in hashed], len(chunk.lines)))
            lines.append(chunk.lines)
            reached(chunk.done)
    if not sum(map(len, lines)):
        raise InputError(f"{source.name} has no rows. It needs a header, and a row for each event.")
    return NamedColumns(
        source.name,
        source.unit,
        pl.concat(lines),
        # In one piece, or else NumPy would get a new copy at each reading.
        {name: pl.concat(numbers.pop(name), rechunk=True) for name in list(numbers)},
        {name: pl.concat(parts) for name, parts in cells.items()},
        pl.concat(hashes) if identify else None,
        source.places if isinstance(source, JoinedSource) else {},
    )


def chunks_of(
    name: str, chunks: Callable[[Sequence[int]], Iterator[Chunk]], positions: Sequence[int]
) -> Iterator[Chunk]:
    try:
        yield from chunks(positions)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{name} is damaged: {cause}. Save it again.") from None


def _positions(source: Source, *names: str | None) -> dict[str, int]:
    return {name: source.position(name) for name in names if name}


def is_simple(column: pl.Series) -> bool:
    return not column.dtype.is_nested() and column.dtype not in (pl.Object, pl.Binary, pl.Duration)


def simple(source: Source, name: str, column: pl.Series) -> pl.Series:
    if isinstance(column.dtype, pl.List | pl.Array):
        advice = element_advice(name, max(map(len, column.drop_nulls().head(10)), default=0))
        raise InputError(f"{source.name}: the column {shown(name)} holds List values. {advice}.")
    if not is_simple(column):
        raise InputError(
            f"{source.name}: the column {shown(name)} holds {column.dtype.base_type()} values. "
            "Give it one number, date or text in each row."
        )
    return column


def _compact(column: pl.Series, unique: bool) -> pl.Series:
    if column.dtype != pl.String:
        return column
    column = column.str.strip_chars()
    return column if unique else column.cast(pl.Categorical)
