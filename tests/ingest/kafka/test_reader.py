import asyncio
import time
import uuid
import zlib
from contextlib import asynccontextmanager

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import NewPartitions, RecordsToDelete

from monitor.config.settings import ForecastStream, Kafka, OutcomeStream, Settings
from monitor.errors import RunError
from monitor.ingest.kafka import offset_commits, open_transactions, reader
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.fetching import watchdog
from monitor.ingest.kafka.positions import decode_positions
from monitor.ingest.kafka.producer import Publisher
from monitor.ingest.kafka.sample import sample_topic
from tests.servers.ports import HOST, free_port


def settings_for(address, topics):
    return Settings(
        kafka=Kafka(address), forecasts=ForecastStream(topics[0]), outcomes=OutcomeStream(topics[1])
    )


@pytest.fixture
def settings(broker, topics):
    return settings_for(broker.address, topics)


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(reader, "SURVEY_EVERY", 0.1)
    monkeypatch.setattr(reader, "RETRY_AFTER", 0.1)


class Collector:
    def __init__(self):
        self.first_clock = None
        self.values = []

    @property
    def started(self):
        return self.first_clock is not None

    def advance(self, clock):
        self.first_clock = self.first_clock or clock

    def open_streams(self):
        return ["forecasts", "outcomes"]

    def add_records(self, delivery):
        self.values += delivery.values


@asynccontextmanager
async def reading(settings, stored=None):
    source, sink = reader.Reader(settings, stored), Collector()
    task = asyncio.create_task(source.run(sink))
    try:
        yield source, sink
        assert not task.done()
    finally:
        await connection.cancel([task])


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.02)


async def read_all(settings, stored=None):
    async with reading(settings, stored) as (source, sink):
        await until(lambda: source.lag() == {"forecasts": 0, "outcomes": 0})
        return sink, source.positions()


async def produce(broker, topic, *values, partition=0, timestamp_ms=None, **options):
    async with AIOKafkaProducer(bootstrap_servers=broker.address, enable_idempotence=True, **options) as out:
        for value in values:
            await out.send_and_wait(topic, value, b"key", partition, timestamp_ms)


def admin(settings):
    return connection.connected(connection.new_admin(settings))


async def test_reading_goes_on_from_the_stored_positions(settings):
    async with Publisher(settings) as out:
        await out.publish("forecasts", [(b"%d" % i, b"%d" % i) for i in range(50)])
        first, positions = await read_all(settings)
        await out.publish("outcomes", [(None, b"later")])
    second, _ = await read_all(settings, positions)
    assert sorted(map(int, first.values)) == list(range(50))
    assert second.values == [b"later"]


async def test_a_replay_starts_where_the_later_topic_begins_and_goes_by_time(broker, topics, settings):
    await produce(broker, topics[0], b"new", timestamp_ms=1_700_000_000_000)
    await produce(broker, topics[1], b"old", timestamp_ms=1_600_000_000_000)
    sink, _ = await read_all(settings)
    assert sink.first_clock == 1_700_000_000
    assert sink.values == [b"old", b"new"]


async def test_an_open_transaction_holds_the_clock_and_an_aborted_one_is_skipped(broker, topics, settings):
    producer = AIOKafkaProducer(bootstrap_servers=broker.address, transactional_id=topics[0])
    async with producer, reading(settings) as (source, sink):
        await until(source.clock)
        await producer.begin_transaction()
        await producer.send_and_wait(topics[0], b"aborted", partition=0)
        sent = time.time()
        await produce(broker, topics[1], b"plain")
        await until(lambda: sink.values and source.lag() == {"forecasts": 1, "outcomes": 0})
        assert source.clock() <= sent
        await producer.abort_transaction()
        await until(lambda: source.clock() > sent)
        assert sink.values == [b"plain"]


async def test_a_long_transaction_is_logged_with_its_end(broker, topics, settings, caplog, monkeypatch):
    monkeypatch.setattr(open_transactions, "TELL_AFTER", 1.0)
    caplog.set_level("INFO")
    producer = AIOKafkaProducer(bootstrap_servers=broker.address, transactional_id=topics[0])
    async with producer, reading(settings) as (_, sink):
        await produce(broker, topics[0], b"before", partition=1)
        await producer.begin_transaction()
        await producer.send_and_wait(topics[0], b"within", partition=1)
        place = f"partition 1 of {topics[0]!r} at offset 1"
        await until(lambda: f"open transaction has held up {place} for" in caplog.text)
        assert "has ended" not in caplog.text
        await producer.commit_transaction()
        await until(lambda: f"The open transaction in {place} has ended" in caplog.text)
        assert sink.values == [b"before", b"within"]


async def test_an_added_partition_is_read(broker, topics, settings):
    async with reading(settings) as (source, sink), admin(settings) as client:
        await until(source.clock)
        await client.create_partitions({topics[0]: NewPartitions(5)})
        await until(lambda: 4 in decode_positions(source.positions())[topics[0]])
        await produce(broker, topics[0], b"fifth", partition=4)
        await until(lambda: sink.values)
        assert sink.values == [b"fifth"]


async def test_a_retention_gap_is_counted_and_passed(broker, topics, settings, caplog):
    _, positions = await read_all(settings)
    await produce(broker, topics[0], b"0", b"1", b"2")
    async with admin(settings) as client:
        await client.delete_records({TopicPartition(topics[0], 0): RecordsToDelete(2)})
    sink, positions = await read_all(settings, positions)
    assert sink.values == [b"2"]
    assert decode_positions(positions)[topics[0]][0].lost == 2
    assert "offsets 0 to 1 were deleted" in caplog.text


async def test_other_records_at_the_stored_offsets_are_read_from_the_start(broker, topics, settings):
    await produce(broker, topics[0], b"before")
    _, positions = await read_all(settings)
    again = f"{topics[0]}-again"
    broker.create_topics(again)
    await produce(broker, again, b"a", b"b")
    moved = positions.replace(topics[0].encode(), again.encode())
    sink, _ = await read_all(settings_for(broker.address, (again, topics[1])), moved)
    assert sink.values == [b"a", b"b"]


async def test_a_missing_topic_is_named_and_waited_for(broker, topics):
    late = f"late-{uuid.uuid4().hex}"
    async with reading(settings_for(broker.address, (topics[0], late))) as (source, _):
        await until(lambda: late in source.trouble)
        assert source.clock() is None
        broker.create_topics(late)
        await until(source.clock)
        assert source.trouble is None


async def test_without_a_broker_the_lag_is_unknown_and_publishing_fails():
    address = f"{HOST}:{free_port()}"
    settings = settings_for(address, ("f", "o"))
    async with reading(settings) as (source, _):
        await until(lambda: address in source.trouble)
        assert source.lag() == {"forecasts": None, "outcomes": None}
    with pytest.raises(RunError, match=address):
        await Publisher(settings).__aenter__()


async def test_publishing_to_a_missing_topic_names_it(broker):
    async with Publisher(settings_for(broker.address, ("mistyped", "o"))) as out:
        with pytest.raises(RunError, match="no topic 'mistyped'"):
            await out.publish("forecasts", [(None, b"{}")])


async def test_positions_are_committed_for_lag_dashboards(broker, topics, settings):
    await produce(broker, topics[0], b"0", b"1")
    _, positions = await read_all(settings)
    await offset_commits.Committer(settings).commit(positions)
    async with admin(settings) as client:
        offsets = await client.list_consumer_group_offsets("forecast-monitor")
    assert offsets[TopicPartition(topics[0], 0)].offset == 2


async def test_headers_are_kept_only_for_settings_that_use_them(broker, topics, settings, monkeypatch):
    deliveries = []
    monkeypatch.setattr(Collector, "add_records", lambda _, delivery: deliveries.append(delivery))
    async with AIOKafkaProducer(bootstrap_servers=broker.address) as out:
        for headers in ([("Model", b"a")], [], [("X", b"1"), ("x", b"2")]):
            await out.send_and_wait(topics[0], b"{}", partition=0, headers=headers)
    await read_all(settings)
    with pytest.raises(AssertionError, match="wanted"):
        list(deliveries.pop().headers)
    monkeypatch.setattr("monitor.ingest.kafka.headers.wanted", lambda _: True)
    await read_all(settings)
    [delivery] = deliveries
    assert list(delivery.headers) == [{"model": b"a"}, {}, {"x": b"2"}]
    assert list(delivery.runs[0].part(slice(1, None)).headers) == [{}, {"x": b"2"}]


async def test_what_a_failed_fetch_had_taken_is_read_again(broker, topics, settings, monkeypatch, caplog):
    getmany = AIOKafkaConsumer.getmany

    async def fail_once(*args, **kwargs):
        if fetched := await getmany(*args, **kwargs):
            monkeypatch.setattr(AIOKafkaConsumer, "getmany", getmany)
            raise ValueError("a torn batch")
        return fetched

    monkeypatch.setattr(AIOKafkaConsumer, "getmany", fail_once)
    await produce(broker, topics[0], b"0", b"1")
    sink, _ = await read_all(settings)
    assert sink.values == [b"0", b"1"]
    assert "a torn batch" in caplog.text


async def test_a_consumer_that_stops_fetching_is_replaced(broker, topics, settings, monkeypatch, caplog):
    start = reader.Reader._start

    async def start_hung(self, consumer, surveyor, partitions):
        monkeypatch.setattr(reader.Reader, "_start", start)
        progress = await start(self, consumer, surveyor, partitions)
        consumer.pause(*partitions)
        return progress

    monkeypatch.setattr(reader.Reader, "_start", start_hung)
    monkeypatch.setattr(watchdog, "STALLED_AFTER", 1.0)
    await produce(broker, topics[0], b"0")
    sink, _ = await read_all(settings)
    assert sink.values == [b"0"]
    assert "has gone silent" in caplog.text


async def test_a_batch_that_cannot_be_unpacked_is_trouble_with_kafka_in_a_sample_too(settings, monkeypatch):
    """A replica samples its topics every few seconds, and any other error would end it."""

    async def getmany(*_, **__):
        raise zlib.error("invalid block type")

    async with AIOKafkaProducer(bootstrap_servers=settings.kafka.bootstrap_servers) as producer:
        await producer.send(settings.forecasts.topic, b"{}")
    monkeypatch.setattr(AIOKafkaConsumer, "getmany", getmany)
    with pytest.raises(RunError, match="Cannot unpack"):
        await sample_topic(settings, settings.forecasts.topic, 1)


async def test_a_replica_waits_if_its_partition_is_gone(settings):
    """As when the topics have been made again with fewer."""
    source = reader.Reader(settings, None, only={4})
    task = asyncio.create_task(source.run(Collector()))
    try:
        await until(lambda: task.done() or "fewer partitions" in (source.trouble or ""))
        assert not task.done() and source.clock() is None
    finally:
        await connection.cancel([task])
