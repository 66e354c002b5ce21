"""JSON Lines: an object for each row. A nested key's column is named by its dotted path."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from json import dumps, loads
from typing import Any

import polars as pl
from msgspec import DecodeError, json

from monitor.errors import InputError
from monitor.ingest.files.formats.lines import Lines
from monitor.ingest.files.formats.progress_bar import progress
from monitor.ingest.files.source import Chunk, Say, Source
from monitor.ingest.messages.fields.values import shown

_KEYS, _KEYS_KEPT = 10_000, 100
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_decode = json.Decoder().decode


def json_source(lines: Lines, say: Say) -> Source:
    # A key may first appear on the last line, so finding the columns takes a pass of its own.
    keys: dict[str, Any] = {}
    crowded: tuple[str, ...] = ()  # objects whose keys are data, such as words and their counts
    with progress("Finding the columns") as reached:
        for rows in _blocks(lines):
            for row in rows.values():
                keys.update({key: None for key in row if not key.startswith(crowded)} if crowded else row)
            while len(keys) > _KEYS:
                [(outer, count)] = Counter(key.partition(".")[0] for key in keys).most_common(1)
                if count <= _KEYS_KEPT + 1:
                    raise InputError(f"{lines.name} has over {_KEYS:,} keys. Give each line the same ones.")
                crowded += (f"{outer}.",)
                for key in [key for key in keys if key.startswith(f"{outer}.")][_KEYS_KEPT:]:
                    del keys[key]
                say(
                    f"{lines.name}: {shown(outer)} has thousands of keys. Only its first {_KEYS_KEPT} are columns."
                )
            reached(lines.done)
    header = list(keys)

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        for rows in _blocks(lines):
            cells = [[row.get(header[at]) for row in rows.values()] for at in positions]
            columns = [pl.Series(column, dtype=pl.String) for column in cells]
            yield Chunk(columns, pl.Series(list(rows), dtype=pl.UInt32), lines.done)

    return Source(lines.name, "line", [key.strip() for key in header], chunks)


def _blocks(lines: Lines) -> Iterator[dict[int, dict[str, str | None]]]:
    lines.rewind()
    number = 0
    while block := lines.block():
        rows = {}
        for text in block.split("\n")[:-1]:
            number += 1
            try:
                if text.strip() and (row := _flat(_parsed(text), "")):
                    rows[number] = row
            except (ValueError, RecursionError):
                raise InputError(
                    f"{lines.name}, line {number} is not a JSON object. Each line must hold one whole object."
                ) from None
        yield rows


def _parsed(text: str) -> dict[str, Any]:
    try:
        value = _decode(text)
    except DecodeError:
        value = loads(text)  # which reads the NaN that Python writes
        # Half a surrogate pair, as in text that was cut within an emoji, stays as it is written.
        value = loads(_SURROGATE.sub(lambda half: rf"\\u{ord(half[0]):x}", dumps(value, ensure_ascii=False)))
    if not isinstance(value, dict):
        raise ValueError(text)
    return value


def _flat(value: dict[str, Any], prefix: str) -> dict[str, str | None]:
    """As text, since a key may hold a number on one line and a word on the next."""
    row: dict[str, str | None] = {}
    for key, item in value.items():
        if isinstance(item, dict):
            row |= _flat(item, f"{prefix}{key}.")
        elif isinstance(item, bool):
            row[prefix + key] = "true" if item else "false"
        else:
            row[prefix + key] = None if item is None else str(item)
    return row
