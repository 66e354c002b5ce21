"""Turns the Kafka records that need a schema into JSON, so that one decoder serves all."""

import re
from collections.abc import Callable, Sequence
from json import loads
from typing import Any

from msgspec import DecodeError, Raw, json

from monitor.config.messages import steps_of
from monitor.config.settings import ForecastStream, OutcomeStream, Settings
from monitor.ingest.messages.fields.values import Unreadable, read_id, shown
from monitor.ingest.messages.parser import Parser
from monitor.ingest.schemas.avro import DatumReader
from monitor.ingest.schemas.lookup import Schema
from monitor.ingest.schemas.protobuf.readers import INSTALL, bare_messages, installed
from monitor.ingest.schemas.registry import Registry
from monitor.ingest.schemas.rest import Unavailable
from monitor.ingest.schemas.wire import Frame, Undecodable, frame_of
from monitor.types.batch import Stream

Parts = list[bytes | None]
HeaderPairs = Sequence[Sequence[tuple[str, bytes | None]]]  # for each record
Read = Callable[[bytes, int], Any]  # from a record and where its data start, to what encodes as its JSON


class Translator:
    def __init__(self, settings: Settings, *, wait: bool = True) -> None:
        kafka = settings.kafka
        self._registry = (
            Registry[Read](kafka, _reader, wait=wait) if kafka and kafka.schema_registry_url else None
        )
        self._sections: dict[Stream, ForecastStream | OutcomeStream] = {
            "forecasts": settings.forecasts,
            "outcomes": settings.outcomes,
        }
        self._bare = {stream: bare_messages(settings, stream) for stream in self._sections}
        self._parsers = {
            s: Parser(s, own.fields, settings.join.per_period) for s, own in self._sections.items()
        }

    async def translate(
        self,
        stream: Stream,
        values: Sequence[bytes | None],
        keys: Sequence[bytes | None],
        headers: HeaderPairs = (),
    ) -> tuple[Parts, Parts]:
        """New lists of values as JSON and keys as text. Raises Unavailable if the registry does."""
        values, keys, section = list(values), list(keys), self._sections[stream]
        frames = self._frames(values, headers, "__value_schema_id")
        if bare := self._bare[stream]:
            for row, value in enumerate(values):
                if value is not None and row not in frames and bare.takes(value):
                    values[row] = bare.as_json(value)
        await self._replace(values, frames, f"{section.topic}-value", "message", json.encode)

        frames = self._needed(stream, self._frames(keys, headers, "__key_schema_id"), values)
        path, whole = section.fields.get("id", "id"), "$key" in (section.transform or "")
        await self._replace(
            keys, frames, f"{section.topic}-key", "key", lambda key: _key_text(key, path, whole)
        )
        return values, keys

    def _frames(self, parts: Parts, headers: HeaderPairs, header: str) -> dict[int, Frame]:
        if self._registry is None:
            return {}
        frames = (frame_of(part, headers[row] if headers else (), header) for row, part in enumerate(parts))
        return {row: frame for row, frame in enumerate(frames) if frame}

    async def _replace(
        self, parts: Parts, frames: dict[int, Frame], subject: str, what: str, spell: Callable[[Any], bytes]
    ) -> None:
        if self._registry is None:
            return
        readers = await self._registry.resolve(subject, (frame.schema for frame in frames.values()))
        for row, (schema, data, start) in frames.items():
            try:
                if isinstance(read := readers[schema], str):
                    raise Unreadable("malformed", read)
                parts[row] = spell(read(data, start))
            except Unreadable as error:
                message = f"the {what} cannot be read with schema {schema}: {error.rule}"
                parts[row] = Undecodable(error.reason, message)

    def _needed(self, stream: Stream, keys: dict[int, Frame], values: Parts) -> dict[int, Frame]:
        """The keys that will be used. Others may be anything: a binary number also starts with a zero byte."""
        if (program := self._sections[stream].transform) is not None:
            return keys if "$key" in program or not re.search(r"\bid\b", program) else {}
        if not (rows := [row for row in keys if values[row]]):
            return {}
        messages = self._parsers[stream].parse([values[row] for row in rows])
        return {
            rows[source]: keys[rows[source]]
            for source, name in zip(messages.source.tolist(), messages.columns["id"].values, strict=True)
            if name is None or (type(name) is list and None in name)
        }


def translator_for(settings: Settings, *, wait: bool = True) -> Translator | None:
    """Without `wait`, a record whose schema the registry lacks is rejected at the first answer."""
    described = settings.forecasts.protobuf_descriptor or settings.outcomes.protobuf_descriptor
    registered = settings.kafka and settings.kafka.schema_registry_url
    return Translator(settings, wait=wait) if described or registered else None


def _reader(schema: Schema) -> Read | str:
    if schema.type == "JSON":
        return _json
    if schema.type == "PROTOBUF":
        return _protobuf(schema)
    if schema.type != "AVRO":
        return f"its type is {shown(schema.type)}. Send Avro, Protobuf or JSON"
    texts = [*(text for _, text in schema.references), schema.text]
    try:
        return DatumReader(loads(text, strict=False) for text in texts).read
    except KeyError as error:
        return f"it is not valid Avro: {error} is missing"
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        return f"it is not valid Avro: {shown(str(error))}"


def _json(data: bytes, start: int) -> Raw:
    """The decoder checks what it reads, so the JSON Schema itself has no use."""
    return Raw(data[start:])


def _protobuf(schema: Schema) -> Read | str:
    if (descriptors := installed()) is None:  # the records are good, so they wait
        raise Unavailable(
            f"Some records are Protobuf, which needs the package protobuf. {INSTALL}, and restart."
        )
    try:
        read: Read = descriptors.RegisteredSchema(schema.text, schema.references).read
    except (ValueError, RecursionError) as error:
        return f"it cannot be used as Protobuf: {error}"
    return read


def _key_text(key: Any, path: str, whole: bool) -> bytes:
    """A key is the id, or a record that holds it where a message would, or as its only field.

    If the transform takes keys `whole`, a record of several fields is given as JSON.
    """
    if isinstance(key, Raw):
        try:
            key = json.decode(key)
        except (DecodeError, UnicodeDecodeError, RecursionError):
            raise Unreadable("malformed", "it is not JSON") from None
    if type(key) is not dict:
        return read_id(key).encode()
    if whole and len(key) > 1:
        return json.encode(key)
    found: Any = key
    for step in steps_of(path):
        if isinstance(step, str):
            found = found.get(step) if isinstance(found, dict) else None
        else:
            found = found[step] if isinstance(found, list) and -len(found) <= step < len(found) else None
    if found is None and len(key) != 1:
        raise Unreadable("invalid_value", f"to stand in for the id, it needs a single field, or {path}")
    return read_id(next(iter(key.values())) if found is None else found).encode()
