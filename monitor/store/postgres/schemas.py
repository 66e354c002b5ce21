"""Making, checking, upgrading and claiming a store's schemas."""

from collections.abc import Sequence
from typing import Any

from msgspec import json

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.store import tables
from monitor.store.format import FORMAT, check_format, check_settings, fixed_settings
from monitor.store.postgres.server import Database, Server
from monitor.store.upgrade import steps_from
from monitor.store.verification import Inventory, require, verify

_OWNER = "CREATE TABLE owner (epoch INTEGER NOT NULL, saves INTEGER NOT NULL)"
# The last owner's transaction can only fail now, and if that owner is frozen it would hold this one up.
_END_WRITES = (
    "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE relation = 'owner'::regclass"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    " AND mode = 'RowExclusiveLock' AND pid <> pg_backend_pid()"
)
# Under a publication, PostgreSQL changes no row of a table without a replica identity. The other tables have keys.
_IDENTITIES = {
    "owner": "REPLICA IDENTITY FULL",
    "digest": "ADD PRIMARY KEY (retired)",  # FULL would log the whole old cache at each change
}
_LACKS_IDENTITY = (
    "SELECT 1 FROM pg_class WHERE oid = ?::regclass AND relreplident = 'd' AND pg_has_role(relowner, 'USAGE')"
    " AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = pg_class.oid AND indisprimary)"
)


def verify_shard(db: Database) -> Inventory:
    require(
        len(db.execute("SELECT epoch, saves FROM owner").fetchall()) == 1, "the table owner needs one row"
    )
    return verify(db)


def create_schema(db: Database, schema: str) -> None:
    # IF NOT EXISTS would need the right to create schemas even where one was made for the monitor.
    if not db.execute("SELECT 1 FROM pg_namespace WHERE nspname = ?", (schema,)).fetchone():
        db.execute(f'CREATE SCHEMA "{schema}"')
    db.use(schema)


def create_shard(db: Database, schema: str) -> None:
    create_schema(db, schema)
    for statement in (*tables.SCHEMA, _OWNER):
        db.create(statement)
    db.execute("ALTER TABLE journal ALTER records SET STORAGE EXTERNAL")  # hashes do not compress
    db.execute("INSERT INTO owner VALUES (0, 0)")


def write_settings(db: Database, settings: Settings) -> None:
    """Of a new store, which begins in format 1 and is then upgraded."""
    tables.put(db, "format", json.encode(1))
    tables.put(db, "settings", json.encode(fixed_settings(settings)))


def read_format(db: Database, server: Server) -> int:
    """A newer one is refused."""
    version = json.decode(tables.get(db, "format") or b"", type=int)
    check_format(version, f"The store {server.name}")
    return version


def upgrade_schemas(db: Database, server: Server, shards: Sequence[str]) -> int:
    """Bring the store to the present format, and fence whoever writes to it. Returns the format that it had."""
    if read_format(db, server) == FORMAT:
        return FORMAT
    lock_schema(db, server)
    found = read_format(db, server)  # another replica may have been first
    if found < FORMAT:
        step = steps_from(found)
        for schema in shards:
            fence(db.use(schema))
            for statement in step.shard:
                db.create(statement)
        db.use(server.schema)
        for statement in () if server.schema in shards else step.group:
            db.create(statement)
        tables.put(db, "format", json.encode(FORMAT))
    return found


def lock_schema(db: Database, server: Server) -> None:
    """Until the transaction ends, no other replica makes or upgrades the store."""
    db.execute("SELECT pg_advisory_xact_lock(hashtext(?))", (server.schema,))


def fence(db: Database) -> tuple[int, int]:
    """Raise a shard's epoch. Returns that, and the number of its saves."""
    db.execute(_END_WRITES)
    # Not a step of the upgrade, since `migrate` claims a store without upgrading it. Format 1 is none the worse.
    for table, identity in _IDENTITIES.items():
        if db.execute(_LACKS_IDENTITY, (table,)).fetchone():
            db.execute(f"ALTER TABLE {table} {identity}")
    [(epoch, saves)] = db.execute("UPDATE owner SET epoch = epoch + 1 RETURNING epoch, saves").fetchall()
    return epoch, saves


def check_schema(db: Database, server: Server, settings: Settings) -> bool:
    """Whether the schema holds a store. Anything else in it is refused."""
    listing = "SELECT tablename::text FROM pg_tables WHERE schemaname = ?"
    found: set[Any] = {name for (name,) in db.execute(listing, (server.schema,))}
    if not found:
        return False
    if not ("state" in found and found & {"owner", "shards"}):
        raise InputError(
            f"{server.name} holds another program's tables. Give [store] url a schema of its own."
        )
    read_format(db, server)
    check_settings(json.decode(tables.get(db, "settings") or b""), settings, f"The store {server.name}")
    return True
