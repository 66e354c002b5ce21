"""Reads one Protobuf message into JSON's types.

The package's own mapping to JSON does not serve: it leaves out zeros, writes 64-bit numbers and NaN as
text, and takes a field of the wrong type for one that is not set.
"""

from collections.abc import Callable
from datetime import date
from typing import Any

from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass
from google.protobuf.unknown_fields import UnknownFieldSet

from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.values import Unreadable, shown
from monitor.ingest.schemas import spellings
from monitor.ingest.schemas.spellings import Misfit

_Spell = Callable[[Any], Any]

# A message of two bytes has a value for each of its fields, so its size does not bound their number.
_FREE_VALUES, _VALUES_PER_BYTE, _MOST_VALUES = 10_000, 50, 10 * limits.RECORDS_PER_MESSAGE
_NAME_PER_VALUE = 100  # characters of a name that count as one more value, since JSON repeats it
_VARINT = 0

_SCALARS: dict[int, _Spell] = {
    Field.TYPE_DOUBLE: spellings.double,
    Field.TYPE_FLOAT: spellings.single,
    Field.TYPE_BYTES: spellings.text,
    # proto2 does not check its strings, and the package gives a bad one as bytes.
    Field.TYPE_STRING: lambda text: text if type(text) is str else spellings.text(text),
}


def _date(parts: dict[str, Any]) -> object:
    try:
        return date(parts["year"], parts["month"], parts["day"]).isoformat()
    except (ValueError, OverflowError):
        return Misfit({"date": "{year}-{month}-{day}".format_map(parts)})


_WRAPPERS = ("Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes")
# From a message and its fields as JSON, to the one value that it stands for.
_WELL_KNOWN: dict[str, Callable[[Any, dict[str, Any]], Any]] = {
    **{f"google.protobuf.{kind}Value": lambda _, parts: parts["value"] for kind in _WRAPPERS},
    "google.protobuf.Timestamp": lambda it, _: spellings.timestamp(10**9, "Z", it.seconds * 10**9 + it.nanos),
    "google.protobuf.Struct": lambda _, parts: parts["fields"],
    "google.protobuf.ListValue": lambda _, parts: parts["values"],
    "google.protobuf.Value": lambda it, parts: parts.get(it.WhichOneof("kind")),
    "google.type.Date": lambda _, parts: _date(parts),
    "google.type.Decimal": lambda _, parts: parts["value"],
    "confluent.type.Decimal": lambda it, _: spellings.decimal(it.scale, it.value or b"\0"),
}


class MessageReader:
    def __init__(self, descriptor: Any) -> None:
        self.groups = {field.number for field in descriptor.fields if field.type == Field.TYPE_GROUP}
        self._parse = GetMessageClass(descriptor).FromString
        self._types: dict[str, _Spell] = {}
        self._allowance = 0

    def read(self, data: bytes) -> Any:
        if len(data) > limits.MESSAGE_BYTES:
            raise Unreadable("limit", limits.too_many(len(data), "bytes", limits.MESSAGE_BYTES))
        self._allowance = min(_MOST_VALUES, _FREE_VALUES + _VALUES_PER_BYTE * len(data))
        try:
            return self._message(self._parse(data))
        except (DecodeError, UnicodeDecodeError):
            raise Unreadable(
                "malformed", "its bytes are of another type, damaged or nested too deeply"
            ) from None
        except RecursionError:
            raise Unreadable("limit", "it is nested too deeply") from None
        except (KeyError, AttributeError, TypeError):
            raise Unreadable("malformed", "its schema has changed one of the well-known types") from None

    def _message(self, message: Any) -> Any:
        name = message.DESCRIPTOR.full_name
        if name not in self._types:
            self._types[name] = self._compile(message.DESCRIPTOR)
        return self._types[name](message)

    def _spend(self, values: int) -> None:
        self._allowance -= values
        if self._allowance < 0:
            raise Unreadable("limit", "it stands for too many values for its size")

    def _compile(self, descriptor: Any) -> _Spell:
        fields = {field.number: (field.name, self._field(field)) for field in descriptor.fields}
        unset = {field.name: self._unset(field) for field in descriptor.fields}
        cost = 1 + len(unset) + sum(map(len, unset)) // _NAME_PER_VALUE
        whole = _WELL_KNOWN.get(descriptor.full_name)

        def read(message: Any) -> Any:
            self._spend(cost)
            parts = unset.copy()
            for field, value in message.ListFields():
                if not field.is_extension:
                    name, spell = fields[field.number]
                    parts[name] = spell(value)
            for stray in UnknownFieldSet(message):
                if field := descriptor.fields_by_number.get(stray.field_number):
                    if not (field.enum_type and stray.wire_type == _VARINT):
                        raise Unreadable(
                            "malformed", f"its field {shown(field.name)} was written as another type"
                        )
                    parts[field.name] = _unnamed(stray.data)
            return whole(message, parts) if whole else parts

        return read

    def _field(self, field: Any) -> _Spell:
        if _is_map(field):
            value = self._value(field.message_type.fields_by_name["value"])
            return lambda entries: {_key(key): value(entries[key]) for key in sorted(entries, key=_key)}
        spell = self._value(field)
        return (lambda items: list(map(spell, items))) if field.is_repeated else spell

    def _value(self, field: Any) -> _Spell:
        if field.message_type:
            return self._message
        if not field.enum_type:
            return _SCALARS.get(field.type, lambda value: value)
        if field.enum_type.full_name == "google.protobuf.NullValue":
            return lambda _: None
        names = {each.number: each.name for each in reversed(field.enum_type.values)}
        return lambda number: names.get(number) or _unnamed(number)

    def _unset(self, field: Any) -> Any:
        """A plain field of proto3 is not written when it is zero. Any other that is not written has no value."""
        if field.is_repeated:
            return {} if _is_map(field) else []
        if field.has_presence and not field.has_default_value:
            return None
        value = self._value(field)(field.default_value)
        return None if value == "" else value


def _is_map(field: Any) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def _key(key: object) -> str:
    return str(key).lower() if type(key) is bool else str(key)


def _unnamed(number: int) -> Misfit:
    return Misfit({"enum": f"{number}, which the schema does not name"})
