"""Readers of Protobuf messages, from a registry's schema or from a stream's descriptor file."""

from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from msgspec import json

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.messages.fields.values import Unreadable
from monitor.ingest.schemas.wire import Undecodable, framed
from monitor.types.batch import Stream

INSTALL = "Install it with `pip install 'forecast-monitor[protobuf]'`"


def installed() -> ModuleType | None:
    """The module `descriptors`, unless the extra is missing."""
    try:
        from monitor.ingest.schemas.protobuf import descriptors
    except ImportError:
        return None
    return descriptors


class BareMessages:
    """Those of one stream that name no schema, and so are of the type that its settings name."""

    def __init__(self, stream: Stream, file: str, message: str) -> None:
        setting, self._name = f"{stream}.protobuf_descriptor", message
        if (descriptors := installed()) is None:
            raise InputError(f"{setting} needs the package protobuf. {INSTALL}.")
        try:
            reader = descriptors.described(Path(file).read_bytes(), message)
        except OSError as error:
            raise InputError(f"{setting}: cannot read {file!r}: {error.strerror}.") from None
        except ValueError as error:
            raise InputError(f"{setting}: cannot use {file!r}: {error}.") from None
        self._read: Callable[[bytes], Any] = reader.read
        # As Protobuf, { and [ would open a group with the number 15 or 11.
        self._json = tuple(bytes([mark]) for mark in b"{[" if mark >> 3 not in reader.groups)

    def takes(self, data: bytes) -> bool:
        """No bytes at all are a message too: one whose fields are all zero."""
        return not (data.startswith(self._json) or framed(data))

    def as_json(self, data: bytes) -> bytes:
        try:
            return json.encode(self._read(data))
        except Unreadable as error:
            return Undecodable(error.reason, f"the message cannot be read as {self._name}: {error.rule}")


def bare_messages(settings: Settings, stream: Stream) -> BareMessages | None:
    section = settings.forecasts if stream == "forecasts" else settings.outcomes
    if section.protobuf_descriptor is None or section.protobuf_message is None:
        return None
    return BareMessages(stream, section.protobuf_descriptor, section.protobuf_message)
