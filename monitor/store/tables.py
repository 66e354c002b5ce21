"""The store's tables, and how the engine's state goes into them and comes out."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

from msgspec import json

from monitor.store.format import DamageError, pack, unpack, verified
from monitor.store.seal import ORDERED, STATE, UNORDERED, Seal, count, extend
from monitor.store.sums import pack_retired, unpack_retired
from monitor.types.batch import Rejection
from monitor.types.state import (
    RECORDS,
    Changes,
    Entry,
    Head,
    PeriodState,
    PeriodSums,
    StartCache,
)

# As of format 1. Changes go in `upgrade`.
SCHEMA = (
    "CREATE TABLE state (name TEXT PRIMARY KEY, value BLOB NOT NULL)",
    "CREATE TABLE names (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL)",
    "CREATE TABLE periods (period INTEGER PRIMARY KEY, arrival REAL NOT NULL,"
    " forecast_arrival REAL NOT NULL, expired INTEGER NOT NULL)",
    "CREATE TABLE journal (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, period INTEGER NOT NULL,"
    " size INTEGER NOT NULL, checksum INTEGER NOT NULL, records BLOB NOT NULL)",
    "CREATE INDEX journal_place ON journal (kind, period, id, size)",
    "CREATE TABLE retired (id INTEGER PRIMARY KEY, period INTEGER NOT NULL UNIQUE,"
    " checksum INTEGER NOT NULL, cells BLOB NOT NULL)",
    "CREATE TABLE digest (retired INTEGER NOT NULL, checksum INTEGER NOT NULL, content BLOB NOT NULL)",
    "CREATE TABLE rejections (id INTEGER PRIMARY KEY, time REAL NOT NULL, stream TEXT NOT NULL,"
    " origin TEXT NOT NULL, reason TEXT NOT NULL, message TEXT NOT NULL)",
)

KEPT_REJECTIONS = 100
_SMALL = 256 << 10  # bytes; so many small blobs in a row are merged into one:
_MERGE_AT = 32
_RECORDS_PER_BLOB = 1 << 18
_PERIODS_AT_ONCE = 500  # a statement takes only so many parameters
_LARGEST_CACHE = 900 << 20  # SQLite takes blobs of up to a billion bytes


class Connection(Protocol):
    """SQLite's, or one that speaks as it does. The statements here suit PostgreSQL too."""

    def execute(self, statement: str, parameters: Any = ..., /) -> Any: ...

    def executemany(self, statement: str, rows: Iterable[Any], /) -> Any: ...


def get(db: Connection, name: str) -> bytes | None:
    row = db.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
    return None if row is None else bytes(row[0])


def put(db: Connection, name: str, value: bytes) -> None:
    db.execute(
        "INSERT INTO state VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        (name, value),
    )


def write_checkpoint(
    db: Connection, changes: Changes, positions: bytes | None, rejections: Sequence[Rejection]
) -> None:
    stored = get(db, "seal")
    seal = seal_of(db) if stored is None else json.decode(stored, type=Seal)
    for name, value in (("head", changes.head), ("positions", positions)):
        if value is not None:
            put(db, name, value)
            seal[name] = zlib.crc32(value)
    write_changes(db, seal, changes)
    write_rejections(db, rejections)
    put(db, "seal", json.encode(seal))


def seal_of(db: Connection) -> Seal:
    """From the tables as they are."""
    seal = {name: zlib.crc32(value) for name in STATE if (value := get(db, name)) is not None}
    for table, columns in ORDERED.items():
        extend(seal, table, db.execute(f"SELECT {columns} FROM {table} ORDER BY id"))
    for table, columns in UNORDERED.items():
        count(seal, table, db.execute(f"SELECT {columns} FROM {table}"))
    if cached := db.execute("SELECT retired FROM digest").fetchone():
        seal["digest"] = cached[0]
    return seal


def write_changes(db: Connection, seal: Seal, changes: Changes) -> None:
    db.executemany("INSERT INTO names (kind, name) VALUES (?, ?)", changes.names)
    extend(seal, "names", changes.names)
    for start in range(0, len(changes.periods), _PERIODS_AT_ONCE):
        states = changes.periods[start : start + _PERIODS_AT_ONCE]
        _delete(
            db, seal, "periods", f"period IN ({', '.join('?' * len(states))})", [s.period for s in states]
        )
        db.executemany("INSERT INTO periods VALUES (?, ?, ?, ?)", states)
        count(seal, "periods", states)
    if changes.orphans_replaced:
        _delete(db, seal, "journal", "kind = 'orphans'", ())
    for kind, period, records in changes.entries:
        for start in range(0, len(records), _RECORDS_PER_BLOB):
            _append(db, seal, kind, period, *pack(records[start : start + _RECORDS_PER_BLOB]))
        _compact(db, seal, kind, period)
    for period, sums in changes.retired:
        _delete(db, seal, "journal", "kind IN ('forecasts', 'outcomes') AND period = ?", (period,))
        _delete(db, seal, "periods", "period = ?", (period,))
        content = pack_retired(sums)
        checksum = zlib.crc32(content)
        db.execute(
            "INSERT INTO retired VALUES ((SELECT coalesce(max(id), 0) + 1 FROM retired), ?, ?, ?)",
            (period, checksum, content),
        )
        extend(seal, "retired", [(period, checksum)])
    if changes.start_cache and len(changes.start_cache.content) <= _LARGEST_CACHE:
        retired, content = changes.start_cache
        db.execute("DELETE FROM digest")
        db.execute("INSERT INTO digest VALUES (?, ?, ?)", (retired, zlib.crc32(content), content))
        seal["digest"] = retired


def _delete(db: Connection, seal: Seal, table: str, where: str, parameters: Sequence[Any]) -> None:
    count(seal, table, db.execute(f"SELECT {UNORDERED[table]} FROM {table} WHERE {where}", parameters), -1)
    db.execute(f"DELETE FROM {table} WHERE {where}", parameters)


def _append(db: Connection, seal: Seal, kind: str, period: int, content: bytes, checksum: int) -> None:
    row = kind, period, len(content), checksum
    db.execute(
        "INSERT INTO journal (kind, period, size, checksum, records) VALUES (?, ?, ?, ?, ?)", (*row, content)
    )
    count(seal, "journal", [row])


def _compact(db: Connection, seal: Seal, kind: str, period: int) -> None:
    """Merge the newest blobs once enough of them are small, so that a trickle does not become a row per event."""
    newest = db.execute(
        "SELECT id, size FROM journal WHERE kind = ? AND period = ? ORDER BY id DESC LIMIT ?",
        (kind, period, _MERGE_AT),
    ).fetchall()
    if len(newest) == _MERGE_AT and all(size < _SMALL for _, size in newest):
        where, place = "kind = ? AND period = ? AND id >= ?", (kind, period, newest[-1][0])
        blobs = db.execute(f"SELECT records, checksum FROM journal WHERE {where} ORDER BY id", place)
        content = b"".join(verified(*blob) for blob in blobs)
        _delete(db, seal, "journal", where, place)
        _append(db, seal, kind, period, content, zlib.crc32(content))


def write_rejections(db: Connection, rejections: Sequence[Rejection]) -> None:
    if rejections:
        db.executemany(
            "INSERT INTO rejections (time, stream, origin, reason, message) VALUES (?, ?, ?, ?, ?)",
            rejections[-KEPT_REJECTIONS:],
        )
        db.execute(
            "DELETE FROM rejections WHERE id <= (SELECT max(id) FROM rejections) - ?", (KEPT_REJECTIONS,)
        )


def read_rejections(db: Connection) -> list[Rejection]:
    rows = db.execute("SELECT time, stream, origin, reason, message FROM rejections ORDER BY id DESC")
    return [Rejection(*row) for row in rows]


def read_head(db: Connection) -> Head:
    return json.decode(get(db, "head") or b"{}", type=Head)


def read_names(db: Connection, skip: int = 0) -> list[tuple[str, str]]:
    return list(db.execute("SELECT kind, name FROM names ORDER BY id LIMIT ? OFFSET ?", (1 << 62, skip)))


def read_periods(db: Connection) -> list[PeriodState]:
    return [
        PeriodState(*row)
        for row in db.execute("SELECT period, arrival, forecast_arrival, expired FROM periods")
    ]


def count_forecasts(db: Connection) -> int:
    [(size,)] = db.execute("SELECT coalesce(sum(length(records)), 0) FROM journal WHERE kind = 'forecasts'")
    return int(size) // RECORDS["forecasts"].itemsize


def read_entries(db: Connection) -> Iterator[Entry]:
    for kind, dtype in RECORDS.items():
        for period, number in sorted(db.execute("SELECT period, id FROM journal WHERE kind = ?", (kind,))):
            content, checksum = db.execute(
                "SELECT records, checksum FROM journal WHERE id = ?", (number,)
            ).fetchone()
            yield Entry(kind, period, unpack(content, checksum, dtype))


def read_start_cache(db: Connection) -> StartCache | None:
    for retired, checksum, content in db.execute("SELECT retired, checksum, content FROM digest").fetchall():
        if zlib.crc32(content) == checksum:
            return StartCache(retired, content)
    return None


def list_retired(db: Connection) -> list[int]:
    return sorted(period for (period,) in db.execute("SELECT period FROM retired"))


def read_retired(db: Connection, periods: Iterable[int]) -> Iterator[PeriodSums]:
    for period in periods:
        blob = db.execute("SELECT cells, checksum FROM retired WHERE period = ?", (period,)).fetchone()
        if blob is None:
            raise DamageError("a retired period is missing")
        yield unpack_retired(verified(*blob))
