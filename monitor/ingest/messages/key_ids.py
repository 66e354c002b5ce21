"""Where a message has no id, its Kafka key stands in."""

from collections.abc import Sequence

from msgspec import UNSET

from monitor.ingest.messages.fields.columns import Column
from monitor.ingest.messages.parser import Rows
from monitor.ingest.schemas.wire import NO_REGISTRY, Undecodable, framed

_FRAMED_KEY = Undecodable("malformed", f"the message has no id, and its key {NO_REGISTRY}")


def fill_ids(events: Rows, keys: Sequence[bytes | None] | None) -> None:
    column = events.columns["id"]
    if type(None) not in column.types:
        return
    ids = [
        _key_text(keys[source] if keys else None) if value is None else value
        for value, source in zip(column.values, events.source.tolist(), strict=True)
    ]
    events.columns["id"] = filled = Column(column.name, ids)
    if Undecodable in filled.types:
        values = events.columns["p" if "p" in events.columns else "y"].values
        for row, key in enumerate(ids):
            # A null needs no id.
            if isinstance(key, Undecodable) and values[row] is not None:
                events.problems.setdefault(row, key.problem)


def _key_text(key: bytes | None) -> object:
    if not key:
        return key if isinstance(key, Undecodable) else UNSET
    if key[0] == 0 and framed(key):
        return _FRAMED_KEY
    try:
        return key.decode()
    except UnicodeDecodeError:
        return key  # which is not an id, and is shown in the fault
