"""Handing over to the child process, and back, loses no record and repeats none."""

import asyncio
import logging

import pytest

from monitor.ingest.kafka.fetching import fetcher, record_source
from monitor.ingest.kafka.fetching.fetch_process import FetchProcess
from tests.backlog import PARTITIONS, Record, write
from tests.ingest.kafka.test_reader import reading, settings_for, until

RECORDS = 60_000


@pytest.mark.parametrize("fate", ["let go", "killed"])
async def test_every_record_comes_once_and_in_order(broker, topics, monkeypatch, caplog, fate):
    caplog.set_level(logging.INFO)
    for name, value in (("FAR", 30_000), ("NEAR", 10_000), ("CORES", 2)):
        monkeypatch.setattr(record_source, name, value)
    monkeypatch.setattr(fetcher, "TURN", 10_000)
    children, handed, fetch, own_fetch = [], [], FetchProcess.fetch, fetcher.Fetcher.fetch

    async def watched(self, partitions, wait):
        children.append(self._process)
        if fate == "killed" and sum(handed) > 10_000:
            self._process.kill()
            await self._process.wait()
        answer = await fetch(self, partitions, wait)
        handed.extend(len(each.run) for each in answer.values() if each.run)
        return answer

    async def once_until_the_child_is_there(self, partitions, wait):
        if children or not hasattr(self, "used"):
            self.used = True
            return await own_fetch(self, partitions, True)
        await asyncio.sleep(0.05)
        return {}

    monkeypatch.setattr(FetchProcess, "fetch", watched)
    monkeypatch.setattr(fetcher.Fetcher, "fetch", once_until_the_child_is_there)
    await write(broker.address, topics[0], [Record(1.7e9, n, b"%d" % n) for n in range(RECORDS)])
    async with reading(settings_for(broker.address, topics)) as (source, sink):
        await until(lambda: source.lag() == {"forecasts": 0, "outcomes": 0})
        await until(lambda: children[0].returncode is not None)
    assert 10_000 < sum(handed) < RECORDS
    for partition in range(PARTITIONS):
        found = [n for n in map(int, sink.values) if n % PARTITIONS == partition]
        assert found == list(range(partition, RECORDS, PARTITIONS))
    assert ("Going on in one process" in caplog.text) == (fate == "killed")
