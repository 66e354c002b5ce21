"""Links the files of a Protobuf schema, and finds a message's type in them. A bad schema raises ValueError."""

import re
from base64 import b64decode
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import DecodeError

from monitor.ingest.messages.fields.values import Unreadable, shown
from monitor.ingest.schemas.protobuf.message import MessageReader
from monitor.ingest.schemas.protobuf.source import parse
from monitor.ingest.schemas.wire import message_indexes

_COMPILE = "Make it with `protoc --include_imports --descriptor_set_out=FILE`"
_MAIN = "(schema)"  # a registry keeps no name for the file itself
# Serializers register none of these imports.
_GOOGLE = re.compile(r"(google/(?:protobuf|type)/\w+)\.proto")
_DECIMAL_FILES = ("confluent/type/decimal.proto", "confluent/types/decimal.proto")
_DECIMAL = """syntax = "proto3"; package confluent.type;
message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }"""


class RegisteredSchema:
    """A registry's schema. Each record says which of its messages it is."""

    def __init__(self, text: str, references: Iterable[tuple[str, str]]) -> None:
        files = {name: _file(each) for name, each in [*references, (_MAIN, text)]}
        self._pool, self._main = _linked(files, _MAIN), files[_MAIN]
        self._readers: dict[tuple[int, ...], MessageReader] = {}

    def read(self, data: bytes, start: int) -> Any:
        indexes, start = message_indexes(data, start)
        if indexes not in self._readers:
            self._readers[indexes] = MessageReader(self._pool.FindMessageTypeByName(self._name(indexes)))
        return self._readers[indexes].read(data[start:])

    def _name(self, indexes: Sequence[int]) -> str:
        name, types = self._main.package, self._main.message_type
        for index in indexes:
            # A map has a hidden message for its entries, which Python's serializer counts and Java's does not.
            written = [each for each in types if not each.options.map_entry]
            meant = {c[index].name: c[index] for c in (types, written) if 0 <= index < len(c)}
            found = [each for each in meant.values() if not each.options.map_entry]
            if not found:
                raise Unreadable("malformed", f"it has no message at the indexes {shown(list(indexes))}")
            if len(found) > 1:
                doubt = f"serializers differ on whether it is {' or '.join(map(shown, meant))}"
                raise Unreadable("malformed", f"{doubt}. Declare nested messages before maps")
            name, types = f"{name}.{found[0].name}", found[0].nested_type
        return str(name).removeprefix(".")


def described(data: bytes, name: str) -> MessageReader:
    """For one message of a descriptor set."""
    try:
        files = {file.name: file for file in FileDescriptorSet.FromString(data).file}
    except DecodeError:
        files = {}
    homes = {
        message: path for path, file in files.items() for message in _names(file.package, file.message_type)
    }
    if not homes:
        raise ValueError(f"it is not a descriptor set with messages. {_COMPILE}")
    if (name := name.removeprefix(".")) not in homes:
        own = sorted(homes, key=lambda each: (not each.endswith(name), each.startswith("google."), each))
        raise ValueError(
            f"it has no message {shown(name)}. Set protobuf_message to a full name, such as {', '.join(own[:5])}"
        )
    try:
        return MessageReader(_linked(files, homes[name]).FindMessageTypeByName(name))
    except ValueError as error:
        raise ValueError(f"{error}. {_COMPILE}") from None


def _names(scope: str, types: Iterable[Any]) -> Iterable[str]:
    for each in types:
        if not each.options.map_entry:
            yield (name := f"{scope}.{each.name}".removeprefix("."))
            yield from _names(name, each.nested_type)


def _file(text: str) -> Any:
    """From a descriptor in Base64, or from the text of a .proto file, which has marks that Base64 lacks."""
    try:
        return FileDescriptorProto.FromString(b64decode(text, validate=True))
    except (ValueError, DecodeError):
        return parse(text)


def _linked(files: dict[str, Any], main: str) -> Any:
    """A pool with that file and what it imports. An absent import matters only if a field needs it."""
    pool, present = DescriptorPool(), dict[str, bool]()

    def add(name: str) -> bool:
        if name not in present:
            present[name] = False
            if (file := files.get(name) or _known(name)) is not None:
                imports = list(file.dependency)
                public = [each for at, each in enumerate(imports) if at in file.public_dependency]
                kept = [each for each in dict.fromkeys(imports) if add(each)]
                # What may need an import without deciding how a message is read.
                for part in "dependency", "public_dependency", "weak_dependency", "service", "extension":
                    file.ClearField(part)
                file.name = name
                file.dependency.extend(kept)
                file.public_dependency.extend(at for at, each in enumerate(kept) if each in public)
                try:
                    pool.AddSerializedFile(file.SerializeToString())
                except (TypeError, KeyError) as error:
                    absent = "".join(f", and it lacks {shown(each)}" for each in imports if each not in kept)
                    raise ValueError(f"{str(error).rpartition('pool: ')[2]:.200}{absent}") from None
                present[name] = True
        return present[name]

    add(main)
    return pool


def _known(name: str) -> Any:
    if name == _DECIMAL_FILES[0]:
        return parse(_DECIMAL)
    if name == _DECIMAL_FILES[1]:
        return parse(f'syntax = "proto3"; import public "{_DECIMAL_FILES[0]}";')
    if not (match := _GOOGLE.fullmatch(name)):
        return None
    try:
        module = import_module(match[1].replace("/", ".") + "_pb2")
    except ImportError:
        return None
    return FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
