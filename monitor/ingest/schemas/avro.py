"""Reads one Avro datum into JSON's types, with work in proportion to its size.

fastavro's reader trusts the bytes: it follows any declared array length and any depth, and counts a
negative union or enum index from the end. Its parser refuses schemas that Java writes with. Here a
schema needs only what decides the layout of the bytes.
"""

import struct
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.values import Unreadable
from monitor.ingest.schemas import spellings

# Nulls and empty records take no bytes, so the end of the data does not bound how many there are.
_FREE_VALUES, _VALUES_PER_BYTE, _MOST_VALUES = 1_000, 4, 10 * limits.RECORDS_PER_MESSAGE
_NAME_PER_VALUE = 100  # characters of a name that count as one more value, since JSON repeats it
_FLOAT, _DOUBLE = struct.Struct("<f"), struct.Struct("<d")


def _corrupt(cause: str) -> Unreadable:
    return Unreadable("malformed", cause)


class _Input:
    __slots__ = ("allowance", "at", "data", "depth")

    def __init__(self, data: bytes, at: int) -> None:
        self.data, self.at, self.depth = data, at, 0
        self.allowance = min(_MOST_VALUES, _FREE_VALUES + _VALUES_PER_BYTE * len(data))

    def take(self, size: int) -> bytes:
        start = self.at
        self.at = end = start + size
        if size < 0 or end > len(self.data):
            raise _corrupt(f"it needs {size:,} bytes where {len(self.data) - start:,} are left")
        return self.data[start:end]

    def long(self) -> int:
        number = shift = 0
        while shift < 70:
            byte = self.data[self.at]
            self.at += 1
            number |= (byte & 0x7F) << shift
            if byte < 0x80 and number < 2**64:
                return (number >> 1) ^ -(number & 1)
            shift += 7
        raise _corrupt("a number has more than 64 bits")

    def index(self, size: int) -> int:
        if not 0 <= (index := self.long()) < size:
            raise _corrupt(f"it picks choice {index} of a union or enum of {size}")
        return index

    def boolean(self) -> bool:
        if (byte := self.take(1)[0]) > 1:
            raise _corrupt(f"a boolean is {byte}")
        return byte == 1

    def binary(self) -> bytes:
        return self.take(self.long())

    def text(self) -> object:
        return spellings.text(self.take(self.long()))

    def spend(self, values: int) -> None:
        self.allowance -= values
        if self.allowance < 0:
            raise Unreadable("limit", f"it declares too many values for its {len(self.data):,} bytes")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise Unreadable("limit", f"it is nested more than {limits.NESTING} levels deep")

    def items(self, read: "_Read") -> list[Any]:
        """Those of an array or a map, which come in blocks."""
        self.descend()
        items = []
        while count := self.long():
            if count < 0:
                self.long()  # the block's size in bytes
            self.spend(abs(count))
            items += [read(self) for _ in range(abs(count))]
        self.depth -= 1
        return items


_Read = Callable[[_Input], Any]

_PRIMITIVES: dict[str, _Read] = {
    "null": lambda _: None,
    "boolean": _Input.boolean,
    "int": _Input.long,
    "long": _Input.long,
    "float": lambda source: spellings.single(_FLOAT.unpack(source.take(4))[0]),
    "double": lambda source: spellings.double(_DOUBLE.unpack(source.take(8))[0]),
    "string": _Input.text,
}


class DatumReader:
    """For the last of some schemas, as parsed from JSON. It may use the named types of the others."""

    def __init__(self, schemas: Iterable[Any]) -> None:
        self._named: dict[str, _Read] = {}
        self._used: set[tuple[str, str]] = set()  # names, each with the namespace around it
        self._read = [self._compile(schema, "") for schema in schemas][-1]
        self._meant = {use: self._definition(*use) for use in self._used}

    def read(self, data: bytes, start: int) -> Any:
        """Raises Unreadable unless the bytes from `start` are exactly one datum."""
        if len(data) > limits.MESSAGE_BYTES:
            raise Unreadable("limit", limits.too_many(len(data), "bytes", limits.MESSAGE_BYTES))
        source = _Input(data, start)
        try:
            datum = self._read(source)
        except IndexError:
            raise _corrupt("it ends too soon") from None
        except RecursionError:
            raise Unreadable("limit", "it is nested too deeply") from None
        if source.at < len(data):
            raise _corrupt(f"{len(data) - source.at:,} bytes are left over")
        return datum

    def _definition(self, name: str, space: str) -> _Read:
        if read := self._named.get(_full_name(name, space)) or self._named.get(name):
            return read
        raise ValueError(f"unknown type {name}")

    def _compile(self, schema: Any, space: str) -> _Read:
        if isinstance(schema, list):
            branches = [self._compile(branch, space) for branch in schema]
            return lambda source: branches[source.index(len(branches))](source)
        if isinstance(schema, str):
            schema = {"type": schema}
        if not isinstance(schema["type"], str):
            return self._compile(schema["type"], space)
        name = None
        if schema["type"] in ("record", "error", "enum", "fixed"):
            own = schema.get("namespace")
            name = _full_name(schema["name"], space if own is None else own)
            space = name.rpartition(".")[0]
        plain, spell = self._plain(schema, space), spellings.spelling(schema)
        read = plain if spell is None else lambda source: spell(plain(source))
        if name is not None:
            self._named[name] = read
        return read

    def _plain(self, schema: Mapping[str, Any], space: str) -> _Read:
        match kind := schema["type"]:
            case "record" | "error":
                return _record(
                    [(_name(f["name"]), self._compile(f["type"], space)) for f in schema["fields"]]
                )
            case "array":
                item = self._compile(schema["items"], space)
                return lambda source: source.items(item)
            case "map":
                value = self._compile(schema["values"], space)
                return lambda source: spellings.mapping(source.items(lambda at: (at.binary(), value(at))))
            case "enum":
                return _enum(list(map(_name, schema["symbols"])))
            case "fixed":
                size = int(schema["size"])
                return lambda source: source.take(size)
            case "bytes":
                return _Input.binary
        if kind in _PRIMITIVES:
            return _PRIMITIVES[kind]
        self._used.add(use := (kind, space))
        return lambda source: self._meant[use](source)  # looked up late, since a type may hold itself


def _full_name(name: str, space: str) -> str:
    return (name if "." in name else f"{space}.{name}").removeprefix(".")


def _name(name: object) -> str:
    return str(name).encode(errors="backslashreplace").decode()


def _record(fields: list[tuple[str, _Read]]) -> _Read:
    cost = len(fields) + sum(len(name) for name, _ in fields) // _NAME_PER_VALUE

    def read(source: _Input) -> dict[str, Any]:
        source.spend(cost)
        source.descend()
        record = {name: field(source) for name, field in fields}
        source.depth -= 1
        return record

    return read


def _enum(symbols: list[str]) -> _Read:
    def read(source: _Input) -> str:
        symbol = symbols[source.index(len(symbols))]
        source.spend(len(symbol) // _NAME_PER_VALUE)
        return symbol

    return read
