"""The store as one SQLite file, written by one process."""

import fcntl
import logging
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Literal, Self, overload

from msgspec import DecodeError, json

from monitor.config.settings import Settings
from monitor.errors import InputError, RunError
from monitor.store import tables
from monitor.store.format import (
    FORMAT,
    BrokenError,
    DamageError,
    check_format,
    check_settings,
    fixed_settings,
)
from monitor.store.sqlite_files import Files, reader
from monitor.store.upgrade import announce, steps_from
from monitor.store.verification import Inventory, require, verify
from monitor.types.batch import Rejection
from monitor.types.state import Changes, Entry, PeriodSums, Saved

log = logging.getLogger(__name__)

_APPLICATION_ID = int.from_bytes(b"FMon")
# Python gives no code for text that is not UTF-8, and the plain error means that a table or column is missing.
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, 0)


class SqliteStore:
    """`save` may run in a thread of its own. Each read opens its own connection, and so sees whole checkpoints."""

    _files: Files  # once claimed
    _seal: bytes | None  # of the last checkpoint

    def __init__(self, path: Path) -> None:
        self._path, self.name = path, str(path)
        self._held = ExitStack()
        self._writer: sqlite3.Connection | None = None

    @overload
    @classmethod
    def open(cls, settings: Settings, read_only: Literal[False] = False, upgrade: bool = True) -> Self: ...
    @overload
    @classmethod
    def open(cls, settings: Settings, read_only: Literal[True]) -> Self | None: ...
    @classmethod
    def open(cls, settings: Settings, read_only: bool = False, upgrade: bool = True) -> Self | None:
        """Check the store, and unless `read_only`, claim it, making it if need be. None: there is none to read."""
        store = cls(Path(settings.store.url.removeprefix("sqlite:///")).expanduser().resolve())
        try:
            with store._explained("open"):
                if read_only:
                    return None if store._check(settings) is None else store
                store._lock()
                store._claim(settings, store._check(settings), upgrade)
        except BaseException:
            store.close()
            raise
        return store

    def load(self) -> Saved:
        """The entries are read as they are iterated, from the same checkpoint as the rest."""
        with self._explained("read"):
            db = self._reader()
            head, names, periods = tables.read_head(db), tables.read_names(db), tables.read_periods(db)
            start_cache, retired = tables.read_start_cache(db), tables.list_retired(db)
            entries, forecasts = self._entries(db), tables.count_forecasts(db)
            return Saved(head, names, periods, entries, start_cache, retired, self._archive, forecasts)

    def load_shard(self, shard: int) -> Saved:
        return self.load()

    def verify(self) -> list[Inventory]:
        """Not for the process that writes: closing the file would drop SQLite's locks."""
        with self._explained("read"):
            with self._path.open("rb") as file:
                # SQLite's own check passes over the version for writing, which can make the file read-only.
                require(file.read(19)[18:] in (b"\1", b"\2"), "its header forbids writing")
            with closing(self._reader()) as db:
                return [_verify(db)]

    def format(self) -> int:
        with self._explained("read"), closing(self._reader()) as db:
            return int(db.execute("PRAGMA user_version").fetchone()[0])

    def positions(self) -> bytes | None:
        with self._explained("read"), closing(self._reader()) as db:
            return tables.get(db, "positions")

    def rejections(self) -> list[Rejection]:
        """The latest, newest first."""
        with self._explained("read"), closing(self._reader()) as db:
            return tables.read_rejections(db)

    def save(self, changes: Changes, positions: bytes | None, rejections: Sequence[Rejection]) -> None:
        """One transaction: on failure nothing is written, and the same call may be made again."""
        assert self._writer is not None
        with self._explained("write to"):
            self._require_files(self._writer)
            if self._files.written_by_others():
                self._require_last_checkpoint()
            try:
                with self._writer as db:
                    db.execute("BEGIN IMMEDIATE")
                    tables.write_checkpoint(db, changes, positions, rejections)
                    seal = tables.get(db, "seal")
                self._seal = seal
            finally:
                self._files.note_writes()
            self._require_files(self._writer)

    def close(self) -> None:
        self._held.close()

    def _entries(self, db: sqlite3.Connection) -> Iterator[Entry]:
        with self._explained("read"), closing(db):
            yield from tables.read_entries(db)

    def _archive(self, periods: Sequence[int]) -> Iterator[PeriodSums]:
        with self._explained("read"), closing(self._reader()) as db:
            yield from tables.read_retired(db, periods)

    def _reader(self) -> sqlite3.Connection:
        return reader(self._path)

    def _require_files(self, writer: sqlite3.Connection) -> None:
        if lost := self._files.lost():
            raise BrokenError(
                f"The store {self._path} lost {', '.join(lost)} while the monitor ran: deleted, moved or replaced. "
                + self._files.rescue(writer)
            )

    def _require_last_checkpoint(self) -> None:
        """A copy over a file leaves its identity as it was. But a harmless tool may have written, too."""
        try:
            with closing(self._reader()) as db:
                require(tables.get(db, "seal") == self._seal, "it does not hold the last checkpoint")
                _verify(db)
        except (sqlite3.Error, DamageError, UnicodeError) as error:
            raise BrokenError(
                f"The store {self._path} was overwritten while the monitor ran: {error}. "
                "Remove it with its -wal and -shm files, and restore a backup."
            ) from None

    def _lock(self) -> None:
        """A lock file, since SQLite's own locks would let two monitors take turns. It ends with the process."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        lock = os.open(f"{self._path}.lock", os.O_CREAT | os.O_RDWR, 0o644)
        self._held.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(
                f"Another monitor is using the store {self._path}. Stop it, or give this one its own [store] url."
            ) from None

    def _check(self, settings: Settings) -> int | None:
        """The store's format, if there is one. Anything else in its place is refused, without being written to."""
        if not self._path.exists():
            return None
        with closing(self._reader()) as db:
            # SQLite reads a page that is cut short as if it ended in zeros.
            (page,) = db.execute("PRAGMA page_size").fetchone()
            journal = Path(f"{self._path}-wal")  # which can make up for the page, after a full disk
            if self._path.stat().st_size % page and not (journal.exists() and journal.stat().st_size):
                raise DamageError("it ends in the middle of a page")
            (application,) = db.execute("PRAGMA application_id").fetchone()
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if application == 0 and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                return None
            if application != _APPLICATION_ID:
                raise InputError(
                    f"{self._path} is another program's database. Give [store] url a file of its own."
                )
            check_format(version, f"The store {self._path}")
            check_settings(
                json.decode(tables.get(db, "settings") or b""), settings, f"The store {self._path}"
            )
        return int(version)

    def _claim(self, settings: Settings, found: int | None, upgrade: bool) -> None:
        db = self._writer = sqlite3.connect(self._path, isolation_level=None, check_same_thread=False)
        self._held.callback(db.close)
        if found is None:
            log.info("There is no store at %s, or it is empty. Starting a new one.", self._path)
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")  # an answered POST survives a power cut
        db.execute("PRAGMA secure_delete = OFF")  # some builds overwrite every retired blob otherwise
        db.execute(f"PRAGMA journal_size_limit = {64 << 20}")
        with db:
            db.execute("BEGIN IMMEDIATE")
            if found is None:
                for statement in tables.SCHEMA:
                    db.execute(statement)
                db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                tables.put(db, "settings", json.encode(fixed_settings(settings)))
            version = found if found and not upgrade else FORMAT
            for statement in steps_from(found or 1).shard if version == FORMAT else ():
                db.execute(statement)
            db.execute(f"PRAGMA user_version = {version}")  # a write, so that a read-only store is found now
            self._seal = tables.get(db, "seal")
        self._files = Files(self._path)
        if found and upgrade:
            announce(self.name, found)

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, DamageError, DecodeError, UnicodeError) as error:
            if not isinstance(error, OSError) and getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGED:
                raise BrokenError(
                    f"{self._path} is damaged, or is not a store: {error}. Restore a backup, "
                    "or move the file away and let the monitor rebuild from the topics."
                ) from None
            raise RunError(
                f"Cannot {verb} the store {self._path}: {error}. Check the disk's free space and the permissions."
            ) from None


def _verify(db: sqlite3.Connection) -> Inventory:
    (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    require(verdict == "ok", f"SQLite's integrity check says {verdict.splitlines()[-1]!r}")
    statements = {statement for (statement,) in db.execute("SELECT sql FROM sqlite_master")}
    require(statements >= set(tables.SCHEMA), "the definition of a table has changed")
    return verify(db)
