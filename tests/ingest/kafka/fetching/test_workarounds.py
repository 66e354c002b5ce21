"""What stalls aiokafka as it comes, on the real broker. Where it no longer does, delete the workaround."""

import asyncio
import os
import subprocess
import uuid

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from aiokafka.record.memory_records import MemoryRecords

from monitor.commands.check import inspect
from monitor.config.load import settings_from
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.fetching import watchdog, workarounds
from monitor.ingest.kafka.sample import sample_topic
from tests.ingest.kafka.test_reader import produce, read_all, reading, settings_for, until
from tests.servers.monitor import kafka_tables
from tests.servers.require import require


async def read_without_workarounds(broker, topic):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fetcher, "PartitionRecords", workarounds._Records.__base__)
        patch.setattr(fetcher, "MemoryRecords", MemoryRecords)
        options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest"}
        async with AIOKafkaConsumer(bootstrap_servers=broker.address, **options) as consumer:
            consumer.assign([TopicPartition(topic, 0)])
            await consumer.getmany(timeout_ms=10_000)


def empty_control_batches(folder):
    """A batch has its length at byte 8, the control flag in byte 22, and its count of records at byte 57."""
    found = 0
    for segment in folder.glob("*.log"):
        try:
            data, at = segment.read_bytes(), 0
        except FileNotFoundError:
            continue
        while at + 61 <= len(data):
            found += bool(data[at + 22] & 0x20) and data[at + 57 : at + 61] == bytes(4)
            at += 12 + int.from_bytes(data[at + 8 : at + 12])
    return found


async def test_empty_control_batches_are_passed(broker, topics):
    topic = f"compacted-{uuid.uuid4().hex[:8]}"
    eager = {"segment.ms": "1", "delete.retention.ms": "1", "min.cleanable.dirty.ratio": "0"}
    broker.create_topics(topic, partitions=1, config={"cleanup.policy": "compact"} | eager)
    broker.java_client("transactions", topic, "commit:a:old", "abort:b:aborted", "commit:a:new")
    async with asyncio.timeout(60):
        while empty_control_batches(broker.folder / "data" / f"{topic}-0") < 2:
            await produce(broker, topic, b"filler")
            await asyncio.sleep(0.2)
    with pytest.raises(KafkaError, match="Control batch did not contain any records"):
        await read_without_workarounds(broker, topic)
    settings = settings_for(broker.address, (topic, topics[1]))
    sink, _ = await read_all(settings)
    assert [value for value in sink.values if value != b"filler"] == [b"new"]


async def test_a_header_name_that_is_not_utf8_costs_no_record(broker, topics, tmp_path):
    values = [b'{"id": "%d", "p": 0.5}' % number for number in range(1500)]
    command = [require("kcat", "kcat"), "-P", "-b", broker.address, "-t", topics[0], "-p0"]
    odd = ["-H", b"caf\xe9=\xff", "-H", "Łódź=1", "-H", "null"]
    for number, options in enumerate([[], odd, [*odd, "-z", "zstd"], [], [*odd, "-z", "gzip"]]):
        lines = b"\n".join(values[300 * number :][:300])
        await asyncio.to_thread(subprocess.run, [*command, *options], input=lines, check=True, timeout=60)
    with pytest.raises(UnicodeDecodeError):
        await read_without_workarounds(broker, topics[0])
    store = {"store": {"url": f"sqlite:///{tmp_path}/store.db"}}
    settings, said = settings_from(kafka_tables(broker.address, topics) | store), []
    await asyncio.to_thread(inspect, settings, said.append)
    assert "offset 1499" in "".join(said)
    [newest] = (await sample_topic(settings, topics[0], 1)).records
    assert newest.headers == (("caf?", b"\xff"), ("Łódź", b"1"), ("null", None))
    sink, positions = await read_all(settings)
    assert sink.values == values
    await produce(broker, topics[0], b"later")
    assert (await read_all(settings, positions))[0].values == [b"later"]


async def test_a_quota_slows_reading_and_is_named(broker, topics, monkeypatch, caplog):
    """At 100 kB/s the broker gives a megabyte in eleven seconds, and each partition holds more."""
    monkeypatch.setattr(connection, "NAME", topics[0])
    monkeypatch.setattr(watchdog, "STALLED_AFTER", 5.0)
    broker.java_client("quota", topics[0], "100000")
    async with AIOKafkaProducer(bootstrap_servers=broker.address) as out:
        for number in range(8 * 1100):
            await out.send(topics[number % 2], os.urandom(1000), partition=number // 2 % 4)
    async with reading(settings_for(broker.address, topics)) as (source, sink):
        await until(lambda: sink.values)
        await until(lambda: len(sink.values) > 1100 or source.trouble)
        assert source.trouble is None
    assert len(set(sink.values)) == len(sink.values)
    assert "quota is used up" in caplog.text
    assert "Trying again" not in caplog.text


def test_aiokafka_still_ignores_throttling():
    with open(fetcher.__file__) as source:
        assert "throttle" not in source.read()
