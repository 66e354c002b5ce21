"""One process's store, or one shard of a group's: a schema with the tables that SQLite has."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Self

from monitor.config.settings import Settings
from monitor.store import tables
from monitor.store.format import FORMAT, FencedError, InUseError
from monitor.store.postgres.schemas import (
    check_schema,
    create_shard,
    fence,
    read_format,
    upgrade_schemas,
    verify_shard,
    write_settings,
)
from monitor.store.postgres.server import Database, Server
from monitor.store.upgrade import announce
from monitor.store.verification import Inventory
from monitor.types.batch import Rejection
from monitor.types.state import Changes, Entry, PeriodSums, Saved


class PostgresStore:
    """Only the latest to `claim` a shard can write to it."""

    def __init__(self, server: Server, schema: str) -> None:
        self._server, self._schema = server, schema
        self.name = server.name
        self._epoch = self._saves = 0

    @classmethod
    def open(cls, settings: Settings, read_only: bool, upgrade: bool = True) -> Self | None:
        """For one process. None: there is no store to read."""
        server = Server(settings.store.url)
        store = cls(server, server.schema)
        if read_only:
            with server.reading() as db:
                return store if check_schema(db, server, settings) else None
        server.exclusive = True
        with server.writing("open") as db:
            if not check_schema(db, server, settings):
                create_shard(db, server.schema)
                write_settings(db, settings)
                upgrade_schemas(db, server, [server.schema])
            found = upgrade_schemas(db, server, [server.schema]) if upgrade else FORMAT
        announce(server.name, found)
        store.claim()
        return store

    def claim(self) -> None:
        with self._server.writing("open") as db:
            read_format(db, self._server)
            self._epoch, self._saves = fence(db.use(self._schema))

    def load(self) -> Saved:
        """The entries are read as they are iterated, from the same checkpoint as the rest."""
        with ExitStack() as stack:
            db = stack.enter_context(self._reading())
            head, names, periods = tables.read_head(db), tables.read_names(db), tables.read_periods(db)
            start_cache, retired = tables.read_start_cache(db), tables.list_retired(db)
            forecasts, entries = tables.count_forecasts(db), _entries(db, stack.pop_all())
            return Saved(head, names, periods, entries, start_cache, retired, self._archive, forecasts)

    def load_shard(self, shard: int) -> Saved:
        return self.load()

    def verify(self) -> list[Inventory]:
        with self._reading() as db:
            return [verify_shard(db)]

    def format(self) -> int:
        with self._server.reading() as db:
            return read_format(db, self._server)

    def positions(self) -> bytes | None:
        with self._reading() as db:
            return tables.get(db, "positions")

    def rejections(self) -> list[Rejection]:
        with self._reading() as db:
            return tables.read_rejections(db)

    def save(self, changes: Changes, positions: bytes | None, rejections: Sequence[Rejection]) -> None:
        try:
            with self.saving() as db:
                if db:
                    tables.write_checkpoint(db, changes, positions, rejections)
        except InUseError:
            with self._reading() as db:
                if db.execute("SELECT epoch FROM owner").fetchone() != (self._epoch,):
                    raise self._fenced() from None
            raise

    @contextmanager
    def saving(self) -> Iterator[Database | None]:
        """One transaction. None if the last try at it succeeded after all, though its answer was lost."""
        with self._server.writing() as db:
            counting = "UPDATE owner SET saves = saves + 1 WHERE epoch = ? AND saves = ?"
            mine = db.use(self._schema).execute(counting, (self._epoch, self._saves)).rowcount
            if not mine and db.execute("SELECT * FROM owner").fetchone() != (self._epoch, self._saves + 1):
                raise self._fenced()
            yield db if mine else None
        self._saves += 1

    def close(self) -> None:
        self._server.close()

    def _fenced(self) -> FencedError:
        return FencedError(
            f"Another monitor has taken over the store {self.name}, or it was put back to an earlier state, "
            "as by a failover to a lagging copy. Restart this monitor, and it goes on from what the store holds."
        )

    @contextmanager
    def _reading(self) -> Iterator[Database]:
        with self._server.reading() as db:
            yield db.use(self._schema)

    def _archive(self, periods: Sequence[int]) -> Iterator[PeriodSums]:
        with self._reading() as db:
            yield from tables.read_retired(db, periods)


def _entries(db: Database, reading: ExitStack) -> Iterator[Entry]:
    with reading:
        yield from tables.read_entries(db)
