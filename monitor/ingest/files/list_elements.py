"""An element of a column of lists, such as `proba[1]`, as a column of its own."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.source import Chunk, Source, plain
from monitor.ingest.files.values.numbers import MISSING
from monitor.ingest.messages.fields.values import shown

_INDEXED = re.compile(r"(.+?)((?:\[-?\d{1,9}\])+)")
# As JSON, Python, NumPy, R and PostgreSQL write a list.
LIST = r"(?s)^(?:(?:array|tensor|DenseVector)\(\s*\[(.*)\][^\]]*\)|\[(.*)\]|\{(.*)\}|c?\((.*)\))$"
_WHOLE = r"""\[[^\[\]]*\]|\{[^{}]*\}|"[^"]*"|'[^']*'"""


def list_of(name: str) -> str:
    """The column that an element is taken from.

    >>> list_of("proba[0][1]"), list_of("p")
    ('proba', 'p')
    """
    return match[1] if (match := _INDEXED.fullmatch(name)) else name


def element_advice(name: str, length: int) -> str:
    element = shlex.quote(f"{name}[{int(length > 1)}]")
    return f"Name the element that you mean, counting from 0, as in {element}"


def with_elements(source: Source, names: Iterable[str], lengths: Mapping[str, int] | None = None) -> Source:
    """The source, with a further column for each name that indexes one of its own.

    `lengths` has the columns whose lists are whole forecasts, and so must be of one length.
    """
    own, width = set(map(plain, source.header)), len(source.header)
    added = [name for name in dict.fromkeys(names) if plain(name) not in own and plain(list_of(name)) in own]
    if not added:
        return source
    origin = [*range(width), *(source.position(list_of(name)) for name in added)]

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        read = sorted({origin[at] for at in positions})
        for chunk in source.chunks(read):
            cells = [chunk.cells[read.index(origin[at])] for at in positions]
            for place, at in enumerate(positions):
                if at >= width:
                    name = added[at - width]
                    length = (lengths or {}).get(name.rpartition("[")[0])
                    cells[place] = _element(source, name, cells[place], chunk.lines, length)
            stored = chunk.stored and [chunk.stored[read.index(origin[at])] for at in positions]
            yield chunk._replace(cells=cells, stored=stored)

    return replace(source, header=[*source.header, *added], chunks=chunks)


def _element(source: Source, name: str, cells: pl.Series, lines: pl.Series, length: int | None) -> pl.Series:
    column = list_of(name)
    for index in map(int, re.findall(r"-?\d+", name.removeprefix(column))):
        if isinstance(cells.dtype, pl.Array):
            cells = cells.arr.to_list()
        if not isinstance(cells.dtype, pl.List):
            if cells.dtype.is_nested() or cells.dtype == pl.Object:
                raise InputError(f"{source.name}: the column {shown(column)} does not hold lists.")
            text = cells.cast(pl.String).str.strip_chars()
            if (other := ~text.str.contains(LIST) & ~text.str.to_lowercase().is_in(MISSING)).any():
                row = other.arg_true()[0]
                raise InputError(
                    f"{source.name}, {source.unit} {lines[row]}: {column} is {shown(text[row])}, which is "
                    f"not a list. Name it without [{index}], or write a list such as [0.2, 0.8] in each row."
                )
            cells = split_lists(text)
        lengths = cells.list.len().cast(pl.Int64)
        if length and f"{column}[{index}]" == name and (wrong := (lengths > 0) & (lengths != length)).any():
            row = wrong.arg_true()[0]
            raise InputError(
                f"{source.name}, {source.unit} {lines[row]}: {column} has {lengths[row]} numbers, but a "
                f"forecast has one for each category or level, which makes {length}."
            )
        if (short := (lengths > 0) & (lengths <= max(index, -index - 1))).any():
            row = short.arg_true()[0]
            raise InputError(
                f"{source.name}, {source.unit} {lines[row]}: {column} has no element {index}. "
                f"{element_advice(column, lengths[row])}."
            )
        cells, column = cells.list.get(index, null_on_oob=True), f"{column}[{index}]"
    return cells


def split_lists(text: pl.Series) -> pl.Series:
    """Null for a cell that is no list.

    >>> split_lists(pl.Series(["[0.9 0.1]", "{a b,c}", "[0,9; 0,1]", "NA"])).to_list()
    [['0.9', '0.1'], ['a b', 'c'], ['0,9', '0,1'], None]
    """
    cell, inner = pl.col("cell"), pl.col("inner")
    # A gap between two separators is an element too, so each is matched with the separator before it.
    parts = (
        pl.when(inner.str.contains(";"))
        .then((";" + inner).str.extract_all(rf";\s*(?:{_WHOLE}|[^;]*)"))
        .when(inner.str.contains(","))
        .then(("," + inner).str.extract_all(rf",\s*(?:{_WHOLE}|[^,]*)"))
        .otherwise(inner.str.extract_all(rf"{_WHOLE}|\S+"))
    )
    bare = pl.element().str.strip_chars(" \t\r\n,;\"'").str.replace(r"^np\.\w+\((.*)\)$", "$1")
    return (
        text.to_frame("cell")
        .select(inner=pl.when(cell.str.contains(LIST)).then(cell.str.replace(LIST, "${1}${2}${3}${4}")))
        .select(parts.list.eval(bare))
        .to_series()
    )
