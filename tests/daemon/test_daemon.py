"""The routes and the checkpoint, on a daemon in this process."""

import asyncio
import json
import threading
from base64 import b64encode
from contextlib import asynccontextmanager

import pytest
from aiohttp import ClientSession
from aiohttp.test_utils import TestClient, TestServer
from aiokafka import conn

from monitor.config.load import settings_from
from monitor.daemon import checkpoint
from monitor.daemon.daemon import Daemon
from monitor.daemon.http import access, bodies
from monitor.daemon.http.routes import Routes
from monitor.daemon.wall_clock import WallClock
from monitor.engine.engine import Engine
from monitor.errors import InputError, RunError
from monitor.store.sqlite import SqliteStore
from tests.servers.ports import HOST, free_port

FORECASTS, OUTCOMES = "/api/v1/forecasts", "/api/v1/outcomes"


@pytest.fixture
def running(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "VIEW_EVERY", 0)
    monkeypatch.setattr("monitor.daemon.retries.RETRY_AFTER", 0.01)

    @asynccontextmanager
    async def run(http=None, **tables):
        http = {"listen": "127.0.0.1:0"} | (http or {})
        settings = settings_from({"store": {"url": f"sqlite:///{tmp_path}/store.db"}, "http": http, **tables})
        async with Daemon(settings) as daemon, ClientSession(daemon.url) as client:
            yield daemon, client

    return run


class Disk:
    """Stands between the daemon and the real store, to count, hold or fail its saves."""

    def __init__(self):
        self.saves, self.full = 0, False
        self.entered, self.free = threading.Event(), threading.Event()
        self.free.set()


@pytest.fixture
def disk(monkeypatch):
    disk, real = Disk(), SqliteStore.save

    def save(*arguments):
        disk.entered.set()
        disk.free.wait(10)
        if disk.full:
            raise RunError("The disk is full.")
        real(*arguments)
        disk.saves += 1

    monkeypatch.setattr(SqliteStore, "save", save)
    return disk


async def call(client, path, message=None, **options):
    """The status and the body of a GET, or of a POST if there is something to send."""
    method = "GET" if message is None and "data" not in options else "POST"
    async with client.request(method, path, json=message, **options) as response:
        return response.status, await (
            response.json() if "json" in response.content_type else response.text()
        )


def forecast(id, p=0.5, **fields):
    return {"id": id, "p": p, **fields}


async def test_a_post_counts_single_records_and_lists_the_rejected(running):
    async with running() as (_, client):
        await call(client, FORECASTS, forecast("a"))
        lines = [forecast("a", 0.6), forecast(["b", "c", "d"], [0.1, None, 7]), forecast("a")]
        status, answer = await call(client, FORECASTS, data="\n".join(map(json.dumps, lines)))
        assert (status, answer["accepted"]) == (200, 3)
        assert [(r["index"], r["reason"]) for r in answer["rejected"]] == [
            (0, "conflict"),
            (3, "out_of_range"),
        ]
        status, answer = await call(client, OUTCOMES, data=b"{")
        assert (status, answer["accepted"], answer["rejected"][0]["reason"]) == (400, 0, "malformed")


async def test_results_are_filtered_and_unknown_things_refused(running):
    async with running() as (_, client):
        await call(client, FORECASTS, forecast("a", {"x": 0.5, "y": 0.5}, time="2026-01-01"))
        await call(client, OUTCOMES, {"id": "a", "y": 1})
        _, document = await call(client, "/api/v1/results?model=x&window=all&statistic=score")
        assert {(e["model"], e["window"], e["statistic"]) for e in document["estimates"]} == {
            ("x", "all", "score")
        }
        assert (await call(client, "/api/v1/results?modle=x"))[0] == 400
        assert (await call(client, "/nowhere"))[0] == 404
        assert "<h1>" in (await call(client, "/"))[1]


async def test_a_token_guards_all_but_the_probes(running):
    async with running({"token": "secret"}) as (_, client):
        for path in "/", "/metrics", "/api/v1/results":
            assert (await call(client, path))[0] == 401
            for header, status in ("Bearer secret", 200), ("Bearer secrét", 401), ("Basic secret", 401):
                assert (await call(client, path, headers={"Authorization": header}))[0] == status
        assert (await call(client, FORECASTS, forecast("a")))[0] == 401
        assert [(await call(client, path))[0] for path in access.PROBES] == [200, 200]


async def test_a_browsers_login_may_read_but_never_write(running):
    def basic(login):
        return {"Authorization": f"Basic {b64encode(login.encode()).decode()}"}

    async with running({"token": "se:cret"}) as (_, client):
        for login, status in ("me:se:cret", 200), (":se:cret", 200), ("se:cret", 401), ("me:", 401):
            assert (await call(client, "/", headers=basic(login)))[0] == status
        assert (await call(client, "/", headers={"Authorization": "Basic é"}))[0] == 401
        async with client.post(FORECASTS, json=forecast("a"), headers=basic("me:se:cret")) as response:
            assert (response.status, response.headers.getall("WWW-Authenticate")) == (401, ["Bearer"])


async def test_posts_from_off_loopback_or_a_web_page_are_refused(running):
    async with running() as (daemon, client):
        assert (await call(client, FORECASTS, forecast("a"), headers={"Origin": "null"}))[0] == 403
        daemon._routes.access.loopback = False  # test servers bind to nothing else
        assert (await call(client, FORECASTS, forecast("a")))[0] == 401
        assert (await call(client, "/api/v1/results"))[1]["counts"]["forecasts"] == 0


async def test_limits(running, monkeypatch):
    async def chunks():
        yield b" " * 2000

    monkeypatch.setattr(bodies, "MAX_BODY", 1000)
    async with running(join={"max_events": 2}) as (_, client):
        assert (await call(client, FORECASTS, data=b" " * 1001))[0] == 413
        assert (await call(client, FORECASTS, data=chunks()))[0] == 413
        assert (await call(client, FORECASTS, forecast(["a", "b", "c"])))[0] == 200
        assert (await call(client, FORECASTS, forecast("d")))[0] == 429
        assert (await call(client, OUTCOMES, {"id": "a", "y": 0}))[0] == 200


async def test_nothing_is_answered_or_shown_before_it_is_stored(running, disk):
    async with running() as (daemon, client):
        disk.free.clear()
        posts = [asyncio.create_task(call(client, FORECASTS, forecast("first")))]
        await asyncio.to_thread(disk.entered.wait)
        posts += [asyncio.create_task(call(client, FORECASTS, forecast(i))) for i in range(20)]
        shown = asyncio.create_task(daemon.results())
        done, _ = await asyncio.wait([*posts, shown], timeout=0.5)
        assert not done
        disk.free.set()
        assert {status for status, _ in await asyncio.gather(*posts)} == {200}
        assert disk.saves <= 3  # the posts that waited together shared a transaction
        assert (await shown).counts.forecasts >= 1


async def test_an_idle_monitor_is_scraped_without_writing(running, disk):
    async with running() as (_, client):
        await call(client, FORECASTS, forecast("a"))
        before = disk.saves
        for _ in range(3):
            assert (await call(client, "/metrics"))[0] == 200
        assert disk.saves == before


async def test_a_failed_save_holds_records_back_and_is_retried(running, disk):
    async with running() as (daemon, client):
        disk.full = True
        assert (await call(client, FORECASTS, forecast("a")))[0] == 503
        assert (await call(client, FORECASTS, forecast("b")))[0] == 503
        assert (await call(client, "/-/ready"))[0] == 503
        assert (await daemon.results()).counts.forecasts == 0
        disk.full = False
        async with asyncio.timeout(10):
            while (await call(client, "/-/ready"))[0] != 200:
                pass
    async with running() as (daemon, _):
        assert (await daemon.results()).counts.forecasts == 1


async def test_a_half_applied_batch_stops_the_monitor_and_is_not_saved(running, monkeypatch):
    real = Engine.add_forecasts

    def fail_late(*arguments):
        real(*arguments)
        raise MemoryError

    with pytest.raises(MemoryError):
        async with running() as (daemon, client):
            monkeypatch.setattr(Engine, "add_forecasts", fail_late)
            assert (await call(client, FORECASTS, forecast("a")))[0] == 500
            await daemon.run_until(asyncio.Event())
    monkeypatch.setattr(Engine, "add_forecasts", real)
    async with running() as (daemon, _):
        assert (await daemon.results()).counts.forecasts == 0


async def test_kerberos_without_its_extra_does_not_start(running, monkeypatch, tmp_path):
    monkeypatch.setattr(conn, "gssapi", None)
    login = {"security_protocol": "SASL_SSL", "sasl_mechanism": "GSSAPI"}
    with pytest.raises(InputError, match=r"forecast-monitor\[kerberos\]"):
        async with running(kafka={"bootstrap_servers": f"{HOST}:{free_port()}", **login}):
            pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("group", "why"), [({}, "reads Kafka"), ({"group": "g"}, "is a replica")])
async def test_a_post_to_a_monitor_that_reads_kafka_is_told_where_to_go(group, why):
    settings = settings_from(
        {
            "kafka": {"bootstrap_servers": f"{HOST}:{free_port()}", **group},
            "store": {"url": f"postgresql://{HOST}:{free_port()}/unused"},
            "forecasts": {"topic": "scores"},
            "outcomes": {"topic": "defaults"},
        }
    )
    async with TestClient(TestServer(Routes(settings, WallClock()).application(), host=HOST)) as client:
        for path, topic in (FORECASTS, "scores"), (OUTCOMES, "defaults"):
            status, text = await call(client, path, forecast("a"))
            assert status == 404 and why in text and f"the topic '{topic}'" in text
