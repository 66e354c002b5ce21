"""Notices a file without ids that has several rows for each event, such as one for each lead time.

The evidence is that rows of one time and place always share their outcome, and another column tells them apart.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.ingest.files.guessing.candidates import some
from monitor.ingest.files.guessing.names import A_LEAD, has
from monitor.ingest.files.named_columns import chunks_of, is_simple
from monitor.ingest.files.options import FileOptions, as_flags, models_of, named_in
from monitor.ingest.files.records import Records
from monitor.ingest.files.revisions import issue_column
from monitor.ingest.files.source import Source
from monitor.types.batch import VOID

_SAMPLE = 20_000  # rows
_COLUMNS, _PAIRED = 16, 6  # that are tried alone, and two at a time
_EVIDENCE = 10  # events with another outcome than the usual one. Rows that share the usual one prove little


def repeated_events(source: Source, records: Records, given: FileOptions, options: FileOptions) -> str | None:
    """A note with the remedy. `options` are those that were `given`, after guessing."""
    if options.id or not options.time or not options.outcome or not (columns := _columns(source, options)):
        return None
    try:
        rows = _sample(source, records, columns)
    except InputError:  # in a column that the results do not need
        return None
    names = {key: source.header[int(key)] for key in rows.columns if key.isdigit()}
    distinct = {key: rows[key].n_unique() for key in names}
    keys = sorted((key for key in names if 1 < distinct[key] < 0.9 * len(rows)), key=distinct.__getitem__)
    for place in [(), *_choices(keys)]:
        if not (size := _rows_of_an_event(rows, place)):
            continue
        others = [key for key in keys if key not in place]
        for apart in _choices(others):
            if rows.n_unique(["time", *place, *apart]) < 0.99 * len(rows):
                continue
            ids, leads = [*(names[key] for key in place), options.time], [names[key] for key in apart]
            # Most events have most lead times, which sets those apart from a measurement.
            if rows.n_unique(apart) <= 3 * size:
                return _note(source, size, ids, leads, given, options, revised=False)
            if leads == [issue_column(source.header)]:
                return _note(source, size, ids, leads, given, options, revised=True)
    return None


def _columns(source: Source, options: FileOptions) -> list[int]:
    """The positions of those that may name a place or a lead time."""
    taken = {source.position(name) for name in named_in(options) if name not in options.segment}
    header = source.header
    free = [at for at, name in enumerate(header) if name and at not in taken and header.count(name) == 1]
    return sorted(sorted(free, key=lambda at: not has(header[at], A_LEAD))[:_COLUMNS])


def _sample(source: Source, records: Records, columns: Sequence[int]) -> pl.DataFrame:
    """The scored rows of some times.

    A file may be sorted by lead time, so it is read past its first chunk if a column's name suggests one.
    """
    whole = any(has(source.header[at], A_LEAD) for at in columns)
    forecast = np.zeros(len(records.y), bool)
    forecast[records.forecast_rows] = True
    parts, times, start = [], None, 0
    for chunk in chunks_of(source.name, source.chunks, columns):
        if not (count := len(chunk.lines)):
            continue
        own, start = slice(start, start + count), start + count
        time, y = records.time[own], records.y[own]
        if times is None:
            pool, random = records.time if whole else time, np.random.default_rng(0)
            times = np.unique(pool if len(pool) <= _SAMPLE else random.choice(pool, _SAMPLE))
            times = random.permutation(times)[: max(1, len(times) * _SAMPLE // len(pool))]
        kept = np.flatnonzero(np.isin(time, times) & forecast[own] & ~np.isnan(y) & (y != VOID))
        kept = kept[: 5 * _SAMPLE]
        cells = {str(at): c.gather(kept) for at, c in zip(columns, chunk.cells, strict=True) if is_simple(c)}
        hashes = {key: each.cast(pl.String).hash() for key, each in cells.items()}
        parts.append(pl.DataFrame({"time": time[kept], "y": y[kept], **hashes}))
        if not whole or sum(map(len, parts)) >= 5 * _SAMPLE:
            break
    rows = pl.concat(parts, how="diagonal")
    return rows.with_columns(unusual=pl.col("y") != pl.col("y").mode().min())


def _choices(keys: Sequence[str]) -> Iterator[tuple[str, ...]]:
    yield from combinations(keys, 1)
    yield from combinations(keys[:_PAIRED], 2)


def _rows_of_an_event(rows: pl.DataFrame, place: Sequence[str]) -> float | None:
    """Their mean number, if the rows of one time and place evidently are one event."""
    same, unusual = pl.col("y").min() == pl.col("y").max(), pl.col("unusual")
    events = rows.group_by("time", *place).agg(pl.len(), unusual.any(), same=same)
    several = events.filter(pl.col("len") > 1)
    telling = several.filter(unusual)["same"]
    if several["len"].sum() < 0.8 * len(rows) or telling.sum() < max(_EVIDENCE, 0.99 * len(telling)):
        return None
    if place:
        # The amount of rain settles the outcome too. A place sees both outcomes, and an event's id one time.
        places = rows.group_by(place).agg(unusual.sum(), same=same)
        if len(places) < len(events) and places.filter("same")["unusual"].sum() > rows["unusual"].sum() / 2:
            return None
    return len(rows) / len(events)


def _note(
    source: Source,
    size: float,
    ids: list[str],
    leads: list[str],
    given: FileOptions,
    options: FileOptions,
    revised: bool,
) -> str:
    flags: dict[str, Any] = {"time": None if given.time else options.time, "id": ids}
    steps = [f"leave out {as_flags({'segment': name})}" for name in leads if name in given.segment]
    if revised:
        aim, flags = "only each event's last forecast", flags | {"revision": "last"}
    else:
        aim, flags = f"each {some(leads, 'and')} as a model of its own", flags | {"model": leads}
        if len(models_of(options)) > 1:
            steps.append("take one column of forecasts at a time")
            flags = {"forecast": None if given.forecast else options.forecast[0], **flags}
    return (
        f"{source.name} seems to repeat its events: rows with the same {some(ids, 'and')} have the same outcome, "
        f"and {some(leads, 'and')} {'tell' if len(leads) > 1 else 'tells'} them apart. Each outcome is scored about "
        f"{size:.0f} times, so the intervals are too narrow and alarms come too easily. To score {aim}, "
        f"{', '.join(steps) + ' and ' if steps else ''}add: {as_flags(flags)}"
    )
