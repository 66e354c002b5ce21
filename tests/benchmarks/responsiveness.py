"""How soon a monitor on Kafka is ready, how soon it shows an outcome under load, and what it costs when idle."""

import asyncio
import compileall
import math
import re
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from threading import Event

import numpy as np

import monitor as package
from tests.benchmarks.catch_up import cpu_seconds
from tests.benchmarks.figures import Figure
from tests.benchmarks.prebuilt import PARTITIONS, batches_of, producer_for, simulated
from tests.servers.broker import Broker
from tests.servers.monitor import Monitor, kafka_tables

TOPICS = ("responsive-forecasts", "responsive-outcomes")
STARTS = 3
IDLE_SECONDS = 15
_BATCH = 500  # events
_SCORED = re.compile(
    rb'\nforecast_score_samples\{loss="brier",[^}]*segment="s(\d)",window="(?:all|open)"\} (\S+)'
)


def measure(broker: Broker, rate: float = 250_000, seconds: float = 10) -> list[Figure]:
    """`rate` is half the top rate, in messages a second."""
    broker.create_topics(*TOPICS, partitions=PARTITIONS)
    with (
        tempfile.TemporaryDirectory() as folder,
        Monitor(Path(folder), **kafka_tables(broker.address, TOPICS)) as monitor,
    ):
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)  # as pip does when it installs
        monitor.start()  # fills Numba's cache
        empty = _restart(monitor)
        figures = [_delay(broker, monitor, rate, seconds), _idle(monitor)]
        held = monitor.metric("forecast_monitor_records_total", stream="forecasts")
        detail = (
            f"from launch to /-/ready with an empty store, and {_restart(monitor):.2f} s with {held:,.0f} events "
            f"to load; the median of {STARTS} each"
        )
        return [*figures, Figure("a warm start", "", empty, 2, False, "s", detail)]


def _restart(monitor: Monitor) -> float:
    times = []
    for _ in range(STARTS):
        assert monitor.stop() == 0
        launched = time.perf_counter()
        monitor.start()
        times.append(time.perf_counter() - launched)
    return statistics.median(times)


def _delay(broker: Broker, monitor: Monitor, rate: float, seconds: float) -> Figure:
    """Each partition carries one segment, in order, so a segment's count says just which outcomes are shown."""
    each = int(rate * seconds / 2 / PARTITIONS / _BATCH)  # batches of a partition
    p, y = simulated(each * PARTITIONS * _BATCH)
    with ThreadPoolExecutor(1) as thread:
        sending, given_up = Event(), Event()
        watcher = thread.submit(_watch, monitor, len(p), sending, given_up)
        try:
            due, took = asyncio.run(_send(broker, p, y, rate, sending))
            answered, scored = watcher.result(timeout=60)
        finally:
            given_up.set()
            sending.set()
    counts = _BATCH * np.arange(1, each + 1)
    shown = np.stack([answered[np.searchsorted(column, counts)] for column in scored.T], axis=1)
    delays = shown.ravel() - due

    wanted = {"statistic": "score", "segment": "all", "loss": "brier"}
    rows = [row for row in monitor.results()["estimates"] if wanted.items() <= row.items()]
    total = sum(row["n"] * row["value"] for row in rows if row["window"] in ("all", "open"))
    assert math.isclose(total, np.sum((p - y) ** 2), rel_tol=1e-9)
    detail = (
        f"{2 * len(p) / took:,.0f} messages a second for {took:.0f} s, scraped without pause: "
        f"median {np.median(delays):.2f} s, longest {delays.max():.2f} s"
    )
    work = "an outcome visible in /metrics at half the top rate, 99th percentile"
    return Figure(work, "", float(np.percentile(delays, 99)), 2, False, "s", detail)


async def _send(
    broker: Broker, p: np.ndarray, y: np.ndarray, rate: float, sending: Event
) -> tuple[np.ndarray, float]:
    """When each batch was due, so that a late producer hides no delay; and the seconds that all took."""
    today, stride = str(datetime.now(UTC).date()), PARTITIONS * _BATCH
    async with producer_for(broker.address) as producer:
        pairs = [
            list(
                batches_of(producer, range(start + part, start + stride, PARTITIONS), p, y, today, PARTITIONS)
            )
            for start in range(0, len(p), stride)
            for part in range(PARTITIONS)
        ]
        for topic in TOPICS:
            await producer.partitions_for(topic)
        sending.set()
        due, sent = time.perf_counter() + np.arange(len(pairs)) * 2 * _BATCH / rate, []
        for number, pair in enumerate(pairs):
            await asyncio.sleep(due[number] - time.perf_counter())
            for topic, batch in zip(TOPICS, pair, strict=True):
                sent.append(await producer.send_batch(batch, topic, partition=number % PARTITIONS))
        await asyncio.gather(*sent)
        return due, time.perf_counter() - due[0]


def _watch(monitor: Monitor, events: int, sending: Event, given_up: Event) -> tuple[np.ndarray, np.ndarray]:
    """When each scrape was answered, and its scored events by segment, until one shows them all."""
    answered, scored, counts = [], [], np.zeros(PARTITIONS)
    sending.wait()
    while counts.sum() < events and not given_up.is_set():
        body, counts = monitor.request("/metrics")[1], np.zeros(PARTITIONS)
        answered.append(time.perf_counter())
        for segment, count in _SCORED.findall(body):
            counts[int(segment)] += float(count)
        scored.append(counts)
    return np.array(answered), np.array(scored)


def _idle(monitor: Monitor) -> Figure:
    time.sleep(2)  # for the last checkpoint
    before, start = cpu_seconds(monitor), time.perf_counter()
    time.sleep(IDLE_SECONDS)
    used, seconds = cpu_seconds(monitor) - before, time.perf_counter() - start
    assert monitor.request("/-/ready")[0] == 200
    detail = f"{used:.2f} s of CPU time in {seconds:.0f} s, on {2 * PARTITIONS} partitions"
    return Figure("an idle monitor on Kafka", "one core", 100 * used / seconds, 2, False, "%", detail)
