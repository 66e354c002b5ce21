"""What every store must do, on SQLite and on a real PostgreSQL."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from monitor.config.load import settings_from
from monitor.engine.engine import Engine
from monitor.errors import InputError, RunError
from monitor.store.opening import open_store, read_store
from monitor.store.postgres.server import Server
from monitor.types.batch import Rejection
from tests.agreement import assert_same_estimates
from tests.engine.feed import DAY, START, engine_at, find, forecast, observe


class Durable:
    def __init__(self, url):
        self.url, self.store = url, None

    def settings(self, **document):
        return settings_from({"store": {"url": self.url}} | document)

    def start(self, **document):
        self.stop()
        settings = self.settings(**document)
        self.store = open_store(settings)
        self.engine = Engine(settings, self.store.load())
        return self.engine

    def save(self, rejections=()):
        self.store.save(self.engine.take_changes(), None, rejections)

    def stop(self):
        if self.store:
            self.store.close()

    def rows(self, table):
        sqlite = self.url.startswith("sqlite")
        with closing(sqlite3.connect(self.store.name)) if sqlite else Server(self.url).reading() as db:
            return db.execute(f"SELECT * FROM {table}").fetchall()

    def count(self, table):
        return len(self.rows(table))


@pytest.fixture(params=["sqlite", "postgres"])
def durable(request, tmp_path):
    if request.param == "sqlite":
        durable = Durable(f"sqlite:///{tmp_path}/a folder #1?/monitor.db")
    else:
        durable = Durable(request.getfixturevalue("postgres").new_url())
    yield durable
    durable.stop()


def feed_day(engine, day):
    random = np.random.default_rng(day)
    ids, p = [f"{day}-{number}" for number in range(40)], random.random(40)
    for model, values in (("a", p), ("b", p / 2)):
        assert (
            forecast(engine, ids, START + day * DAY, values, model=model, segment=["north", "south"] * 20)
            == []
        )
    observe(engine, ids, random.random(40) < p)


def document(engine):
    return engine.results().to_dict()


def test_retired_periods_survive_restarts_older_history_and_a_new_recent(durable):
    fixed = {"climatology": 0.4, "recent": 3}
    engine = durable.start(statistics=fixed, join={"keep": "1d"})
    for day in range(5, 50):
        engine.advance(START + (day + 1) * DAY)
        feed_day(engine, day)
        durable.save()
    assert (durable.count("retired"), durable.count("periods"), durable.count("digest")) == (41, 4, 1)
    engine = durable.start(statistics=fixed, join={"keep": "1d"})
    feed_day(engine, 2)

    for clock, recent in ((50, 3), (60, 3), (60, 40)):
        twin = engine_at(START + clock * DAY, statistics=fixed | {"recent": recent})
        for day in [2, *range(5, 50)]:
            feed_day(twin, day)
        engine.advance(START + clock * DAY)
        durable.save()
        engine = durable.start(statistics=fixed | {"recent": recent}, join={"keep": "1d"})
        assert_same_estimates(document(engine)["estimates"], document(twin)["estimates"])


def test_a_new_pair_counts_from_the_periods_not_yet_retired(durable):
    engine = durable.start()
    for day in (0, 40):
        engine.advance(START + (day + 1) * DAY)
        feed_day(engine, day)
    durable.save()
    engine = durable.start(statistics={"compare": [["a", "b"]]})
    assert find(engine, "difference", model="a", reference="b", loss="brier").n == 40
    assert find(engine, model="a").n == 80


def test_a_trickle_is_compacted(durable):
    engine = durable.start()
    engine.advance(START + 9 * DAY)
    for number in range(100):
        forecast(engine, [number], START, 0.5)
        observe(engine, [number, 0], [1, number % 2])
        durable.save()
    assert durable.count("journal") < 64
    assert find(durable.start()).value == 1


def test_another_period_is_refused_by_name_and_nothing_is_touched(durable):
    durable.start()
    durable.stop()
    before = durable.rows("state")
    with pytest.raises(InputError, match="period = '1d', but the configuration has '1h'"):
        durable.start(period="1h")
    assert durable.rows("state") == before


def test_the_latest_rejections_are_kept_newest_first(durable):
    durable.start()
    for first in (0, 80):
        durable.save(
            [Rejection(time, "forecasts", "here", "limit", "why") for time in range(first, first + 80)]
        )
    assert [rejection.time for rejection in durable.store.rejections()] == list(range(159, 59, -1))


def test_a_second_monitor_is_refused_but_a_reader_is_not(durable):
    assert read_store(durable.settings()) is None
    engine = durable.start()
    engine.advance(START + 9 * DAY)
    forecast(engine, ["a", "b"], START, 0.5, segment=["nul\0 ?%s", "\x01\x03 東京"])
    observe(engine, ["a", "b"], 1)
    durable.store.save(engine.take_changes(), b"positions", [])
    with pytest.raises(RunError, match="Another monitor is using"):
        open_store(durable.settings())
    reader = read_store(durable.settings())
    assert reader.positions() == b"positions"
    assert document(Engine(durable.settings(), reader.load())) == document(engine)
