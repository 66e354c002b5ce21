"""Opens a file or standard input, and tells its format by its content."""

import gzip
import re
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from monitor.errors import InputError
from monitor.ingest.files.formats.delimited import delimited_source
from monitor.ingest.files.formats.json_lines import json_source
from monitor.ingest.files.formats.lines import Lines
from monitor.ingest.files.formats.workbook import refuse_inflation, workbook_source
from monitor.ingest.files.source import Say, Source

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as xlsx or CSV, without a password",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"BZh9": "compressed with bzip2. Unpack it first",
    b"ARROW1\0": "an Arrow or Feather file. Save it as Parquet",
    b"%PDF": "a PDF. Export the table as CSV",
}


@contextmanager
def open_source(path: Path, say: Say) -> Iterator[Source]:
    """The path "-" is standard input."""
    piped = str(path) == "-"
    name = "standard input" if piped else str(path)
    if piped and sys.stdin.isatty():
        raise InputError("Standard input is a terminal. Name a file, or pipe one in.")
    with ExitStack() as stack:
        try:
            file: IO[bytes] = sys.stdin.buffer if piped else stack.enter_context(path.open("rb"))
            if piped or not file.seekable():
                copy = stack.enter_context(NamedTemporaryFile())
                shutil.copyfileobj(file, copy)
                file = copy
            if _start(file).startswith(b"\x1f\x8b"):
                file = _inflated(name, file, stack.enter_context(NamedTemporaryFile()))
            yield _source(name, file, say)
        except OSError as error:
            raise InputError(f"{name}: cannot read the file: {error.strerror or error}.") from None


def _start(file: IO[bytes]) -> bytes:
    file.flush()
    file.seek(0)
    start = file.read(8)
    file.seek(0)
    return start


def _inflated(name: str, file: IO[bytes], target: IO[bytes]) -> IO[bytes]:
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as packed:
            while block := packed.read(2**20):
                target.write(block)
                refuse_inflation(name, file.tell(), target.tell(), "Unpack it first, if you trust it")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name} is a gzip file that is damaged or cut short. Copy it again.") from None
    return target


def _source(name: str, file: IO[bytes], say: Say) -> Source:
    start = _start(file)
    for mark, what in _FOREIGN.items():
        if start.startswith(mark):
            raise InputError(f"{name} is {what}.")
    if start.startswith(b"PK\x03\x04"):
        return workbook_source(name, file, say)
    if start.startswith(b"PAR1"):
        # Only Parquet waits for pyarrow to load.
        from monitor.ingest.files.formats.parquet import parquet_source

        return parquet_source(name, file)
    lines = Lines(name, file, say)
    opening = lines.block(4_096)
    if re.match(r'\s*\[\s*\{\s*"', opening):
        raise InputError(f"{name} is one JSON array. Save it as JSON Lines, with an object on each line.")
    if re.match(r'(?:\s*(?:#|//|```).*\n)?\s*\{\s*"', opening):
        return json_source(lines, say)
    return delimited_source(lines, say)
