"""The table in an xlsx workbook."""

import io
import logging
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import fastexcel
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.formats.header import count_values, find_header
from monitor.ingest.files.source import Chunk, Say, Source, typed_source
from monitor.ingest.messages.fields.values import ERROR_CELL, shown

_HARMLESS, _RATIO = 64 * 2**20, 200  # tables shrink some ten times
_BYTES, _CELLS = 2**30, 30_000_000
_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?r="([A-Z]{1,9})([0-9]{1,12})"[^<>]*(?<!/)>')
_ERROR = re.compile(rb""" t=["']e["']""")
_ERROR_TEXT = re.compile(rb"(<(?:\w+:)?v>)#(?:N/A|GETTING_DATA)(?=<)")
_INSTEAD = "Save the table as CSV"

logging.getLogger("fastexcel").setLevel(logging.ERROR)  # it warns of every empty column


class _Header(NamedTuple):
    at: int
    names: list[str]
    merit: tuple[bool, bool]  # how likely its sheet is to be the one meant
    titled: bool


def refuse_inflation(name: str, packed: int, unpacked: int, remedy: str) -> None:
    if unpacked > max(_HARMLESS, _RATIO * packed):
        raise InputError(f"{name} unpacks to over {_RATIO} times its size, so it is not read. {remedy}.")


def workbook_source(name: str, file: IO[bytes], say: Say) -> Source:
    try:
        errors = _survey(name, file)
        file.seek(0)
        book = fastexcel.read_excel(_errors_as_text(file) if errors else file.read())
        tables = {sheet: found for sheet in book.sheet_names if (found := _header(book, sheet))}
        if not tables:
            raise InputError(f"{name} has no rows. It needs a header, and a row for each event.")
        sheet = max(tables, key=lambda each: tables[each].merit)
        at, header, _, titled = tables[sheet]
        body = _body(book, sheet, at)
    except (BadZipFile, zlib.error, EOFError, RuntimeError, fastexcel.FastExcelError):
        raise InputError(
            f"{name} is a zip archive or a damaged workbook. Unpack it, or save it again."
        ) from None
    if len(tables) > 1:
        say(f"{name}: only the sheet {shown(sheet)} is read. To read another, save it by itself.")
    if titled:
        say(f"{name}: the header is row {at + 1}. What stands above it is not read.")
    rows = typed_source(name, body.lazy(), at + 2).chunks

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        for chunk in rows(positions):
            yield chunk._replace(stored=list(map(_without_errors, chunk.cells)))

    return Source(name, "row", header, chunks if errors else rows)


def _errors_as_text(file: IO[bytes]) -> bytes:
    """The workbook with text for each error, which the reader would take for an empty cell.

    #N/A becomes #N/A!, since the text #N/A is a spelling of "missing".
    """
    with (
        ZipFile(file) as archive,
        ZipFile(buffer := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        for part in archive.infolist():
            content = archive.read(part)
            if "worksheets/" in part.filename:
                content = _ERROR_TEXT.sub(rb"\1#N/A!", _ERROR.sub(b' t="str"', content))
            copy.writestr(part.filename, content)
    return buffer.getvalue()


def _without_errors(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells
    return cells.set(cells.str.contains(f"^(?:{ERROR_CELL.pattern})$").fill_null(False), None)


def _survey(name: str, file: IO[bytes]) -> bool:
    """Refuses what would not fit in memory, and tells whether any cell holds an error."""
    errors = False
    with ZipFile(file) as archive:
        size = sum(part.file_size for part in archive.infolist())
        refuse_inflation(name, file.seek(0, os.SEEK_END), size, _INSTEAD)
        if size > _BYTES:
            raise InputError(f"{name} unpacks to over 1 GiB. {_INSTEAD}.")
        for part in archive.infolist():
            columns, height, rest = {b"A"}, 0, b""
            with archive.open(part) as content:
                while block := content.read(2**22):
                    errors |= "worksheets/" in part.filename and bool(_ERROR.search(rest + block))
                    cells, rest = _CELL.findall(rest + block), block[-200:]
                    columns.update(column for column, _ in cells)
                    height = max(height, max((int(row) for _, row in cells), default=0))
            # The reader holds the whole rectangle, however little of it is filled.
            width = max(sum((c - 64) * 26**i for i, c in enumerate(column[::-1])) for column in columns)
            if width * height > _CELLS:
                raise InputError(f"{name} has a sheet that spans over {_CELLS:,} cells. {_INSTEAD}.")
    return errors


def _header(book: fastexcel.ExcelReader, sheet: str) -> _Header | None:
    top = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
    if not top.width:
        return None
    rows = top.to_polars().head(200).fill_null("").rows()
    if (at := find_header(rows)) is None:
        return None
    filled = len(rows[at]) > 1 and any(map(count_values, rows[at + 1 :]))
    names = [cell.strip() for cell in rows[at]]
    return _Header(at, names, (top.visible == "visible", filled), any(map(any, rows[:at])))


def _body(book: fastexcel.ExcelReader, sheet: str, at: int) -> pl.DataFrame:
    load = partial(book.load_sheet, sheet, header_row=at, schema_sample_rows=None)
    try:
        body = load().to_polars()
    except fastexcel.UnsupportedColumnTypeCombinationError:  # such as durations beside text
        columns = []
        for place in range(load(dtypes="string").width):
            try:
                columns.append(load(use_columns=[place]).to_polars())
            except fastexcel.UnsupportedColumnTypeCombinationError:
                columns.append(load(use_columns=[place], dtypes="string").to_polars())
        body = pl.DataFrame([each.to_series() for each in columns])
    mixed = [each for each in body if each.dtype == pl.String and each.str.contains(r"\.\d|^0$").any()]
    if not mixed:
        return body
    # Numbers that share a column with text come rounded, so their digits are fetched again.
    exact = book.load_sheet(sheet, header_row=at, dtypes="float").to_polars()
    for column in mixed:
        numbers = exact[column.name]
        rounded = (numbers != column.cast(pl.Float64, strict=False)).fill_null(False)
        body = body.with_columns(numbers.cast(pl.String).zip_with(rounded, column))
    return body
