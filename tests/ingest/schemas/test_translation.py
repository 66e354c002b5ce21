"""What all encodings share: JSON Schema's framing, schemas named in headers, and keys."""

import json

import pytest
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer

from monitor.ingest.schemas.rest import Unavailable
from tests.ingest.schemas.serializers import Outcome, has_ids, protobuf, read, serialize


def json_schema(registry, datum, *where):
    return serialize(registry, lambda client, conf: JSONSerializer("{}", client, conf=conf), datum, *where)


def avro(registry, datum, *where):
    schema = json.dumps(
        {"type": "record", "name": "R", "fields": [{"name": n, "type": "long"} for n in datum]}
    )
    return serialize(registry, lambda client, conf: AvroSerializer(client, schema, conf=conf), datum, *where)


async def test_json_schema_in_values_and_keys(registry):
    values = [json_schema(registry, {"id": 2**60 + 1, "p": 0.25}), json_schema(registry, {"p": 0})]
    keys = [None, json_schema(registry, {"loan": "b"}, None, "key"), None, None]
    decoded = await read(registry, [*values, values[0][:-1], values[0][:5]], keys)
    assert decoded.batch.p.tolist() == [0.25, 0] and has_ids(decoded, str(2**60 + 1), "b")
    assert [fault.reason for fault in decoded.faults] == ["malformed"] * 2


async def test_schemas_named_in_headers(maybe_listing):
    registry, headers = maybe_listing, [[], [], []]
    values = [
        avro(registry, dict.fromkeys(["y", "a", "b", "c", "d"], 0), headers[0]),
        json_schema(registry, {"y": 1}, headers[1]),
        protobuf(registry, Outcome(), headers[2]),
    ]
    assert (values[0], values[2]) == (bytes(5), b"")  # like a frame, and like nothing
    keys = [
        avro(registry, {"loan": 7}, headers[0], "key"),
        json_schema(registry, "b", headers[1], "key"),
        protobuf(registry, Outcome(id="c"), headers[2], "key"),
    ]
    unknown = [[("__value_schema_id", b"\1" + n.to_bytes(16))] for n in range(25)]
    decoded = await read(registry, values + [b"{}"] * 25, keys + [None] * 25, headers + unknown, "outcomes")
    assert decoded.batch.y.tolist() == [0, 1, 0] and has_ids(decoded, "7", "b", "c")
    assert ["does not know" in fault.message for fault in decoded.faults] == [True] * 25


@pytest.fixture(params=[True, False])
def maybe_listing(request, registry):
    registry.lists = request.param
    return registry


async def test_a_registry_without_guids_is_no_outage_but_a_refused_login_is(registry):
    value, registry.guids = json_schema(registry, {"id": 1, "p": 0}, headers := []), False
    assert "does not know" in (await read(registry, [value], headers=[headers])).faults[0].message
    registry.fault = (401, {})
    with pytest.raises(Unavailable):
        await read(registry, [value], headers=[headers])


@pytest.mark.parametrize(
    ("section", "key", "name"),
    [
        ({"fields": {"id": "ids[1]"}}, {"ids": [4, 5], "bank": 1}, "5"),
        ({"transform": "{p}"}, {"id": 4, "bank": 1}, "4"),
        ({"transform": "{p, id: $key}"}, {"loan": 4}, "4"),
        ({"transform": '{p, id: ($key | fromjson | "\\(.bank)-\\(.id)")}'}, {"id": 4, "bank": 1}, "1-4"),
    ],
)
async def test_keys_under_paths_and_transforms(registry, section, key, name):
    keys = [json_schema(registry, key, None, "key")]
    assert has_ids(await read(registry, [avro(registry, {"p": 1})], keys, **section), name)
