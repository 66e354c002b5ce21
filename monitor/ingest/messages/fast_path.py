"""The quick way from messages to events, for the many that differ only in their values.

`Parser` reads each distinct outline once, with its slots' numbers for values, which tells where each field lies.
msgspec then reads each distinct value once. So both ways keep the same rules, and this one makes few Python objects.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from msgspec import UNSET, DecodeError, Raw, json

from monitor.ingest.messages import limits
from monitor.ingest.messages.batch_messages import TELL_APART
from monitor.ingest.messages.fields.columns import Coded, Column, Hashed, Ids
from monitor.ingest.messages.message_buffer import MessageBuffer
from monitor.ingest.messages.parser import REQUIRED, Parser, Rows
from monitor.ingest.messages.paths import element_of
from monitor.ingest.messages.value_spans import ABSENT, SLOT, Cut, Indices, Spans, cut
from monitor.types.batch import keys_of_encoded

MOST_LAYOUTS = 100  # among the messages read together
LONGEST_OUTLINE = 8_000
_HASHED_AT_ONCE = 1_000  # so few objects stay in the processor's cache


class _Place(NamedTuple):
    slot: int
    listed: bool = False  # whether the field is all of a list
    position: int = 0  # among the values that share the slot; negative from their end


_NOWHERE = _Place(ABSENT)


class _Layout(NamedTuple):
    places: dict[str | int, _Place]  # by field; where p is a map, also by a model's position in it
    models: tuple[str, ...]


class _Unusual(Exception):
    """The messages need `Parser`, which also has the words for what is wrong."""


class FastPath:
    def __init__(self, parser: Parser) -> None:
        self._parser = parser
        self._layout = lru_cache(maxsize=2 * MOST_LAYOUTS)(self._read_outline)

    def events(self, messages: MessageBuffer) -> Rows | None:
        """What `events_of` would make of the parsed messages, or None if any of them is out of the ordinary."""
        text = messages.text()
        if not text or len(text) > limits.MESSAGE_BYTES or not (pieces := cut(text, len(messages))):
            return None
        try:
            text.decode()
            return self._events(pieces)
        except (_Unusual, DecodeError, UnicodeDecodeError):
            return None

    def _events(self, pieces: Cut) -> Rows:
        codes, firsts = pieces.outlines.distinct(np.arange(len(pieces.first_slots)))
        if len(firsts) > MOST_LAYOUTS:
            raise _Unusual
        layouts = [self._layout(pieces.outlines.at(first)) for first in firsts.tolist()]
        source, found = _spread(pieces, layouts, codes)
        values = pieces.values
        _check_unread(values, list(found.values()))

        columns = {
            field: _column(field, name, values, found.get(field), len(source))
            for field, name in self._parser.paths.items()
        }
        events = Rows(columns, source, {})
        if any(layout.models for layout in layouts):
            _add_models(events, layouts, codes[source], values, found)
        return events

    def _read_outline(self, outline: bytes) -> _Layout:
        if len(outline) > LONGEST_OUTLINE:
            raise _Unusual
        first, *rest = outline.split(SLOT)
        numbered = first + b"".join(b" %d %b" % each for each in enumerate(rest))
        parsed = self._parser.parse([numbered], element=_element)
        if parsed.problems or not outline.startswith(b"{"):
            raise _Unusual
        slots: dict[Any, Any] = {field: column.values[0] for field, column in parsed.columns.items()}
        models: dict[str, Any] = slots.pop("p") if type(slots.get("p")) is dict and slots["p"] else {}
        if len(models) > limits.MODELS_PER_EVENT:
            raise _Unusual
        slots.update(enumerate(models.values()))
        places = {field: _place(slot) for field, slot in slots.items() if slot not in (None, UNSET)}
        return _Layout(places, tuple(models))


def _element(items: list[Any], index: int) -> Any:
    """Of a list in an outline, whose first slot may stand for any number of values."""
    if not items or type(items[0]) is not int:
        return element_of(items, index)
    if index < 0 and len(items) > 1:
        raise _Unusual
    return _Place(items[0], position=index)


def _place(slot: object) -> _Place:
    match slot:
        case _Place():
            return slot
        case int():
            return _Place(slot)
        case [int(only)]:
            return _Place(only, listed=True)
    raise _Unusual


def _spread(pieces: Cut, layouts: list[_Layout], codes: Indices) -> tuple[Indices, dict[str | int, Indices]]:
    """Each event's message, and for each field that any has, which value is the event's."""
    firsts, lists = {}, {}
    sizes = np.zeros(len(codes), np.intp)  # 0 until a message shows a list
    for field in {field for layout in layouts for field in layout.places}:
        places = np.array([layout.places.get(field, _NOWHERE) for layout in layouts])
        offsets, listed = places[:, 0].take(codes), places[:, 1].take(codes)
        slots = pieces.first_slots + offsets
        firsts[field] = np.where(offsets == ABSENT, ABSENT, pieces.first_values[slots])
        if places[:, 2].any():
            positions, shared = places[:, 2].take(codes), pieces.first_values[slots + 1] - firsts[field]
            if ((offsets != ABSENT) & ((positions >= shared) | (positions < -shared))).any():
                raise _Unusual
            firsts[field] += np.where(positions < 0, positions + shared, positions)
        if listed.any():
            lists[field] = listed
            lengths = listed * (pieces.first_values[slots + 1] - firsts[field])
            if (lengths * sizes * (lengths - sizes)).any():
                raise _Unusual
            sizes = np.maximum(sizes, lengths)
    sizes = np.maximum(sizes, 1)
    if sizes.sum() * max(len(layout.models) or 1 for layout in layouts) > limits.RECORDS_PER_MESSAGE:
        raise _Unusual
    if not lists:
        return np.arange(len(codes)), firsts
    apart = np.any([np.zeros(len(codes)), *(lists[field] for field in TELL_APART if field in lists)], axis=0)
    if ((sizes > 1) & ~apart).any():
        raise _Unusual
    source = np.arange(len(codes)).repeat(sizes)
    within = np.arange(len(source)) - (sizes.cumsum() - sizes).repeat(sizes)
    found = {field: first.repeat(sizes) for field, first in firsts.items()}
    for field, listed in lists.items():
        found[field] += within if listed.all() else within * listed.repeat(sizes)
    return source, found


def _check_unread(values: Spans, read: Sequence[Indices]) -> None:
    """A message is JSON only if the values that no field takes are, too."""
    unread = np.ones(len(values.starts) + 1, np.bool_)  # the last is for ABSENT
    for which in read:
        unread[which] = False
    json.decode(values.as_array(np.flatnonzero(unread[:-1])), type=Raw)


def _column(field: str, name: str, values: Spans, which: Indices | None, size: int) -> Column:
    absent = UNSET if field in REQUIRED else None
    if which is None:
        return Coded(name, [absent], np.zeros(size, np.intp))
    present = which != ABSENT
    if not present.all():
        codes, firsts = values.distinct(which[present])
        distinct = json.decode(values.as_array(firsts))
        place = int(codes[: present.argmin()].max(initial=-1)) + 1  # in the order of first appearance
        distinct.insert(place, absent)
        spread = np.full(size, place)
        spread[present] = codes + (codes >= place)
        return Coded(name, distinct, spread)
    unshared = field in ("id", "p") and (np.diff(which) > 0).all()  # and these seldom repeat
    if unshared and field == "p":
        return Column(name, json.decode(values.as_array(which)))
    if unshared and values.are_plain(which, limits.ID_LENGTH):
        steps = (which[start : start + _HASHED_AT_ONCE] for start in range(0, size, _HASHED_AT_ONCE))
        keys = np.concatenate([keys_of_encoded(values.unquoted(step)) for step in steps])
        return Hashed(name, Ids(keys, lambda row: str(json.decode(values.at(which[row])))))
    codes, firsts = values.distinct(which)
    return Coded(name, json.decode(values.as_array(firsts)), codes)


def _add_models(
    events: Rows, layouts: list[_Layout], codes: Indices, values: Spans, found: Mapping[str | int, Indices]
) -> None:
    """Spread events whose p is a map into single forecasts. `codes` gives each event's layout."""
    counts = np.array([len(layout.models) for layout in layouts])
    if not counts.all():
        raise _Unusual
    which = np.column_stack([found[position] for position in range(counts.max())])
    event, position = np.nonzero(which != ABSENT)
    names = [model for layout in layouts for model in layout.models]
    models = Coded("model", names, (counts.cumsum() - counts)[codes[event]] + position)
    name = events.columns["p"].name
    events.forecasts = event, models, _column("p", name, values, which[event, position], len(event))
