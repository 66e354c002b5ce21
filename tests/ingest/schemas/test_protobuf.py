"""Protobuf from a registry and from a descriptor file that protoc made."""

import asyncio
import json
import math
import random
import struct
import subprocess
import sys

import aiohttp
import pytest
from aiokafka import AIOKafkaProducer

from monitor.commands.check import inspect
from monitor.config.load import settings_from
from monitor.daemon.daemon import Daemon
from monitor.errors import InputError
from monitor.ingest.messages.decoder import Decoder
from monitor.ingest.schemas import translation
from monitor.ingest.schemas.rest import Unavailable
from tests.ingest.schemas.serializers import (
    DESCRIPTOR,
    PROTOS,
    Envelope,
    Forecast,
    Outcome,
    Row,
    has_ids,
    protobuf,
    read,
    translated,
)
from tests.servers.monitor import kafka_tables

BY_LOAN = {"id": "loan_id"}


def described(message, file=DESCRIPTOR):
    return {"protobuf_descriptor": str(file), "protobuf_message": message}


def by_hand(registry, text, data, indexes=b"\0"):
    number = registry.register("raw", {"schema": text, "schemaType": "PROTOBUF"})["id"]
    return b"\0" + number.to_bytes(4) + indexes + data


async def as_json(registry, value):
    (text,), _ = await translated(settings_from({"kafka": registry.settings}), [value])
    return json.loads(text)


@pytest.fixture(params=["compiled", "text"])
def either(request, registry):
    registry.compiles = request.param == "compiled"
    return registry


@pytest.mark.parametrize("transform", [{"fields": BY_LOAN}, {"transform": ".id = .loan_id"}])
async def test_zeros_long_ids_enums_and_timestamps(either, transform):
    full = Forecast(loan_id=2**64 - 1, p=0.7, time={"seconds": 1772366400, "nanos": 5 * 10**8}, bucket="BEST")
    values = [protobuf(either, each) for each in (full, Forecast(loan_id=2**53 + 1, model="new"))]
    decoded = await read(either, values, **transform)
    batch = decoded.batch
    assert (batch.p.tolist(), decoded.faults, batch.bucket.names) == ([0.7, 0], [], ["AA", "UNRATED"])
    assert batch.time[0] == 1772366400.5 and math.isnan(batch.time[1])
    assert has_ids(decoded, "18446744073709551615", "9007199254740993")


async def test_every_kind_of_field(either):
    message = Envelope(by_model={"a": 0}, maybe=0, outcome={}, rows=[{"values": [1, 0]}], wrapped={}, old={})
    message.meta.update({"n": 0, "list": [None, "", False, {"a": 1}]})
    message.change, message.raw = -(2**63), b"x"
    assert await as_json(either, protobuf(either, message)) == {
        "by_model": {"a": 0},
        "maybe": 0,
        "forecast": None,
        "outcome": {"id": None, "y": False},
        "rows": [{"values": [1, 0]}],
        "wrapped": 0,
        "meta": {"n": 0, "list": [None, "", False, {"a": 1}]},
        "old": {"p": None, "floor": 0.5, "grade": None, "desk": 'a "b"; // c'},
        "change": -(2**63),
        "raw": "x",
        "inner": None,
    }
    unset = await as_json(either, protobuf(either, Envelope()))
    assert {name: value for name, value in unset.items() if value is not None} == {
        "by_model": {},
        "rows": [],
        "change": 0,
    }


async def test_a_nested_message_as_python_and_java_count_it(either):
    value = protobuf(either, Row(values=[0.5]))
    assert value[5:8] == bytes([4, 4, 2])
    for each in value, value[:7] + b"\0" + value[8:]:
        assert await as_json(either, each) == {"values": [0.5]}


async def test_types_that_no_registry_holds(registry):
    text = """syntax = "proto3";
    import "confluent/meta.proto"; import "confluent/type/decimal.proto"; import "google/type/date.proto";
    message M {
      confluent.type.Decimal p = 1 [(confluent.field_meta) = { params: [{ key: "scale", value: "2" }] }];
      google.type.Date time = 2;
    }"""
    data = b"\x0a\x05\x0a\x01\x19\x18\x02" + b"\x12\x07\x08\xea\x0f\x10\x03\x18\x01"
    assert await as_json(registry, by_hand(registry, text, data)) == {"p": "0.25", "time": "2026-03-01"}


PLAIN = (
    'syntax = "proto3"; message M { string id = 1; double p = 2; E bucket = 3; M m = 4; } enum E { A = 0; }'
)
DOUBTFUL = 'syntax = "proto3"; message M { map<int32, bool> m = 1; message A {} message B {} }'


@pytest.mark.parametrize(
    ("text", "indexes", "data", "words"),
    [
        (PLAIN, b"\0", b"\x0a\x01a\x15" + struct.pack("<f", 0.5), "'p' was written as another type"),
        (PLAIN, b"\0", b"\x0a\x01a\x11" + struct.pack("<d", math.nan), "NaN"),
        (PLAIN, b"\0", b"\x0a\x01a\x18\x07", "enum"),
        (PLAIN, b"\0", b"\x0a\x05a", "damaged"),
        (PLAIN, b"\x02\x02", b"", "no message at"),
        (PLAIN, b"\x02\x01", b"", "no message at"),
        (PLAIN, b"\x01", b"", "-1 message indexes"),
        (PLAIN, b"", b"", "indexes are damaged"),
        (DOUBTFUL, b"\x04\0\x02", b"", "before maps"),
        ('syntax = "proto3"; import "x.proto"; message M { X x = 1; }', b"\0", b"", "lacks 'x.proto'"),
        ('edition = "2023";', b"\0", b"", "'edition' is not understood"),
        ("message M {" * 5000, b"\0", b"", "cannot be used"),
    ],
    ids=range(12),
)
async def test_a_bad_record_or_schema_is_rejected_alone(registry, text, indexes, data, words):
    decoded = await read(registry, [by_hand(registry, text, data, indexes), b'{"id": 1, "p": 0.5}'])
    (fault,) = decoded.faults
    assert decoded.batch.p.tolist() == [0.5] and words in fault.message


async def test_a_few_bytes_cannot_stand_for_millions_of_values(registry):
    wide = "".join(f"int32 f{n} = {n};" for n in range(2, 500))
    text = f'syntax = "proto3"; message M {{ repeated M m = 1; {wide} }}'
    decoded = await read(registry, [by_hand(registry, text, b"\x0a\0" * 1000)])
    assert [fault.reason for fault in decoded.faults] == ["limit"]


async def test_no_damage_raises(registry):
    rng, source = random.Random(1), (PROTOS / "parts.proto").read_text().split(" ")
    good = Envelope(by_model={"a": 1}, forecast={"time": {"seconds": 9}}, old={"desk": "d", "grade": 1})
    good.meta.update({"a": [1, "b"]})
    values = [
        bytes(rng.choice([b] * 15 + [rng.randrange(256)]) for b in good.SerializeToString())
        for _ in range(2000)
    ]
    values += [by_hand(registry, " ".join(w for w in source if rng.random() > 0.03), b"") for _ in range(20)]
    decoded = await read(registry, values, **described("bank.Envelope"))
    assert len(decoded.faults) + decoded.empty == len(values)


async def test_a_descriptor_file_and_an_outcome_of_no_bytes():
    values = [Outcome(id="a", y=True).SerializeToString(), Outcome().SerializeToString(), None]
    values += [b'{"id": "c", "y": 1}', b"\xff"]
    decoded = await read(None, values, [b"b"] * 5, stream="outcomes", **described("bank.Outcome"))
    assert (decoded.batch.y.tolist(), decoded.empty) == ([1, 0, 1], 1) and has_ids(decoded, "a", "b", "c")
    assert ["as bank.Outcome" in fault.message for fault in decoded.faults] == [True]


def test_a_body_is_one_message_and_paths_index_its_lists():
    section = described("bank.Envelope") | {"fields": {"id": "outcome.id", "p": "rows[0].values[1]"}}
    decoder = Decoder(settings_from({"forecasts": section}), "forecasts")
    body = Envelope(outcome={"id": "a\nb"}, rows=[{"values": [0.75, 0.25]}]).SerializeToString()
    assert decoder.decode_body(body).batch.p.tolist() == [0.25]
    assert ["as bank.Envelope" in fault.message for fault in decoder.decode_body(body[:-1]).faults] == [True]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (described("Outcome"), "such as bank.Outcome,"),
        (described("bank.Outcome", PROTOS / "loans.proto"), "--descriptor_set_out"),
        (described("bank.Outcome", PROTOS / "absent"), "cannot read"),
        ({"protobuf_message": "bank.Outcome"}, "Set both"),
    ],
)
def test_wrong_settings_are_named(section, words):
    with pytest.raises(InputError, match=words):
        Decoder(settings_from({"outcomes": section}), "outcomes")


def test_without_the_package_a_descriptor_is_refused(tmp_path):
    config = tmp_path / "monitor.toml"
    config.write_text(f'[outcomes]\nprotobuf_descriptor = "{DESCRIPTOR}"\nprotobuf_message = "bank.Outcome"')
    code = "import sys; sys.modules['google'] = None; from monitor.cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "check", config], cwd=tmp_path, capture_output=True)
    assert done.returncode and b"forecast-monitor[protobuf]" in done.stderr


async def test_without_the_package_a_registry_s_records_wait(registry, monkeypatch):
    monkeypatch.setattr(translation, "installed", lambda: None)
    with pytest.raises(Unavailable, match=r"forecast-monitor\[protobuf\]"):
        await read(registry, [protobuf(registry, Forecast())])


async def test_through_the_broker(broker, topics, registry, tmp_path):
    tables, headers = kafka_tables(broker.address, topics), []
    tables["kafka"] |= registry.settings
    tables["forecasts"]["fields"] = BY_LOAN
    tables["outcomes"] |= described("bank.Outcome")
    local = {"store": {"url": f"sqlite:///{tmp_path}/store.db"}, "http": {"listen": "127.0.0.1:0"}}
    settings = settings_from(tables | local)
    async with AIOKafkaProducer(bootstrap_servers=broker.address) as producer:
        await producer.send(topics[0], protobuf(registry, Forecast(loan_id=1), topic=topics[0]))
        value = protobuf(registry, Forecast(loan_id=2, p=0.5), headers, topic=topics[0])
        await producer.send(topics[0], value, headers=headers)
        for key in b"1", b"2":
            await producer.send(topics[1], Outcome().SerializeToString(), key)
    async with asyncio.timeout(60), Daemon(settings) as daemon, aiohttp.ClientSession() as http:
        while (await http.get(f"{daemon.url}/-/ready")).status != 200:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        while (counts := (await daemon.results()).counts).forecasts + counts.outcomes < 4:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    assert (counts.pending, counts.unmatched, sum(counts.rejected.values())) == (0, 0, 0)
    lines = []
    await asyncio.to_thread(inspect, settings, lines.append)
    text = "\n".join(lines)
    assert "forecast: p = 0," in text and "forecast: p = 0.5," in text and text.count("outcome: y = 0") == 2
    assert text.count("with schema") == 1 and text.count('read as {"id":null,"y":false}') == 2


async def test_over_http(tmp_path):
    local = {"store": {"url": f"sqlite:///{tmp_path}/store.db"}, "http": {"listen": "127.0.0.1:0"}}
    async with Daemon(settings_from(local | {"outcomes": described("bank.Outcome")})) as daemon:
        body, kind = Outcome(id="a").SerializeToString(), {"Content-Type": "application/x-protobuf"}
        async with aiohttp.request(
            "POST", f"{daemon.url}/api/v1/outcomes", data=body, headers=kind
        ) as answer:
            assert await answer.json() == {"accepted": 1, "rejected": []}
