"""Parses JSON messages into one list of values for each field, following the field mapping."""

from codecs import BOM_UTF8
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from msgspec import UNSET, DecodeError, Raw, ValidationError, defstruct, json
from msgspec.structs import astuple
from numpy.typing import NDArray

from monitor.config.messages import Step, steps_of
from monitor.config.settings import FIELDS
from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.columns import Column, Problem
from monitor.ingest.messages.fields.values import shown
from monitor.ingest.messages.paths import Astray, Element, element_of, follow
from monitor.ingest.schemas.wire import NO_REGISTRY, Undecodable, framed

REQUIRED = frozenset({"p", "y"})  # for these fields null and absent differ: absent is UNSET

_NOT_MARKS = bytes(set(range(256)) - set(b'[]{},"'))
NOT_JSON = (DecodeError, UnicodeDecodeError, RecursionError)
_ELEMENTS = json.Decoder(list[Raw])
_TOO_DEEP: Problem = ("limit", f"the message is nested more than {limits.NESTING} levels deep")

_Reading = tuple[str, bool]  # a field, and whether brackets in its path are taken as part of a key
_Route = tuple[list[str], list[Step]]  # attributes of Structs, and then steps through plain values


@dataclass
class Rows:
    """Messages, or the events in them, as columns. A row with a problem is null in every column."""

    columns: dict[str, Column]
    source: NDArray[np.intp]  # the position in the input that each row came from
    problems: dict[int, Problem]
    forecasts: tuple[NDArray[np.intp], Column, Column] | None = None  # see `forecasts_of`


class Parser:
    def __init__(
        self, stream: str, mapping: Mapping[str, str], per_period: bool, weighted: bool = False
    ) -> None:
        self.paths = _paths(stream, mapping, per_period, weighted)
        steps = {(field, False): steps_of(path) for field, path in self.paths.items()}
        # A key may itself be "proba[1]", as in a flattened table. Where a message has that key, it counts.
        steps |= {(f, True): [*path.split(".")] for f, path in self.paths.items() if "[" in path}
        shape, self._routes = _shape(steps)
        self._indexed = len(steps) > len(self.paths)
        self._null = shape(*[None] * len(shape.__struct_fields__))
        self._decode = json.Decoder(shape).decode
        self._decode_overflowing = json.Decoder(shape, float_hook=float).decode

    def parse(
        self, values: Sequence[bytes | None], request: bool = False, element: Element = element_of
    ) -> Rows:
        """A row for each message. A tombstone is a row of nulls, and an array gives several rows."""
        members: list[Any] = []  # of each message in turn, so that no message outlives its decoding
        width = len(self._null.__struct_fields__)
        problems: dict[int, Problem] = {}
        sizes = np.ones(len(values), np.intp)
        refused = past_limits(values)
        if refused:
            values = [None if source in refused else value for source, value in enumerate(values)]
        rest: Iterator[Any] = iter(values)
        source = 0
        while True:
            before = len(members)
            try:
                # What was decoded before a failure stays in the list, and `rest` goes on after it.
                members.extend(chain.from_iterable(map(astuple, map(self._decode, rest))))
                break
            except (*NOT_JSON, TypeError):
                source += (len(members) - before) // width
            value = values[source]
            parts = [refused.get(source, self._null)] if value is None else self._parse_unusual(value)
            before = len(members)
            for part in parts:
                if isinstance(part, tuple):
                    problems[len(members) // width] = part
                    if request and len(problems) > limits.FAULTS_PER_REQUEST:
                        raise limits.too_faulty(next(iter(problems.values()))[1])
                members += astuple(self._null if isinstance(part, tuple) else part)
            sizes[source] = (len(members) - before) // width
            source += 1
        astray: dict[int, Problem] = {}
        found = {field: self._values(field, members, element, astray) for field in self.paths}
        for row in astray:
            for each in found.values():
                each[row] = None
        problems |= astray
        columns = {field: Column(self.paths[field], each) for field, each in found.items()}
        return Rows(columns, np.repeat(np.arange(len(values)), sizes), problems)

    def _parse_unusual(self, value: bytes) -> Iterator[Any]:
        try:
            elements = list(map(bytes, _ELEMENTS.decode(value)))
        except NOT_JSON:
            elements = [value]
        return map(self._parse_one, elements)

    def _parse_one(self, value: bytes) -> Any:
        """The message, or its problem. Here 1e999 is read as infinite, and so spoils only its own record."""
        try:
            return self._decode_overflowing(value)
        except NOT_JSON as error:
            return unreadable(value, error)

    def _values(
        self, field: str, members: list[Any], element: Element, astray: dict[int, Problem]
    ) -> list[Any]:
        values, steps = self._reached((field, False), members)
        absent = UNSET if field in REQUIRED else None
        if not steps:
            return (
                values
                if absent is UNSET or not self._indexed
                else [None if v is UNSET else v for v in values]
            )
        spelled = self._reached((field, True), members)[0] if (field, True) in self._routes else None
        for row, value in enumerate(values):
            try:
                literal = spelled and spelled[row] is not absent and spelled[row] is not UNSET
                value = spelled[row] if spelled and literal else follow(value, steps, element)
                values[row] = absent if value is UNSET else value
            except Astray as found:
                astray[row] = "malformed", f"on the way to {self.paths[field]}, the message has {found}"
        return values

    def _reached(self, reading: _Reading, members: list[Any]) -> tuple[list[Any], list[Step]]:
        (first, *deeper), steps = self._routes[reading]
        names = self._null.__struct_fields__
        values = members[names.index(first) :: len(names)]
        for attribute in deeper:
            # Whatever lies inside an absent or null object is absent or null as well.
            values = [getattr(value, attribute, value) for value in values]
        return values, steps


def unreadable(value: bytes, error: Exception) -> Problem:
    if isinstance(error, RecursionError):
        return _TOO_DEEP
    if isinstance(value, Undecodable):
        return value.problem
    if framed(value):
        return "malformed", f"the message is not JSON. It {NO_REGISTRY}"
    text = shown(value[:1000].decode(errors="replace"))
    if isinstance(error, ValidationError):
        return "malformed", f"the message {text} does not have the expected form: {error}"
    hint = ". JSON has no NaN: send null" if b"NaN" in value else ""
    return "malformed", f"the message {text} is not JSON in UTF-8: {error}{hint}"


def _paths(stream: str, mapping: Mapping[str, str], per_period: bool, weighted: bool) -> dict[str, str]:
    # With p at "model.score", `model` is an object and not the model's name, which gets a key nobody uses.
    objects = {steps[0] for steps in map(steps_of, mapping.values()) if len(steps) > 1}
    return {
        field: mapping.get(field, f"({field})" if field in objects else field)
        for field in FIELDS[stream]
        if (per_period or (stream, field) != ("outcomes", "time")) and (weighted or field != "weight")
    }


def _shape(paths: Mapping[_Reading, list[Step]]) -> tuple[Any, dict[_Reading, _Route]]:
    """A Struct type that holds just these paths, as far as their first list, and the route to each field."""
    members: list[tuple[str, Any, Any]] = []
    keys: dict[str, str] = {}
    routes: dict[_Reading, _Route] = {}
    for key in dict.fromkeys(path[0] for path in paths.values()):
        name = f"member{len(members)}"
        inside = {reading: path[1:] for reading, path in paths.items() if path[0] == key}
        kind: Any = Any
        deeper: dict[_Reading, _Route] = {reading: ([], path) for reading, path in inside.items()}
        if all(path and type(path[0]) is str for path in inside.values()):
            kind, deeper = _shape(inside)
            kind, default = kind | None, kind()
        else:
            default = UNSET if any(field in REQUIRED for field, _ in inside) else None
        members.append((name, kind, default))
        keys[name] = str(key)
        routes |= {reading: ([name, *rest], steps) for reading, (rest, steps) in deeper.items()}
    return defstruct("Message", members, rename=keys, frozen=True, gc=False), routes


def past_limits(values: Sequence[bytes | None]) -> dict[int, Problem]:
    if max(map(len, filter(None, values)), default=0) <= 2 * limits.NESTING:
        return {}
    problems: dict[int, Problem] = {}
    for source, value in enumerate(values):
        if value is None:
            continue
        if len(value) > limits.RECORDS_PER_MESSAGE and (excess := excess_of(value)):
            problems[source] = ("limit", excess)
        elif value.count(b"[") + value.count(b"{") > limits.NESTING and _depth(value) > limits.NESTING:
            problems[source] = _TOO_DEEP
    return problems


def excess_of(value: bytes) -> str | None:
    """What the message has too much of. It is counted in the text, since parsing is what takes the memory."""
    if len(value) > limits.MESSAGE_BYTES:
        return limits.too_many(len(value), "bytes", limits.MESSAGE_BYTES)
    if value.count(b"[") + value.count(b"{") > limits.CONTAINERS:
        containers = int(np.count_nonzero(_marks(value)[1] > 0))
        if containers > limits.CONTAINERS:
            return limits.too_many(containers, "lists and objects", limits.CONTAINERS)
    if value.lstrip().startswith(b"[") and value.count(b",") >= limits.RECORDS_PER_MESSAGE:
        marks, steps = _marks(value)
        elements = 1 + int(np.count_nonzero((marks == ord(",")) & (steps.cumsum(dtype=np.int32) == 1)))
        if elements > limits.RECORDS_PER_MESSAGE:
            return limits.too_many(elements, "records", limits.RECORDS_PER_MESSAGE)
    return None


def _marks(value: bytes) -> tuple[NDArray[np.uint8], NDArray[np.int8]]:
    """The brackets and commas outside strings, and by how much each changes the depth."""
    unescaped = value.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_MARKS), np.uint8)
    quotes = marks == ord('"')
    marks = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opening, closing = ((marks == pair[0]) | (marks == pair[1]) for pair in (b"[{", b"]}"))
    return marks, opening.astype(np.int8) - closing


def _depth(value: bytes) -> int:
    return int(_marks(value)[1].cumsum(dtype=np.int32).max(initial=0))


def split_body(body: bytes, any_json: bool = False) -> list[bytes]:
    """The messages of an object, an array or JSON Lines. With `any_json`, [0.2, 0.8] is one message."""
    body = body.removeprefix(BOM_UTF8).strip()
    if excess := excess_of(body):
        raise limits.PastLimit(excess)
    try:
        whole = json.decode(body, type=Raw)
        several = body.startswith(b"[") and (not any_json or body[1:].lstrip().startswith((b"{", b"]")))
        return list(map(bytes, _ELEMENTS.decode(whole))) if several else [body]
    except NOT_JSON:
        if (count := max(body.count(b"\n"), body.count(b"\r")) + 1) > limits.RECORDS_PER_MESSAGE:
            raise limits.PastLimit(limits.too_many(count, "lines", limits.RECORDS_PER_MESSAGE)) from None
        lines = [line for line in map(bytes.strip, body.splitlines()) if line]
    # One broken document that spans lines is a single fault, and a line of it must not pass for a message.
    if not lines or lines[0] in (b"{", b"[") or (lines[0].startswith(b"[") and lines[0].endswith(b",")):
        return [body]
    return lines
