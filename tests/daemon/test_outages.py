"""One monitor whose database goes down at an awkward moment."""

import asyncio
import os
import signal
import time
from contextlib import closing

import pytest
from aiohttp import ClientSession

from monitor.config.load import settings_from
from monitor.daemon import checkpoint, retries
from monitor.daemon.daemon import Daemon
from monitor.engine.engine import Engine
from monitor.store.opening import open_store
from monitor.store.postgres.shard_store import PostgresStore
from tests.agreement import assert_same_alarms, assert_same_estimates
from tests.daemon.test_daemon import FORECASTS, OUTCOMES, call
from tests.engine.feed import DAY, forecast, observe
from tests.servers.postgres import Postgres

DOCUMENT = {"join": {"wait": "1d", "keep": "1d"}, "statistics": {"recent": 2}}
FIRST = (time.time() // DAY - 20) * DAY
IDS, P = [f"late-{number}" for number in range(20)], 0.3
Y = [number % 2 for number in range(20)]


@pytest.fixture(scope="module")
def server():
    with Postgres() as server:
        yield server


def with_history(engine):
    """Days 0 to 9 have retired, but for day 2, which has had no events."""
    for day in (0, 1, *range(3, 10)):
        engine.advance(FIRST + day * DAY)
        ids = [f"{day}-{number}" for number in range(20)]
        forecast(engine, ids, FIRST + day * DAY, P)
        observe(engine, ids, [int(number < day) for number in range(20)])
    engine.advance(time.time())
    return engine


@pytest.mark.parametrize("reader", ["a request", "the alarm log"])
async def test_a_backfill_that_needs_the_retired_periods_waits_for_them(server, monkeypatch, reader):
    monkeypatch.setattr(checkpoint, "VIEW_EVERY", 0)
    monkeypatch.setattr(retries, "RETRY_AFTER", 0.05)
    settings = settings_from(
        DOCUMENT | {"store": {"url": server.new_url()}, "http": {"listen": "127.0.0.1:0"}}
    )
    undisturbed = with_history(Engine(settings))
    forecast(undisturbed, IDS, FIRST + 2 * DAY, P)
    observe(undisturbed, IDS, Y)
    expected = undisturbed.results().to_dict()
    with closing(open_store(settings)) as store:
        engine = with_history(Engine(settings, store.load()))
        observe(engine, IDS, Y)
        store.save(engine.take_changes(), None, ())

    down, archive = asyncio.Event(), PostgresStore._archive

    def failing(store, periods):
        if not down.is_set():
            server.stop()
            down.set()
        return archive(store, periods)

    read = [archive]
    monkeypatch.setattr(PostgresStore, "_archive", lambda *arguments: read[0](*arguments))

    async with asyncio.timeout(120), Daemon(settings) as daemon, ClientSession(daemon.url) as client:
        before = (await call(client, "/api/v1/results"))[1]
        read[0] = failing
        await call(client, FORECASTS, {"id": IDS, "p": P, "model": "m", "time": FIRST + 2 * DAY})
        if reader == "a request":
            await call(client, "/metrics")
        await down.wait()
        while (await call(client, "/-/ready"))[0] != 503:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        assert (await call(client, OUTCOMES, {"id": "x", "y": 1}))[0] == 503
        assert (await call(client, "/api/v1/results"))[1]["estimates"] == before["estimates"]

        await asyncio.to_thread(server.start)
        while (found := (await daemon.results()).to_dict())["counts"] == before["counts"]:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        assert (await call(client, "/-/ready"))[0] == 200
    assert found["counts"] == expected["counts"]
    assert_same_estimates(found["estimates"], expected["estimates"])
    assert_same_alarms(found["alarms"], expected["alarms"])


async def test_a_stop_soon_after_the_database_has_restarted_saves_everything(server):
    settings = settings_from({"store": {"url": server.new_url()}, "http": {"listen": "127.0.0.1:0"}})
    async with Daemon(settings) as daemon:
        await daemon.results()
        server.stop()
        server.start()
        back = time.time()
    with closing(open_store(settings)) as store:
        assert Engine(settings, store.load()).clock >= back


async def test_a_frozen_database_gives_503_until_it_answers(server, monkeypatch, caplog):
    settings = settings_from({"store": {"url": server.new_url()}, "http": {"listen": "127.0.0.1:0"}})
    async with Daemon(settings) as daemon, ClientSession(daemon.url) as client:
        assert (await call(client, FORECASTS, {"id": "before", "p": P}))[0] == 200
        monkeypatch.setattr(retries, "PATIENCE", 0.5)
        backend = daemon._routes.parts.store._server._writer.info.backend_pid
        os.kill(backend, signal.SIGSTOP)
        try:
            async with asyncio.timeout(10):
                assert (await call(client, FORECASTS, {"id": "under way", "p": P}))[0] == 503
                assert (await call(client, FORECASTS, {"id": "refused", "p": P}))[0] == 503
                assert (await call(client, "/-/ready"))[0] == 503
                assert (await call(client, "/metrics"))[0] == 200
            assert caplog.text.count("The store has not answered for 0.5 seconds.") == 1
        finally:
            monkeypatch.undo()
            os.kill(backend, signal.SIGCONT)
        async with asyncio.timeout(30):
            while (await call(client, "/-/ready"))[0] != 200:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        assert (await call(client, FORECASTS, {"id": "under way", "p": P}))[0] == 200
    with closing(open_store(settings)) as store:
        assert Engine(settings, store.load()).results().counts.forecasts == 2
