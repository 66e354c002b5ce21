"""A save must fail once the store has been taken away, and what it held is rescued where it can be."""

import os
import shutil
import sqlite3
from contextlib import closing

import psycopg
import pytest

from monitor.engine.engine import Engine
from monitor.store.format import BrokenError
from monitor.store.opening import read_store
from tests.engine.feed import START, forecast
from tests.store.test_checkpoints import Durable


def save_one(durable, id):
    forecast(durable.engine, [id], START, 0.5)
    durable.save()


def held(durable):
    store = read_store(durable.settings())
    store.verify()
    return Engine(durable.settings(), store.load()).results().counts.forecasts


@pytest.fixture
def running(tmp_path):
    """A store with two forecasts, and a backup with the first."""
    path, backup = tmp_path / "data" / "m.db", tmp_path / "backup.db"
    durable = Durable(f"sqlite:///{path}")
    durable.start().advance(START)
    save_one(durable, "a")
    with closing(sqlite3.connect(path)) as db:
        db.execute("VACUUM INTO ?", (str(backup),))
    save_one(durable, "b")
    yield durable, path, backup
    durable.stop()


@pytest.mark.parametrize("lost", ["", "-wal", "-shm", ".lock", "folder", "replaced"])
def test_the_remedy_brings_back_all_that_was_saved(running, lost):
    durable, path, backup = running
    if lost == "folder":
        shutil.rmtree(path.parent)
    elif lost == "replaced":
        backup.replace(path)
    else:
        os.unlink(f"{path}{lost}")
    with pytest.raises(BrokenError, match=r"deleted, moved or replaced\. All that was acknowledged") as error:
        save_one(durable, "c")
    durable.stop()
    if lost == "replaced":
        assert held(durable) == 1
    for copy in path.parent.glob("*.rescued-*"):
        assert str(copy) in str(error.value)
        copy.replace(path)
    assert held(durable) == 2


@pytest.mark.parametrize("end", ["", "-wal"])
def test_a_file_that_is_overwritten_in_place(running, end):
    durable, path, backup = running
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # which is harmless
    if end:
        save_one(durable, "c")
        os.truncate(f"{path}{end}", 0)
    else:
        shutil.copy(backup, path)
    with pytest.raises(BrokenError, match="was overwritten"):
        save_one(durable, "d")


def test_a_dropped_schema(postgres):
    durable = Durable(postgres.new_url())
    durable.start().advance(START)
    save_one(durable, "a")
    with psycopg.connect(postgres.address) as db:
        db.execute(f"DROP SCHEMA {durable.url.rpartition('=')[2]} CASCADE")
    with pytest.raises(BrokenError, match="lost a table or a schema"):
        save_one(durable, "b")


LOST_COLUMN = "ALTER TABLE journal RENAME COLUMN records TO gone"


@pytest.mark.parametrize("damage", [LOST_COLUMN, "DROP TABLE journal"])
def test_damage_that_a_save_meets_is_final_in_sqlite(running, damage):
    durable, _, _ = running
    durable.store._writer.execute(damage)
    durable.store._files.note_writes()  # as when the disk does it, and no file's time changes
    with pytest.raises(BrokenError, match=r"is damaged.*Restore a backup"):
        save_one(durable, "c")


def failing_with(code):
    return (
        "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE 'invalid page' USING ERRCODE = '{code}'; END $$; "
        "CREATE TRIGGER fail BEFORE INSERT ON journal EXECUTE FUNCTION fail()"
    )


@pytest.mark.parametrize(
    "damage",
    [LOST_COLUMN, failing_with("data_corrupted"), failing_with("index_corrupted")],
    ids=["column", "data", "index"],
)
def test_damage_that_a_save_meets_is_final_in_postgres(postgres, damage):
    durable = Durable(postgres.new_url())
    durable.start().advance(START)
    save_one(durable, "a")
    with psycopg.connect(postgres.address) as db:
        db.execute(f"SET search_path = {durable.url.rpartition('=')[2]}; {damage}")
    with pytest.raises(BrokenError, match=r"is damaged.*Restore a backup"):
        save_one(durable, "b")
