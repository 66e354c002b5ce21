"""CSV and its kin."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.formats.header import count_values, find_header, is_data
from monitor.ingest.files.formats.lines import Lines
from monitor.ingest.files.source import Chunk, Say, Source

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_SAMPLE = 200  # lines


def delimited_source(lines: Lines, say: Say) -> Source:
    lines.rewind()
    sample = [line + "\n" for line in lines.block(2**18).split("\n")[:_SAMPLE]]
    if re.match(r'"?sep=.\W*$', sample[0], re.IGNORECASE):  # a hint for Excel
        sample[0] = "\n"
    readings = {separator: _sample_rows(sample, separator) for separator in _SEPARATORS}
    # The right separator is the one that sets the most numbers free.
    spaced = [row for row in readings.pop(" ").values() if row]
    separator = max(readings, key=lambda each: _merit(list(readings[each].values())))
    # Spaces also stand within cells, so they part them only where nothing else parts the first row.
    first = next(filter(None, readings[separator].values()), [])
    if len(first) < 2 and _is_table(spaced):
        separator, readings = " ", {" ": _sample_rows(sample, " ")}
    ends, rows = list(readings[separator]), list(readings[separator].values())
    if (at := find_header(rows)) is None:
        raise InputError(f"{lines.name} has no rows. It needs a header, and a row for each event.")
    if any(cell.strip() for row in rows[:at] for cell in row):
        say(f"{lines.name}: the header is line {ends[at]}. What stands above it is not read.")
    header = [cell.strip() for cell in rows[at]]
    above, below = ends[at], [row for row in rows[at + 1 :] if row]
    if is_data(header, below):
        header, above = [f"column{number + 1}" for number in range(len(header))], ends[at - 1] if at else 0
        say(f"{lines.name} has no header. Its columns are called column1, column2 and so on.")
    elif _has_row_names(header, below, sample[above:]):
        header = ["", *header]
    elif count_values(header) == len(header):
        say(f"{lines.name}: line {above} is taken as the header. If it is an event, add a header above it.")
    return Source(lines.name, "line", header, _Body(lines, separator, len(header), above, say).chunks)


def _is_table(rows: list[list[str]]) -> bool:
    widths = [sum(map(bool, row)) for row in rows]
    if len(set(widths[1:])) != 1 or widths[0] < 2 or widths[1] - widths[0] not in (0, 1):
        return False
    return any(count_values(row) > 1 or (count_values(row) and "%" not in row) for row in rows)


def _has_row_names(header: list[str], rows: list[list[str]], texts: list[str]) -> bool:
    """R starts each row with a name, and gives that column none."""
    if (
        not rows
        or any(len(row) != len(header) + 1 for row in rows)
        or not any(row[-1].strip() for row in rows)
    ):
        return False
    names = [row[0] for row in rows]
    quoted = all(text.startswith('"') for text in texts if text.strip())
    counted = len(rows) > 2 and names == [str(number + 1) for number in range(len(rows))]
    return counted or (quoted and len(set(names)) == len(names))


def _sample_rows(sample: list[str], separator: str) -> dict[int, list[str]]:
    """The rows, by the line on which each ends."""
    reader, rows = csv.reader(sample, delimiter=separator, skipinitialspace=True), {}
    with suppress(csv.Error):  # reading the body will name the line
        for row in reader:
            rows[reader.line_num] = row
    return rows


def _merit(rows: list[list[str]]) -> tuple[int, int]:
    return sum(count_values(row) for row in rows if len(row) > 1), sum(map(len, rows))


class _Body:
    def __init__(self, lines: Lines, separator: str, width: int, above: int, say: Say) -> None:
        self._lines, self._separator, self._width, self._above = lines, separator, width, above
        self._say, self._told = say, False

    def chunks(self, positions: Sequence[int]) -> Iterator[Chunk]:
        self._lines.rewind()
        read = 0
        while block := self._lines.block():
            if read >= self._above and (plain := self._plain(block)) is not None:
                lines = pl.int_range(read + 1, read + 1 + len(plain), dtype=pl.UInt32, eager=True)
                read += len(plain)
                yield Chunk([plain.to_series(at) for at in positions], lines, self._lines.done)
                continue
            texts = block.split("\n")[:-1]
            skipped = min(max(self._above - read, 0), len(texts))
            texts, read = texts[skipped:], read + skipped
            frame = self._split(texts, read, quoted='"' in block)
            read += len(texts)
            frame = frame.filter(pl.col("cells").list.join("").str.contains(r"\S"))
            self._check_widths(frame)
            cells = [frame["cells"].list.get(at, null_on_oob=True) for at in positions]
            yield Chunk(cells, frame["line"], self._lines.done)

    def _plain(self, block: str) -> pl.DataFrame | None:
        """A quicker way to the cells, for a block with no quotes whose lines are all full rows."""
        if self._separator == " " or self._width < 2 or '"' in block:
            return None
        data = block.encode()
        codes = np.frombuffer(data, np.uint8)
        marks = codes[(codes == ord(self._separator)) | (codes == ord("\n"))]
        row = np.frombuffer((self._separator * (self._width - 1) + "\n").encode(), np.uint8)
        if len(marks) % self._width or (marks.reshape(-1, self._width) != row).any():
            return None
        # A first byte above ASCII may begin a kind of space, and so a blank row.
        starts = codes[np.append(0, np.flatnonzero(codes == ord("\n"))[:-1] + 1)]
        if ((starts <= ord(" ")) | (starts == ord(self._separator)) | (starts > 127)).any():
            return None
        if data.startswith((b"x\x01", b"x^", b"x\xda")):  # polars would take it for zlib's mark
            return None
        schema = dict.fromkeys(map(str, range(self._width)), pl.String)
        frame = pl.read_csv(data, has_header=False, separator=self._separator, quote_char=None, schema=schema)
        return frame.fill_null("")

    def _split(self, texts: list[str], read: int, quoted: bool) -> pl.DataFrame:
        """Each row's line and cells. `texts` grows if its last row goes on in the next block."""
        column = pl.Series(texts, dtype=pl.String)
        if self._separator == " ":
            column = column.str.strip_chars(" ").str.replace_all(" +", " ")
        if quoted:
            inner = f'[^"{self._separator}]*'
            cell = f'(?:"{inner}"|{inner})'
            if not column.str.contains(f"^{cell}(?:[{self._separator}]{cell})*$").all():
                return self._split_with_care(texts, read)
            column = column.str.replace_all('"', "", literal=True)
        return column.str.split(self._separator).to_frame("cells").with_row_index("line", read + 1)

    def _split_with_care(self, texts: list[str], read: int) -> pl.DataFrame:
        def supply() -> Iterator[str]:
            for at, text in enumerate(texts, 1):
                yield text + "\n"
                if at == len(texts):
                    texts.extend(self._lines.block().split("\n")[:-1])

        # Strict, or a quote that is never closed would swallow the rows below it.
        reader = csv.reader(supply(), delimiter=self._separator, skipinitialspace=True, strict=True)
        rows, starts = [], []
        try:
            while reader.line_num < len(texts):
                starts.append(read + reader.line_num + 1)
                rows.append("\0".join(next(reader)))
        except csv.Error:
            raise InputError(
                f"{self._lines.name}, line {starts[-1]}: a quoted cell does not end where it should. "
                'Close its quote, and write a quote within it as "".'
            ) from None
        cells = pl.Series(rows, dtype=pl.String).str.split("\0")
        return pl.DataFrame({"line": pl.Series(starts, dtype=pl.UInt32), "cells": cells})

    def _check_widths(self, frame: pl.DataFrame) -> None:
        cells, name = pl.col("cells"), self._lines.name
        uneven = frame.filter(cells.list.len() != self._width)
        long = uneven.filter(cells.list.slice(self._width).list.join("").str.contains(r"\S"))
        if long.height:
            line, row = long.select("line", "cells").row(0)
            raise InputError(
                f"{name}, line {line} has {len(row)} {_SEPARATORS[self._separator]}-separated cells, but the "
                f"header has {self._width}. Put quotes around any cell that holds the separator."
            )
        short = uneven.filter(cells.list.len() < self._width)
        if short.height and not self._told:
            self._told = True
            self._say(
                f"{name}, line {short['line'][0]} has fewer cells than the header. The rest count as empty."
            )
