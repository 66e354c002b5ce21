"""The tables through which a group's shards make one result.

`shards` has a row for each shard, which each of its checkpoints updates. `shares` has each shard's sums by period.
"""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msgspec import Struct, json

from monitor.config.settings import Settings
from monitor.store import tables
from monitor.store.format import verified
from monitor.store.postgres.schemas import create_schema, create_shard, upgrade_schemas, write_settings
from monitor.store.postgres.server import Database, Server
from monitor.store.sums import unpack_share
from monitor.store.verification import Inventory, examining, require, require_period
from monitor.types.state import Head, Share

# As of format 1. Changes go in `upgrade`.
_SCHEMA = (
    tables.SCHEMA[0],
    "CREATE TABLE shards (shard INTEGER PRIMARY KEY, version INTEGER NOT NULL, names INTEGER NOT NULL,"
    " saved REAL, summary BLOB NOT NULL)",
    "CREATE TABLE shares (period INTEGER, shard INTEGER, version INTEGER NOT NULL, retired BOOLEAN NOT NULL,"
    " checksum INTEGER NOT NULL, content BLOB NOT NULL, PRIMARY KEY (period, shard))",
    "CREATE INDEX shares_changed ON shares (shard, version)",
)
_NOW = "extract(epoch FROM clock_timestamp())::float8"

PackedShare = tuple[int, bool, bytes]  # its shard, whether it has retired, and its blob


class Summary(Struct):
    head: Head
    events: int = 0
    orphans: int = 0
    lag: dict[str, int | None] = {}


class ShardRow(NamedTuple):
    version: int  # counts its checkpoints
    names: int  # how many it has stored
    age: float | None  # seconds since its last checkpoint
    summary: bytes


def schema_of(schema: str, shard: int) -> str:
    return f"{schema}__shard_{shard}"


def create_group(db: Database, server: Server, settings: Settings, shards: int) -> None:
    schemas = [schema_of(server.schema, shard) for shard in range(shards)]
    for schema in schemas:
        create_shard(db, schema)
    create_schema(db, server.schema)
    for statement in _SCHEMA:
        db.create(statement)
    db.execute("ALTER TABLE shares ALTER content SET STORAGE EXTERNAL")  # it is compressed already
    write_settings(db, settings)
    empty = json.encode(Summary(Head()))
    db.executemany(
        "INSERT INTO shards VALUES (?, 0, 0, NULL, ?)", [(shard, empty) for shard in range(shards)]
    )
    upgrade_schemas(db, server, schemas)


def write_summary(db: Database, shard: int, summary: Summary, new_names: int) -> int:
    """Returns the shard's new version."""
    [(version,)] = db.execute(
        f"UPDATE shards SET checkpoints = checkpoints + 1, names = names + ?, saved = {_NOW},"
        " summary = ? WHERE shard = ? RETURNING checkpoints",
        (new_names, json.encode(summary), shard),
    )
    return int(version)


def read_shards(db: Database) -> list[ShardRow]:
    # By position, since the column of versions has another name in each format.
    rows = db.execute_afresh(f"SELECT {_NOW} - saved, * FROM shards ORDER BY shard")
    return [ShardRow(version, names, age, summary) for age, _, version, names, _, summary, *_ in rows]


def write_shares(db: Database, shard: int, version: int, shares: Iterable[tuple[int, bool, bytes]]) -> None:
    db.executemany(
        "INSERT INTO shares VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (period, shard) DO UPDATE SET"
        " (version, retired, checksum, content) ="
        " (excluded.version, excluded.retired, excluded.checksum, excluded.content)",
        [(period, shard, version, retired, zlib.crc32(blob), blob) for period, retired, blob in shares],
    )


def read_shares(db: Database, period: int) -> list[PackedShare]:
    rows = db.execute("SELECT shard, retired, content, checksum FROM shares WHERE period = ?", (period,))
    return [(shard, retired, verified(*blob)) for shard, retired, *blob in rows]


def unpack_shares(period: int, packed: Iterable[PackedShare]) -> dict[int, Share]:
    return {shard: unpack_share(period, retired, blob) for shard, retired, blob in packed}


def changed_periods(db: Database, shard: int, version: int) -> list[int]:
    """Those that the shard has written since that version."""
    rows = db.execute("SELECT period FROM shares WHERE shard = ? AND version > ?", (shard, version))
    return [period for (period,) in rows]


def retired_everywhere(db: Database, periods: Iterable[int], shards: int) -> set[int]:
    rows = db.execute(
        "SELECT period FROM shares WHERE retired AND period = ANY(?) GROUP BY 1 HAVING count(*) = ?",
        (list(periods), shards),
    )
    return {period for (period,) in rows}


def verify_group(db: Database, found: Sequence[Inventory]) -> None:
    """These tables must agree with what was `found` in each shard's own."""
    for shard, (row, inventory) in enumerate(zip(read_shards(db), found, strict=True)):
        with examining(f"what shard {shard} has published"):
            _verify_shard(db, shard, row, inventory)
    strays = "SELECT 1 FROM shares WHERE shard NOT IN (SELECT shard FROM shards)"
    require(not db.execute(strays).fetchone(), "a shard is missing")


def _verify_shard(db: Database, shard: int, row: ShardRow, own: Inventory) -> None:
    """After `fill`, only the retired periods are published."""
    head, filled = json.decode(row.summary, type=Summary).head, row.age is None
    require(row.names == len(own.names) and (filled or head == own.head), "its summary is not its own")
    listed = db.execute("SELECT period, retired, version FROM shares WHERE shard = ?", (shard,)).fetchall()
    expected = dict.fromkeys(() if filled else own.live, False) | dict.fromkeys(own.retired, True)
    require(
        {period: retired for period, retired, _ in listed} == expected, "a period is missing or misplaced"
    )
    for period, retired, version in listed:
        require(0 < version <= row.version, "a period is of no checkpoint")
        [blob] = db.execute(
            "SELECT content, checksum FROM shares WHERE period = ? AND shard = ?", (period, shard)
        )
        require_period(unpack_share(period, retired, verified(*blob)).sums, period)
