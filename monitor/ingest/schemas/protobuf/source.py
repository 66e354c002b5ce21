"""From the text of a .proto file to its descriptor, for registries that serve nothing else.

The `protobuf` package has no parser. This one keeps what decides how a message is read, and leaves it to
the package to resolve names and to check the result.
"""

import re
from ast import literal_eval
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorProto

from monitor.ingest.messages.fields.values import shown

_TOKEN = re.compile(r"""//[^\n]*|/\*.*?(?:\*/|\Z)|("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[\w.+-]+|\S)""", re.S)
_SCALARS = {
    name.removeprefix("TYPE_").lower(): number
    for name, number in Field.Type.items()
    if name not in ("TYPE_GROUP", "TYPE_MESSAGE", "TYPE_ENUM")
}
_LABELS = {name.removeprefix("LABEL_").lower(): number for name, number in Field.Label.items()}


def parse(text: str) -> Any:
    """Raises ValueError for what it does not know, which includes editions and groups."""
    return _Source(text).file()


class _Source:
    def __init__(self, text: str) -> None:
        self._tokens = filter(None, _TOKEN.findall(text.removeprefix("\ufeff")))
        self._proto3 = False

    def file(self) -> Any:
        file = FileDescriptorProto()
        for word in self._tokens:
            if word == "syntax":
                file.syntax = self._after("=")[1:-1]
                self._proto3 = file.syntax == "proto3"
            elif word == "package":
                file.package = self._next()
            elif word == "import":
                if (name := self._next()) == "public":
                    file.public_dependency.append(len(file.dependency))
                file.dependency.append((self._next() if name in ("public", "weak") else name)[1:-1])
            elif word == "message":
                self._message(file.message_type.add(name=self._next()))
            elif word == "enum":
                self._enum(file.enum_type.add(name=self._next()))
            elif word in ("option", "service", "extend"):
                self._skip()
            elif word != ";":
                raise ValueError(f"{shown(word)} is not understood")
        return file

    def _message(self, message: Any) -> None:
        self._expect("{")
        while (word := self._next()) != "}":
            if word == "message":
                self._message(message.nested_type.add(name=self._next()))
            elif word == "enum":
                self._enum(message.enum_type.add(name=self._next()))
            elif word == "oneof":
                self._oneof(message)
            elif word in ("option", "reserved", "extensions", "extend"):
                self._skip()
            elif word != ";":
                self._field(message, word)
        for field in message.field:
            if field.proto3_optional:  # which is a oneof of its own, after the real ones
                field.oneof_index = len(message.oneof_decl)
                message.oneof_decl.add(name=f"_optional_{field.number}")

    def _oneof(self, message: Any) -> None:
        message.oneof_decl.add(name=self._next())
        self._expect("{")
        while (word := self._next()) != "}":
            if word == "option":
                self._skip()
            elif word != ";":
                self._field(message, word).oneof_index = len(message.oneof_decl) - 1

    def _field(self, message: Any, word: str) -> Any:
        field = message.field.add(label=_LABELS.get(word, Field.LABEL_OPTIONAL))
        if word == "optional" and self._proto3:
            field.proto3_optional = True
        kind = self._next() if word in _LABELS else word
        if (name := self._next()) == "<" and kind == "map":
            key, value, name = self._next(), self._after(","), self._after(">")
            kind = "".join(part[:1].upper() + part[1:] for part in name.split("_")) + "Entry"
            entry = message.nested_type.add(name=kind)
            entry.options.map_entry, field.label = True, Field.LABEL_REPEATED
            _set_type(entry.field.add(name="key", number=1, label=Field.LABEL_OPTIONAL), key)
            _set_type(entry.field.add(name="value", number=2, label=Field.LABEL_OPTIONAL), value)
        _set_type(field, kind)
        field.name, field.number = name, _number(self._after("="))
        field.json_name = name  # so that two names which differ only in case do not clash
        options = self._skip()
        if options[-1] != ";":
            raise ValueError(f"the field {shown(name)} is not understood")
        for at, token in enumerate(options[:-3]):
            if token in "[," and options[at + 1 : at + 3] == ["default", "="] and "{" not in options[:at]:
                field.default_value = _default(options[at + 3], kind)
        return field

    def _enum(self, enum: Any) -> None:
        self._expect("{")
        while (word := self._next()) != "}":
            if word not in ("option", "reserved", ";"):
                enum.value.add(name=word, number=_number(self._after("=")))
            if word != ";":
                self._skip()
        if len({value.number for value in enum.value}) < len(enum.value):
            enum.options.allow_alias = True

    def _skip(self) -> list[str]:
        """The rest of a statement, or of a block."""
        tokens, depth = list[str](), 0
        while depth or not tokens or tokens[-1] not in (";", "}"):
            tokens.append(token := self._next())
            depth += (token in ("{", "[")) - (token in ("}", "]"))
        return tokens

    def _next(self) -> str:
        if (token := next(self._tokens, None)) is None:
            raise ValueError("it ends too soon")
        return str(token)

    def _expect(self, mark: str) -> None:
        if (token := self._next()) != mark:
            raise ValueError(f"it has {shown(token)} in place of {mark}")

    def _after(self, mark: str) -> str:
        self._expect(mark)
        return self._next()


def _set_type(field: Any, kind: str) -> None:
    if kind in _SCALARS:
        field.type = _SCALARS[kind]
    else:
        field.type_name = kind


def _number(token: str) -> int:
    return int(token, 8 if re.fullmatch("-?0[0-7]+", token) else 0)


def _default(token: str, kind: str) -> str:
    if kind == "string":
        try:
            return str(literal_eval(token))
        except SyntaxError:
            raise ValueError(f"the default {shown(token)} is not understood") from None
    return token[1:-1] if kind == "bytes" else token
