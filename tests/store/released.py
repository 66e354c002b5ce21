"""Stores that the release of format 1 wrote, put in place afresh, and a monitor's life on one.

The code of commit 584d056 took the same 720 events into SQLite, PostgreSQL and a group of two shards. Each
store has retired, settled and open periods, and in the group one period has retired on only one shard.
`expected.json` holds the events, that release's results, and which events had not retired. The group's other
shard is a checkpoint behind in its climatology, so `resumed` holds what that release gave on going on.
"""

import gzip
import json
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg

from monitor.config.load import settings_from
from monitor.daemon.group.replica import combined_from
from monitor.engine.engine import Engine
from monitor.engine.group.group_shard import GroupShard
from monitor.store.opening import open_group_store, open_store
from monitor.store.postgres.group_store import Checkpoint

FOLDER = Path(__file__).with_name("format-1") / "three-stores"


def _read(name):
    return gzip.decompress((FOLDER / f"{name}.gz").read_bytes())


EXPECTED = json.loads(_read("expected.json"))


class Released:
    def __init__(self, kind, folder, postgres=None):
        self.kind, self.expected = kind, EXPECTED[kind]
        if kind == "sqlite":
            self.path = folder / "released.db"
            self.path.write_bytes(_read("sqlite.db"))
            url = f"sqlite:///{self.path}"
        else:
            url, self.address = postgres.new_url(), postgres.address
            self.schema = url.rpartition("=")[2]
            with psycopg.connect(self.address) as db:
                db.execute(_read(f"{kind}.sql").replace(f"released_{kind}".encode(), self.schema.encode()))
        group = {"kafka": {"group": "g"}} if kind == "group" else {}
        self.document = EXPECTED["settings"] | {"store": {"url": url}} | group
        self.settings = settings_from(self.document)

    @contextmanager
    def connection(self):
        if self.kind == "sqlite":
            db = sqlite3.connect(self.path, isolation_level=None)
        else:
            db = psycopg.connect(self.address, autocommit=True, options=f"-c search_path={self.schema}")
        with closing(db):
            yield db

    def contents(self):
        """Every row of every table, and the format."""
        with self.connection() as db:
            if self.kind == "sqlite":
                return [*db.iterdump(), db.execute("PRAGMA user_version").fetchone()]
            listing = "SELECT schemaname || '.' || tablename FROM pg_tables WHERE starts_with(schemaname, %s)"
            names = [name for (name,) in db.execute(listing, (self.schema,))]
            return {name: sorted(db.execute(f"SELECT * FROM {name}")) for name in names}


def run(settings, clock=None):
    """Start, checkpoint and stop. Returns the results."""
    if not settings.group:
        with closing(open_store(settings)) as store:
            engine = Engine(settings, store.load())
            if clock:
                engine.advance(clock)
            store.save(engine.take_changes(), None, [])
            return engine.results()
    with closing(open_group_store(settings)) as store:
        combined, claims = combined_from(settings, store), [store.claim(n) for n in range(store.shards)]
        shards = [GroupShard(settings, claim.load(), store.shards) for claim in claims]
        for _ in range(3):
            for n, shard in enumerate(shards):
                if clock:
                    shard.advance(clock)
                store.save(n, claims[n], Checkpoint(*shard.take_changes(combined), b"{}", {}, []))
            combined.update(store.news())
        return combined.results()


def released_part(found, expected):
    """The estimates and alarms of the kinds that format 1 had."""
    statistics = {row["statistic"] for row in expected["estimates"]}
    return (
        [row for row in found["estimates"] if row["statistic"] in statistics],
        [
            alarm
            for alarm in found["alarms"]
            if alarm["kind"] in ("underforecast", "overforecast", "skill_drop")
        ],
    )
