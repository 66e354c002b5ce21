"""The store that the settings name."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Protocol

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.store.sqlite import SqliteStore
from monitor.store.verification import Inventory
from monitor.types.batch import Rejection
from monitor.types.state import Changes, Saved

if TYPE_CHECKING:
    from monitor.store.postgres.group_store import GroupStore


class Readable(Protocol):
    name: str  # without any password

    def format(self) -> int: ...

    def verify(self) -> list[Inventory]:
        """Read everything, as of one checkpoint, and raise an error at any damage. One process is one shard."""

    def load_shard(self, shard: int) -> Saved: ...

    def positions(self) -> bytes | None: ...

    def rejections(self) -> list[Rejection]:
        """The latest, newest first."""

    def close(self) -> None: ...


class Store(Readable, Protocol):
    """One process's. `save` may run in a thread of its own, and each read sees whole checkpoints."""

    def load(self) -> Saved: ...

    def save(self, changes: Changes, positions: bytes | None, rejections: Sequence[Rejection]) -> None:
        """One transaction. After a failure, the same call must be made again before any other."""


def open_store(settings: Settings, upgrade: bool = True) -> Store:
    """Check the store and claim it, making it if need be. Without `upgrade` it must not be saved to."""
    store = _open(settings, read_only=False, upgrade=upgrade)
    assert store is not None
    return store


def read_store(settings: Settings) -> Store | None:
    """Check the store without writing to it. None: there is none yet."""
    return _open(settings, read_only=True)


def open_group_store(settings: Settings, partitions: int | None = None) -> "GroupStore | None":
    _require_psycopg()
    from monitor.store.postgres.group_store import GroupStore

    return GroupStore.open(settings, partitions)


def _open(settings: Settings, read_only: bool, upgrade: bool = False) -> Store | None:
    if settings.store.url.startswith("sqlite:"):
        if read_only:
            return SqliteStore.open(settings, read_only=True)
        return SqliteStore.open(settings, upgrade=upgrade)
    _require_psycopg()
    from monitor.store.postgres.shard_store import PostgresStore

    return PostgresStore.open(settings, read_only, upgrade)


def _require_psycopg() -> None:
    if not find_spec("psycopg"):
        raise InputError('A PostgreSQL store needs psycopg. Install it with: pip install "psycopg[binary]"')
