"""Avro as confluent-kafka's serializer writes it, from the bytes to the running monitor."""

import asyncio
import json
import math
import ssl
import subprocess
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import aiohttp
import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry import topic_subject_name_strategy as by_topic
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from monitor.commands.check import inspect
from monitor.config.load import settings_from
from monitor.daemon.daemon import Daemon
from monitor.errors import InputError, RunError
from monitor.ingest.kafka import reader
from monitor.ingest.kafka.positions import decode_positions
from monitor.ingest.messages.decoder import Decoder
from monitor.ingest.schemas.translation import Translator
from monitor.types.batch import VOID, keys_of
from tests.servers.monitor import kafka_tables
from tests.servers.registry import PASSWORD, USER, Registry


def record(name="Forecast", /, **fields):
    return {"type": "record", "name": name, "fields": [{"name": n, "type": t} for n, t in fields.items()]}


def array(items):
    return {"type": "array", "items": items}


def logical(kind, name, **more):
    return {"type": kind, "logicalType": name} | more


PLAIN = record(id="string", p="double")


def write(registry, schema, datum, references=()):
    client = SchemaRegistryClient({"url": registry.url, "basic.auth.user.info": f"{USER}:{PASSWORD}"})
    schema = Schema(json.dumps(schema), "AVRO", list(references))
    serializer = AvroSerializer(client, schema, conf={"subject.name.strategy": by_topic})
    return serializer(datum, SerializationContext("forecasts", MessageField.VALUE))


def header(registry, schema, **more):
    return b"\0" + registry.register("raw", {"schema": json.dumps(schema)} | more)["id"].to_bytes(4)


def translator(registry, **changes):
    return Translator(settings_from({"kafka": registry.settings | changes}), wait=False)


async def read(registry, values, keys=None, **tables):
    settings = settings_from({"kafka": registry.settings} | tables)
    parts = await Translator(settings, wait=False).translate(
        "forecasts", values, keys or [None] * len(values)
    )
    return Decoder(settings, "forecasts").decode(*parts)


def has_ids(decoded, *ids):
    return decoded.batch.key.tolist() == keys_of(list(ids)).tolist()


async def test_json_and_two_versions_of_a_schema_share_a_topic(registry):
    grade = {"type": "enum", "name": "Grade", "symbols": ["A", "BB"]}
    later = record(bucket=grade, id="long", p=["null", "float"], unread="double")
    values = [
        write(registry, PLAIN, {"id": "a", "p": 0.25}),
        b'{"id": "b", "p": 0.5}',
        write(registry, later, {"id": -7, "p": 0.7, "bucket": "BB", "unread": math.nan}),
        write(registry, later, {"id": 8, "p": None, "bucket": "A", "unread": 0}),
        None,
    ]
    decoded = await read(registry, values)
    assert (decoded.batch.p.tolist(), decoded.empty, decoded.faults) == ([0.25, 0.5, 0.7], 2, [])
    assert has_ids(decoded, "a", "b", "-7") and decoded.batch.bucket.names == ["BB"]


async def test_dates_timestamps_decimals_and_uuids(registry):
    moment, early = datetime(2026, 3, 1, 12, 0, 0, 500_000, UTC), datetime(1969, 7, 20, tzinfo=UTC)
    times = [
        (logical("int", "date"), date(2026, 3, 1), datetime(2026, 2, 28, 23, tzinfo=UTC).timestamp()),
        (logical("long", "timestamp-millis"), early, early.timestamp()),
        (logical("long", "timestamp-micros"), moment, moment.timestamp()),
        (logical("long", "timestamp-nanos"), 1_772_366_400_500_000_000, moment.timestamp()),
        (logical("long", "local-timestamp-millis"), moment.replace(tzinfo=None), moment.timestamp() - 3600),
    ]
    number, name = logical("bytes", "decimal", precision=30, scale=4), UUID(int=77)
    ids = [(number, Decimal("12345678901234567890120.00"))] + [(logical("string", "uuid"), name)] * 4
    values = [
        write(
            registry, record(id=id_type, p=number, time=kind), {"id": id_, "p": Decimal("0.0125"), "time": t}
        )
        for (kind, t, _), (id_type, id_) in zip(times, ids, strict=True)
    ]
    decoded = await read(registry, values, timezone="Europe/Paris")
    assert decoded.batch.time.tolist() == [expected for *_, expected in times]
    assert decoded.batch.p.tolist() == [0.0125] * 5
    assert has_ids(decoded, "12345678901234567890120", *[str(name)] * 4)


async def test_a_batch_of_several_models_in_a_referenced_record(registry):
    scores = record("bank.Scores", pd={"type": "map", "values": array(["null", "double"])})
    registry.register("shared/scores", {"schema": json.dumps(scores)})
    schema = record("bank.Batch", id=array("string"), scores="Scores")
    datum = {"id": ["a", "b"], "scores": {"pd": {"old": [0.1, 0.2], "new": [math.nan, None]}}}
    value = write(registry, schema, datum, [SchemaReference("bank.Scores", "shared/scores", 1)])
    decoded = await read(registry, [value], forecasts={"fields": {"p": "scores.pd"}})
    assert (decoded.batch.p.tolist(), decoded.batch.model.names, decoded.empty) == ([0.1, 0.2], ["old"], 1)
    assert ["NaN" in fault.message for fault in decoded.faults] == [True]


@pytest.mark.parametrize("field", ["id", "p", "time", "bucket"])
@pytest.mark.parametrize("number", [math.nan, math.inf])
async def test_nan_and_infinity_are_rejected(registry, field, number):
    schema = record(id="double", p="double", time="double", bucket="float")
    datum = {"id": 1, "p": 0.5, "time": 2e9, "bucket": 1} | {field: number}
    decoded = await read(registry, [write(registry, schema, datum)])
    assert ([fault.reason for fault in decoded.faults], decoded.empty) == (["invalid_value"], 0)


async def test_an_avro_key_stands_in_for_the_id_and_is_otherwise_left_alone(registry):
    nameless = write(registry, record(p="double"), {"p": 0.5})
    pairs = [
        (nameless, write(registry, {"type": "string"}, "a")),
        (b'{"p": 0.5}', write(registry, record("Key", loan="long"), {"loan": 7})),
        (nameless, write(registry, record("Key", bank="int", id="string"), {"bank": 1, "id": "c"})),
        (b'{"id": "d", "p": 0.5}', (2**40).to_bytes(8)),
        (None, (2**41).to_bytes(8)),
        (nameless, write(registry, record("Key", a="int", b="int"), {"a": 1, "b": 2})),
        (nameless, write(registry, {"type": "double"}, math.nan)),
    ]
    decoded = await read(registry, *map(list, zip(*pairs, strict=True)))
    assert has_ids(decoded, "a", "7", "c", "d") and decoded.empty == 1
    assert ["the key cannot be read" in fault.message for fault in decoded.faults] == [True, True]
    assert [path.partition("?")[2] for path in registry.asked if "/ids/" in path] == [
        "subject=forecasts-value",
        *["subject=forecasts-key"] * 5,
    ]


HUGE = b"\xfe" + b"\xff" * 7 + b"\x7f"  # 2**62 − 1


@pytest.mark.parametrize(
    ("schema", "payload", "reason", "words"),
    [
        (PLAIN, b"\x02a\0\0", "malformed", "needs 8 bytes"),
        (PLAIN, b"", "malformed", "ends too soon"),
        (PLAIN, b"\x02a" + bytes(9), "malformed", "left over"),
        (PLAIN, b"\x02\xff" + bytes(8), "invalid_value", "0xff"),
        (PLAIN, HUGE, "malformed", "are left"),
        (PLAIN, b"\x01", "malformed", "needs -1"),
        (PLAIN, b"\xff" * 100, "malformed", "64 bits"),
        (record(p=["double", "null"]), b"\x01", "malformed", "choice -1"),
        (array("null"), HUGE + b"\0", "limit", "too many values"),
        (record(next=["null", "Forecast"]), b"\x02" * 100_000, "limit", "nested"),
        (record(next="Forecast"), b"", "limit", "nested"),
        ({"type": "nonsense"}, b"", "malformed", "not valid Avro"),
    ],
    ids=range(12),
)
async def test_a_corrupt_or_hostile_record_is_rejected_alone(registry, schema, payload, reason, words):
    decoded = await read(registry, [header(registry, schema) + payload, b'{"id": 1, "p": 0.5}'])
    (fault,) = decoded.faults
    assert (fault.reason, decoded.batch.p.tolist()) == (reason, [0.5]) and words in fault.message


async def test_schemas_that_cannot_serve(registry):
    lost = [{"name": "X", "subject": "gone", "version": 1}]
    values = [header(registry, {}, schemaType="XML"), header(registry, "X", references=lost)]
    faults = (await read(registry, [*values, b"\0\0\0\0\x63", b"\0\xff\xff\xff\xff"])).faults
    for fault, words in zip(faults, ["'XML'", "'gone'", "not know", "no schema"], strict=True):
        assert words in fault.message


@pytest.mark.parametrize(("lists", "flood", "requests"), [(True, 3000, 44), (False, 30, 63)])
async def test_a_flood_of_unknown_ids_costs_few_requests_and_no_good_record(registry, lists, flood, requests):
    registry.lists = lists
    good = b"\0" + (9000).to_bytes(4) + write(registry, PLAIN, {"id": "a", "p": 0.5})[5:]
    registry.schemas[0]["id"] = 9000
    decoded = await read(registry, [b"\0" + (n + 1).to_bytes(4) for n in range(flood)] + [good])
    assert (len(decoded.faults), decoded.batch.p.tolist(), len(registry.asked)) == (flood, [0.5], requests)


async def test_answers_are_remembered(registry):
    values, translating = (
        [write(registry, PLAIN, {"id": "a", "p": 0.5}), b"\0\0\0\0\x63"],
        translator(registry),
    )
    for _ in range(3):
        await translating.translate("forecasts", values, [None, None])
    assert registry.asked == [
        "/contexts",
        "/schemas/ids/1?subject=forecasts-value",
        "/schemas/ids/99?subject=forecasts-value",
        "/schemas/ids/99",
    ]


@pytest.mark.parametrize(
    "fault", ["hang up", (404, {"error_code": 404}), (404, "nginx"), (500, {}), (403, {}), (200, PASSWORD)]
)
async def test_anything_but_a_verdict_is_an_outage(registry, fault):
    value, registry.fault = header(registry, PLAIN), fault
    with pytest.raises(RunError, match="Cannot use the Schema Registry") as caught:
        await read(registry, [value])
    assert PASSWORD not in str(caught.value)


async def test_a_private_authority_and_a_wrong_password(tmp_path):
    pem, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=r -addext subjectAltName=IP:127.0.0.1"
    command = [*command.split(), "-out", pem, "-keyout", key]
    await asyncio.to_thread(subprocess.run, command, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pem, key)
    with Registry(tls) as registry:
        batch, trust = (
            ("forecasts", [header(registry, "int") + b"\x0e"], [None]),
            {"schema_registry_cafile": pem},
        )
        assert await translator(registry, **trust).translate(*batch) == ([b"7"], [None])
        with pytest.raises(RunError, match="schema_registry_cafile"):
            await translator(registry).translate(*batch)
        with pytest.raises(RunError, match="schema_registry_password"):
            await translator(registry, **trust, schema_registry_password="wrong").translate(*batch)


@pytest.mark.parametrize(
    "change",
    [
        {"url": f"https://me:{PASSWORD}@registry"},
        {"url": "registry:8081"},
        {"url": None},
        {"username": None},
        {"password": [PASSWORD]},
        {"cafile": "ca.pem"},
        {"url": "https://127.0.0.1", "cafile": "absent.pem"},
    ],
)
def test_wrong_settings_are_named_without_their_secrets(registry, change):
    with pytest.raises(InputError, match="schema_registry_") as caught:
        translator(registry, **{f"schema_registry_{name}": value for name, value in change.items()})
    assert PASSWORD not in str(caught.value) + repr(settings_from({"kafka": registry.settings}))


SCHEMAS = dict(line.split("\t") for line in Path(__file__).with_name("schemas.tsv").read_text().splitlines())
A_AT_HALF = b"\x02a" + bytes(6) + b"\xe0\x3f"
# By hand, from Avro's specification: the bytes of the fields after id and p.
RESTS = [b"", *[b"\x02\x07"] * 4, bytes(8), b"\0", b"\0\0", b"\x02x", b"\x03\x04\x02\x04\0"]
RESTS += [bytes(12) + b"\x06\x02\x07\x02" + b"\x02", b"", b"\0\0"]


@pytest.mark.parametrize(("name", "rest"), list(zip(SCHEMAS, RESTS, strict=True)), ids=list(SCHEMAS))
async def test_what_java_accepts_is_read(registry, name, rest):
    schema = json.loads(SCHEMAS[name])
    branch = b"\x02" if isinstance(schema, list) else b""
    decoded = await read(registry, [header(registry, schema) + branch + A_AT_HALF + rest])
    assert (decoded.batch.p.tolist(), decoded.faults) == ([0.5], []) and has_ids(decoded, "a")


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("string", b"\x02\xff"),
        ({"type": "map", "values": "int"}, b"\x02\x02\xff\0\0"),
        ({"type": "enum", "name": "a-b", "symbols": ["\ud800", "1", "1"]}, b"\0"),
        (logical("bytes", "decimal", scale=None), b"\x021"),
        (logical("bytes", "decimal", scale=10**9), b"\x021"),
        (logical("bytes", "big-decimal"), b"\x021"),
    ],
)
async def test_an_odd_field_stops_a_record_only_where_it_is_read(registry, kind, data):
    unread = header(registry, record(id="string", p="double", x=kind)) + A_AT_HALF + data
    decoded = await read(registry, [unread, header(registry, record(id="string", p=kind)) + b"\x02b" + data])
    assert (decoded.batch.p.tolist(), [fault.source for fault in decoded.faults]) == ([0.5], [1])


@pytest.mark.parametrize(
    ("scale", "unscaled", "text"),
    [(127, 8 * 10**126, "0.8"), (-2, 7, "700"), ("2", 25, "0.25"), (-2, 0, "0")],
)
async def test_a_decimal_is_read_by_its_scale_whatever_its_precision(registry, scale, unscaled, text):
    value = header(registry, logical("bytes", "decimal", precision=1, scale=scale)) + b"\x78"
    values, _ = await translator(registry).translate("forecasts", [value + unscaled.to_bytes(60)], [None])
    assert json.loads(values[0]) == text


async def test_a_short_name_means_the_type_of_its_own_namespace(registry):
    def enum(name, symbol):
        return {"type": "enum", "name": name, "symbols": [symbol]}

    schema = record("a.F", u=enum("E", "own"), v=enum(".E", "none"), w=record("b.G", x=enum("E", "b")), y="E")
    values, _ = await translator(registry).translate(
        "forecasts", [header(registry, schema) + bytes(4)], [None]
    )
    assert json.loads(values[0]) == {"u": "own", "v": "none", "w": {"x": "b"}, "y": "own"}


async def test_through_the_broker_with_an_outage(broker, topics, registry, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(reader, "RETRY_AFTER", 0.05)
    tables, dead = kafka_tables(broker.address, topics), f"dead-{topics[0]}"
    broker.create_topics(dead, partitions=1)
    tables["kafka"] |= registry.settings | {"dead_letter_topic": dead}
    local = {"store": {"url": f"sqlite:///{tmp_path}/store.db"}, "http": {"listen": "127.0.0.1:0"}}
    settings = settings_from(tables | local)
    good, bad = (write(registry, record(p="float"), {"p": p}) for p in (0.7, 7))
    key = write(registry, {"type": "string"}, "a")
    async with AIOKafkaProducer(bootstrap_servers=broker.address) as producer:
        for value in good, bad:
            await producer.send(topics[0], value, key, partition=0)

    registry.fault = (401, {"error_code": 401})
    async with asyncio.timeout(120), Daemon(settings) as daemon, aiohttp.ClientSession() as http:
        while "schema_registry_password" not in caplog.text:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        reading = daemon._keeper._reader
        for _ in range(5):
            answer = await http.get(f"{daemon.url}/-/ready")
            assert answer.status == 503 and "Schema Registry" in await answer.text()
            await asyncio.sleep(0.05)
        metrics = await (await http.get(f"{daemon.url}/metrics")).text()
        assert 'forecast_monitor_lag_records{stream="forecasts"} 2.0' in metrics
        assert reading.clock() is None and decode_positions(reading.positions())[topics[0]][0].offset == 0
        registry.fault = (404, {"error_code": 40403})
        while "rejected if that lasts 60 seconds" not in caplog.text:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        registry.fault = None
        while not (rejected := sum((await daemon.results()).counts.rejected.values())):
            pass
        assert rejected == 1 and (await http.get(f"{daemon.url}/-/ready")).status == 200
        async with AIOKafkaConsumer(
            dead, bootstrap_servers=broker.address, auto_offset_reset="earliest"
        ) as c:
            letter = await c.getone()
    assert (letter.key, letter.value, dict(letter.headers)["reason"]) == (key, bad, b"out_of_range")
    assert PASSWORD not in caplog.text

    lines = []
    await asyncio.to_thread(inspect, settings, lines.append)
    assert 'binary with schema 1, read as {"p":0.7}\n    forecast: p = 0.7,' in "\n".join(lines)


@pytest.mark.parametrize("kind", ["binary", "real"])
async def test_the_word_void_is_void_and_infinity_is_not(registry, kind):
    settings = settings_from({"kafka": registry.settings, "outcome_type": kind})
    schema = record(id="string", y=["double", {"type": "enum", "name": "Word", "symbols": ["VOID"]}])
    values = [write(registry, schema, {"id": "a", "y": y}) for y in ("VOID", math.inf, 1.0)]
    parts = await Translator(settings).translate("outcomes", values, [None] * 3)
    decoded = Decoder(settings, "outcomes").decode(*parts)
    assert decoded.batch.y.tolist() == [VOID, 1] and [fault.source for fault in decoded.faults] == [1]
