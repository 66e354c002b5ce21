"""A transform on a real broker."""

import asyncio
import time

import pytest
from aiokafka import AIOKafkaProducer

from monitor.ingest.messages import limits
from monitor.ingest.messages.transforms import transform
from tests.daemon.test_daemon import call, running  # noqa: F401

# ruff: noqa: F811


async def test_messages_that_loop_hold_up_neither_metrics_nor_the_rest(running, broker, topics, monkeypatch):
    monkeypatch.setattr(limits, "TRANSFORM_SECONDS", 0.1)
    async with AIOKafkaProducer(bootstrap_servers=broker.address, linger_ms=50) as producer:
        for value in [b"[]"] * 10 + [b"[0.2, 0.8]"]:
            await producer.send(topics[0], value, partition=0, headers=[("Ce-Id", b"a")])
        await producer.send(topics[0], b'{"id": "a", "y": 1}', partition=0)
    program = 'arrays | until(length > 0; .) | {id: $headers["ce-id"], p: .[1], time: "2020"}'
    streams = {"forecasts": {"topic": topics[0], "transform": program}, "outcomes": {"topic": topics[0]}}
    ticks, scores = [], []

    async def tick():
        while True:
            ticks.append(time.monotonic())
            await asyncio.sleep(0.01)

    stops, real = [], transform._Spent.stop
    monkeypatch.setattr(transform._Spent, "stop", lambda *a: (stops.append(len(ticks)), real(*a))[1])
    ticking = asyncio.create_task(tick())
    async with (
        asyncio.timeout(60),
        running(kafka={"bootstrap_servers": broker.address}, **streams) as (_, client),
    ):
        while not scores:
            await asyncio.sleep(0.2)
            rows = (await call(client, "/api/v1/results"))[1]["estimates"]
            wanted = {"statistic": "score", "window": "all", "loss": "brier", "model": "model"}
            scores = [row["value"] for row in rows if wanted.items() <= row.items() and row["value"]]
    ticking.cancel()
    assert scores == [pytest.approx(0.04)]
    assert len(set(stops)) == len(stops) == 10  # the event loop ran between each two
