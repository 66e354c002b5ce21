"""Spreads batch messages into events, and events with several models into single forecasts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.columns import Column, Problem
from monitor.ingest.messages.fields.values import shown
from monitor.ingest.messages.fields.vectors import mark_vectors
from monitor.ingest.messages.parser import Rows

# Several values of p or y are a batch only if one of these is a list too.
TELL_APART = ("id", "time", "model", "bucket", "segment", "issued")

_NO_MODELS: dict[str, Any] = {}


def events_of(messages: Rows, request: bool = False, width: int = 0) -> Rows:
    """A row for each event. Where a batch's p is a map, each event gets tuples of models and of p.

    With a `width`, one forecast is a list of so many numbers.
    """
    if width:
        messages = replace(messages, columns=messages.columns | {"p": mark_vectors(messages.columns["p"])})
    batches = _holds_batches(messages.columns)
    most = len(messages.source) * limits.MODELS_PER_EVENT * (width or 1)
    if batches or request or most > limits.RECORDS_PER_MESSAGE:
        messages = _within_limit(messages, request, width)
    if not batches:
        return messages
    spread: dict[str, list[Any]] = {field: [] for field in messages.columns}
    sizes: list[int] = []
    problems: dict[int, Problem] = {}
    for row, values in enumerate(zip(*(c.values for c in messages.columns.values()), strict=True)):
        message = dict(zip(spread, values, strict=True))
        size, problem = _measure(message, messages.columns)
        if problem := messages.problems.get(row, problem):
            start = len(spread["id"])
            problems.update(dict.fromkeys(range(start, start + size), problem))
            message = dict.fromkeys(message)
        elif type(p := message.get("p")) is dict and list in map(type, p.values()):
            message["model"] = tuple(p)
            message["p"] = list(zip(*(_spread(value, size) for value in p.values()), strict=True))
        for field, value in message.items():
            spread[field].extend(_spread(value, size))
        sizes.append(size)
    columns = {field: Column(messages.columns[field].name, values) for field, values in spread.items()}
    return Rows(columns, np.repeat(messages.source, sizes), problems)


def _within_limit(messages: Rows, request: bool, width: int) -> Rows:
    """The messages, with one faulty row in place of each Kafka value that would spread into too many records."""
    records, most = _records(messages) * (width or 1), limits.RECORDS_PER_MESSAGE
    what = "numbers in its forecasts" if width else "records"
    if records.sum() <= most:
        return messages
    if request:
        raise limits.PastLimit(limits.too_many(int(records.sum()), what, most))
    totals = np.bincount(messages.source, records).astype(np.int64)[messages.source]
    rows = np.flatnonzero((totals <= most) | (np.diff(messages.source, prepend=-1) > 0)).tolist()
    problems = {at: messages.problems[row] for at, row in enumerate(rows) if row in messages.problems}
    for at in np.flatnonzero(totals[rows] > most).tolist():
        problems[at] = ("limit", limits.too_many(int(totals[rows[at]]), what, most))
    columns = {
        field: Column(c.name, [None if at in problems else c.values[row] for at, row in enumerate(rows)])
        for field, c in messages.columns.items()
    }
    return Rows(columns, messages.source[rows], problems)


def _records(messages: Rows) -> NDArray[np.int64]:
    """How many records each message holds: its longest list times its models."""
    events = np.ones(len(messages.source), np.int64)
    for column in messages.columns.values():
        if list in column.types:
            events = np.maximum(events, _lengths(column.values))
    p = messages.columns.get("p")
    if p is None or dict not in p.types:
        return events
    maps = [value if type(value) is dict else _NO_MODELS for value in p.values]
    if list in set(map(type, chain.from_iterable(map(dict.values, maps)))):
        events = np.maximum(events, [max(_lengths(each.values()), default=1) for each in maps])
    events *= np.fromiter(map(len, maps), np.int64, len(maps)).clip(1)
    return events


def _lengths(values: Iterable[Any]) -> list[int]:
    return [len(value) if type(value) is list else 1 for value in values]


def _spread(value: Any, size: int) -> Any:
    return value if type(value) is list else repeat(value, size)


def _holds_batches(columns: Mapping[str, Column]) -> bool:
    if any(list in column.types for column in columns.values()):
        return True
    if "p" not in columns or dict not in columns["p"].types:
        return False
    maps = [value for value in columns["p"].values if type(value) is dict]
    return list in set(map(type, chain.from_iterable(map(dict.values, maps))))


def _measure(message: Mapping[str, Any], columns: Mapping[str, Column]) -> tuple[int, Problem | None]:
    """The number of events in a message, and what keeps it from being spread."""
    lengths = {columns[field].name: len(value) for field, value in message.items() if type(value) is list}
    models = message["p"] if type(message.get("p")) is dict else {}
    for model, value in models.items():
        if type(value) is list:
            lengths[f"{columns['p'].name} of {shown(model)}"] = len(value)
    size = max(lengths.values(), default=1)
    if len(set(lengths.values())) > 1:
        short, long = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
        found = f"{long} has {size} values and {short} has {lengths[short]}"
        return size, ("malformed", f"{found}, but the lists of a batch have one length")
    if size > 1 and not any(type(message.get(field)) is list for field in TELL_APART):
        field = "weight" if type(message.get("weight")) is list else "p" if "p" in message else "y"
        path, stream = columns[field].name, "outcomes" if field == "y" else "forecasts"
        if models and field == "p":
            path += f".{next(model for model, value in models.items() if type(value) is list)}"[:80]
        advice = f'To take one, such as the second, set fields = {{{field} = "{path}[1]"}} under [{stream}]'
        return 1, ("malformed", f"{path} has {size} values for one id. {advice}. A batch has a list of ids")
    return size, None


def forecasts_of(events: Rows) -> tuple[NDArray[np.intp], Column, Column]:
    """For each single forecast its event's row, its model and its p. Adds to the events' problems."""
    if events.forecasts:
        return events.forecasts
    model, p = events.columns["model"], events.columns["p"]
    if not p.types & {dict, tuple}:
        return np.arange(len(events.source)), model, p
    models = [
        (value or (None,)) if type(value) is dict else name if type(value) is tuple else (name,)
        for name, value in zip(model.values, p.values, strict=True)
    ]
    values = [
        (value.values() or (None,)) if type(value) is dict else value if type(value) is tuple else (value,)
        for value in p.values
    ]
    sizes = np.fromiter(map(len, models), np.intp, len(models))
    for row in np.flatnonzero(sizes > limits.MODELS_PER_EVENT).tolist():
        found = f"{p.name} names {sizes[row]} models"
        events.problems[row] = ("limit", f"{found}, but an event has at most {limits.MODELS_PER_EVENT}")
        models[row], values[row], sizes[row] = (None,), (None,), 1
    return (
        np.repeat(np.arange(len(sizes)), sizes),
        Column("model", list(chain.from_iterable(models))),
        Column(p.name, list(chain.from_iterable(values))),
    )
