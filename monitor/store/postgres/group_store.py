"""A group's store: a schema for each shard, and one through which all of them make one result."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Self

import numpy as np
from msgspec import json

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.store import tables
from monitor.store.format import BrokenError
from monitor.store.postgres.group_tables import (
    ShardRow,
    Summary,
    changed_periods,
    create_group,
    read_shards,
    read_shares,
    retired_everywhere,
    schema_of,
    unpack_shares,
    verify_group,
    write_shares,
    write_summary,
)
from monitor.store.postgres.schemas import (
    check_schema,
    lock_schema,
    read_format,
    upgrade_schemas,
    verify_shard,
)
from monitor.store.postgres.server import Server
from monitor.store.postgres.shard_store import PostgresStore
from monitor.store.sums import pack_share
from monitor.store.upgrade import announce
from monitor.store.verification import Inventory, require
from monitor.types.batch import Rejection
from monitor.types.state import (
    FORECASTING,
    PERIOD_ROW,
    Changes,
    Head,
    News,
    PeriodSums,
    Publication,
    Saved,
    ShardNews,
    Share,
    StartCache,
)

_STALE_AFTER = 15.0  # seconds without a checkpoint, after which a shard's lag is unknown
# Its table `digest` holds the group's start cache, which is thus fenced and sealed with that shard's checkpoints.
CACHING_SHARD = 0

Lag = Mapping[str, int | None]


class Checkpoint(NamedTuple):
    """One shard's transaction."""

    changes: Changes
    publication: Publication
    positions: bytes
    lag: Lag
    rejections: Sequence[Rejection]


class GroupStore:
    def __init__(self, server: Server, shards: int) -> None:
        self._server, self.shards, self.name = server, shards, server.name
        self._versions, self._names = [0] * shards, [0] * shards  # as far as `news` has told of them
        self._lags: list[tuple[float, Lag]] = []

    @classmethod
    def open(cls, settings: Settings, partitions: int | None) -> Self | None:
        """Without `partitions`, nothing is written, and None means that there is no store yet."""
        server = Server(settings.store.url)
        with server.reading() if partitions is None else server.writing("open") as db:
            if partitions is not None:
                lock_schema(db, server)
            if not check_schema(db, server, settings):
                if partitions is None:
                    return None
                create_group(db, server, settings, partitions)
            [(shards,)] = db.execute("SELECT count(*) FROM shards")
        store = cls(server, shards)
        if partitions is not None:
            store.check_partitions(partitions)
        return store

    def check_partitions(self, partitions: int) -> None:
        if partitions != self.shards:
            raise InputError(
                f"The store {self.name} has a shard for each of {self.shards} partitions, but the topics now have "
                f"{partitions}, so an event's records may no longer meet. Write both streams to new topics, and "
                "give the group a new store."
            )

    def claim(self, shard: int) -> PostgresStore:
        """The first claim on a store of an earlier format upgrades it."""
        with self._server.writing("upgrade") as db:
            found = upgrade_schemas(db, self._server, self._schemas())
        announce(self.name, found)
        store = PostgresStore(self._server, schema_of(self._server.schema, shard))
        store.claim()
        return store

    def save(self, shard: int, store: PostgresStore, checkpoint: Checkpoint) -> None:
        changes, publication, positions, lag, rejections = checkpoint
        head = json.decode(changes.head, type=Head)
        summary = Summary(head, publication.events, publication.orphans, dict(lag))
        shares = [(share.period, share.retired, pack_share(share)) for share in publication.shares]
        with store.saving() as db:
            if db:
                tables.write_checkpoint(db, changes, positions, rejections)
                version = write_summary(db.use(self._server.schema), shard, summary, len(changes.names))
                write_shares(db, shard, version, shares)
                if changes.start_cache:  # it must not hold what a failover has taken from another shard
                    self._require_no_earlier(read_shards(db))

    def fill(
        self,
        parts: Iterable[tuple[int, Changes]],
        positions: Sequence[bytes],
        retired: Iterable[tuple[int, PeriodSums]],
    ) -> None:
        """Take over one process's state, in one transaction. Shard 0 gets the sums of the retired periods."""
        base, nothing = self._server.schema, (np.zeros(0, PERIOD_ROW), np.zeros(0, FORECASTING))
        with self._server.writing() as db:
            lock_schema(db, self._server)
            db.execute("LOCK TABLE shards")
            if any(shard.version for shard in read_shards(db)):
                raise InputError(f"The store {self.name} is in use already. Give the group a new one.")
            upgrade_schemas(db, self._server, self._schemas())
            for shard, changes in parts:
                tables.write_checkpoint(db.use(schema_of(base, shard)), changes, positions[shard], ())
                naming = "UPDATE shards SET checkpoints = 1, names = names + ? WHERE shard = ?"
                db.use(base).execute(naming, (len(changes.names), shard))
            for period, sums in retired:
                for shard in range(self.shards):
                    share = Share(period, True, *nothing, PeriodSums() if shard else sums)
                    write_shares(db, shard, 1, [(period, True, pack_share(share))])

    def start_cache(self) -> StartCache | None:
        with self._server.reading() as db:
            return tables.read_start_cache(db.use(schema_of(self._server.schema, CACHING_SHARD)))

    def news(self) -> News:
        """For the writer's thread. If it fails, the next call tells the same again."""
        with self.streamed_news(whole=False) as news:
            return news

    @contextmanager
    def streamed_news(self, whole: bool, cached: Sequence[int] = ()) -> Iterator[News]:
        """The `whole` history but for the `cached` periods is read as it is iterated, inside the block.

        What has changed since the last news is read at once, and only unpacked as it is iterated.
        """
        versions, known = ([0] * self.shards,) * 2 if whole else (self._versions, self._names)
        with self._server.reading(briefly=not whole) as db:
            read_format(db, self._server)
            rows = read_shards(db)
            self._require_no_earlier(rows)
            shards, lags, changed = {}, list[tuple[float, Lag]](), set[int]()
            for shard, (version, named, age, content) in enumerate(rows):
                summary, names = json.decode(content, type=Summary), []
                if named > known[shard]:
                    names = tables.read_names(db.use(schema_of(self._server.schema, shard)), known[shard])
                    db.use(self._server.schema)
                if version > versions[shard]:
                    changed.update(changed_periods(db, shard, versions[shard]))
                shards[shard] = ShardNews(summary.head, names, summary.events, summary.orphans)
                lags.append((time.monotonic() - (age or 0), summary.lag))
            retired = retired_everywhere(db, changed, self.shards)
            require(retired.issuperset(cached), "a retired period is missing")

            def read(periods: set[int]) -> Iterator[tuple[int, dict[int, Share]]]:
                packed = ((period, read_shares(db, period)) for period in sorted(periods))
                return (
                    (period, unpack_shares(period, each))
                    for period, each in (packed if whole else list(packed))
                )

            yield News(shards, read(changed - retired), read(retired.difference(cached)))
        self._versions, self._names = [row.version for row in rows], [row.names for row in rows]
        self._lags = lags

    def lag(self) -> Lag:
        """Over all shards, as of the last news. Unknown while any of them has no owner that can tell."""
        fresh = [lag for saved, lag in self._lags if time.monotonic() - saved < _STALE_AFTER]
        known = {s: [n for lag in fresh if (n := lag.get(s)) is not None] for s in ("forecasts", "outcomes")}
        return {stream: sum(lags) if len(lags) == self.shards else None for stream, lags in known.items()}

    def shares(self, periods: Sequence[int]) -> Iterator[dict[int, Share]]:
        with self._server.reading() as db:
            for period in periods:
                yield unpack_shares(period, read_shares(db, period))

    def rejections(self) -> list[Rejection]:
        """The latest, newest first."""
        with self._server.reading() as db:
            found = [row for schema in self._schemas() for row in tables.read_rejections(db.use(schema))]
        return sorted(found, key=lambda row: -row.time)[: tables.KEPT_REJECTIONS]

    def load_shard(self, shard: int) -> Saved:
        return PostgresStore(self._server, schema_of(self._server.schema, shard)).load()

    def verify(self) -> list[Inventory]:
        with self._server.reading() as db:
            found = [verify_shard(db.use(schema)) for schema in self._schemas()]
            verify_group(db.use(self._server.schema), found)
        return found

    def format(self) -> int:
        with self._server.reading() as db:
            return read_format(db, self._server)

    def positions(self) -> bytes:
        whole: defaultdict[str, dict[str, object]] = defaultdict(dict)
        with self._server.reading() as db:
            for schema in self._schemas():
                for topic, partitions in json.decode(
                    tables.get(db.use(schema), "positions") or b"{}"
                ).items():
                    whole[topic] |= partitions
        return json.encode(whole)

    def close(self) -> None:
        self._server.close()

    def _require_no_earlier(self, shards: Sequence[ShardRow]) -> None:
        if any(shard.version < seen for shard, seen in zip(shards, self._versions, strict=False)):
            raise BrokenError(
                f"The store {self.name} was put back to an earlier state. Restart this replica."
            )

    def _schemas(self) -> list[str]:
        return [schema_of(self._server.schema, shard) for shard in range(self.shards)]
