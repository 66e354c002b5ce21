"""Forecasts of categories and quantiles, their outcomes, and weights."""

import json
import random
from functools import partial

import numpy as np
import pytest
from confluent_kafka.schema_registry.avro import AvroSerializer

from monitor.commands.check_messages import described
from monitor.config.load import settings_from
from monitor.ingest.messages import limits
from monitor.ingest.messages.decoder import Decoder
from monitor.types.batch import VOID, keys_of
from tests.ingest.messages.test_paths import buffer_of, read
from tests.ingest.schemas.serializers import Envelope, protobuf, serialize, translated
from tests.servers.registry import Registry

MATCHES = {"outcome_type": "category", "categories": ["home", "draw", "away"]}
DEMAND = {"outcome_type": "quantile", "levels": [0.1, 0.5, 0.9]}
WEIGHTED = {"statistics": {"weighted": True}}
A, B = [0.5, 0.25, 0.25], [0.0, 0.125, 0.875]


def decoder_of(document, stream="forecasts", **section):
    return Decoder(settings_from(document | {stream: section}), stream)


@pytest.mark.parametrize(
    ("message", "ids", "p", "empty"),
    [
        ({"id": "a", "p": A}, "a", [A], 0),
        ({"id": "a", "p": [A]}, "a", [A], 0),
        ({"id": "a", "p": ["0.5", " .25", 0.25]}, "a", [A], 0),
        ({"id": "a", "p": {"m": A, "n": None, "r": B}}, "aa", [A, B], 1),
        ({"id": ["a", "b", "c"], "p": [A, None, B]}, "ac", [A, B], 1),
        ({"id": ["a", "b", "c"], "p": A}, "abc", [A, A, A], 0),
        ({"id": ["a", "b"], "p": {"m": [A, B], "n": [None, None], "r": B}}, "aabb", [A, B, B, B], 2),
        ({"id": ["a", "b"], "p": [{"m": A}, {"r": B}]}, "ab", [A, B], 0),
        ({"id": "a", "model": ["m", "r"], "p": [A, B]}, "aa", [A, B], 0),
        ([{"id": "a", "p": A}, {"id": "b", "p": B}], "ab", [A, B], 0),
        ({"id": "a", "p": [None] * 3}, "", [], 1),
        ({"id": [], "p": []}, "", [], 0),
    ],
)
def test_the_shapes_of_a_message(message, ids, p, empty):
    decoder = decoder_of(MATCHES)
    for decoded in (read(decoder, message)[1], decoder.decode_body(json.dumps(message).encode())):
        assert (decoded.batch.p.tolist(), decoded.empty, decoded.faults) == (p, empty, [])
        assert decoded.batch.p.shape == (len(ids), 3) and (decoded.batch.key == keys_of(ids)).all()


@pytest.mark.parametrize(
    ("section", "rest"),
    [
        ({"fields": {"p": "data.ndarray[0]"}}, {"data": {"ndarray": [A]}}),
        ({"transform": "{id, p: [.h, .d, .a]}"}, {"h": 0.5, "d": 0.25, "a": 0.25}),
        ({"percent": True}, {"p": [50, 25, 25]}),
        ({}, {"p": [0.505, 0.2525, 0.2525]}),
    ],
)
def test_paths_transforms_percentages_and_scaling(section, rest):
    assert read(decoder_of(MATCHES, **section), {"id": 1} | rest)[0] == [pytest.approx(A, abs=1e-15)]


@pytest.mark.parametrize(
    ("document", "p", "reason", "words"),
    [
        (MATCHES, [0.5, 0.5], "invalid_value", "p is a list of 2, [0.5, 0.5], but a forecast has a prob"),
        (MATCHES, [], "invalid_value", "a list of 0"),
        (MATCHES, 0.5, "invalid_value", "which makes 3, in a list"),
        (MATCHES, [0.5, 0.3, 0.1], "out_of_range", "p is [0.5, 0.3, 0.1], but the categories' probabilities"),
        (MATCHES, [1.5, -0.25, -0.25], "out_of_range", "between 0 and 1"),
        (MATCHES, [0.5, None, 0.5], "invalid_value", "no gaps"),
        (MATCHES, [None, 0.5, 0.5], "invalid_value", "no gaps"),
        (MATCHES, [True, False, False], "invalid_value", "is a number"),
        (DEMAND, [1, 3, 2], "invalid_value", "must not cross"),
        (DEMAND, [1, 2, 10**400], "out_of_range", "lies between"),
        (DEMAND, list(range(999)), "invalid_value", "19...], but a forecast has a quantile for each level"),
    ],
)
def test_a_bad_list_is_rejected_alone(document, p, reason, words):
    for messages in (
        [{"id": "a", "p": B}, {"id": "b", "p": p}],
        [{"id": ["a", "b"], "p": [B, p]}],
        [{"id": "b", "p": {"good": B, "bad": p}}],
    ):
        found, decoded = read(decoder_of(document), *messages)
        (fault,) = decoded.faults
        assert (found, fault.reason, decoded.empty) == ([B], reason, 0)
        assert fault.message.startswith("id 'b': ") and words in fault.message


def test_outcomes():
    values = ["away", " Draw", 0, "2", "VOID", None, "tie", 3, 0.5, True, {}]
    y, decoded = read(decoder_of(MATCHES, "outcomes"), *({"id": 1, "y": each} for each in values))
    assert (y, decoded.empty, len(decoded.faults)) == ([2, 1, 0, 2, VOID], 1, 5)
    assert "y is 'tie', but an outcome is one of 'home', 'draw', 'away'" in decoded.faults[0].message
    assert read(decoder_of(MATCHES, "outcomes"), {"id": [1, 2, 3], "y": [2, 1, 0]})[0] == [2, 1, 0]
    assert read(decoder_of(DEMAND, "outcomes"), {"id": [1, 2], "y": [-7.5, "void"]})[0] == [-7.5, VOID]


def test_weights_are_read_only_if_asked_for():
    weights = [2.5, "1e3", None, 0, -1, "1e999", "much", True]
    messages = [{"id": 1, "p": 0.5, "loan": {"ead": each}} for each in weights]
    decoder = decoder_of(WEIGHTED, fields={"weight": "loan.ead"})
    decoded = read(decoder, *messages)[1]
    assert decoder._fast_path.events(buffer_of(messages)) is not None
    np.testing.assert_array_equal(decoded.batch.weight, [2.5, 1000, np.nan])
    assert [fault.reason for fault in decoded.faults] == ["out_of_range"] * 3 + ["invalid_value"] * 2
    assert all("loan.ead is" in f.message and "a number above 0" in f.message for f in decoded.faults)

    plain = read(decoder_of({}), {"id": 1, "p": 0.5, "weight": [-1, "x"]})[1]
    assert (plain.batch.weight, plain.faults) == (None, [])


def test_a_weight_belongs_to_the_event():
    decoder = decoder_of(MATCHES | WEIGHTED)
    decoded = read(decoder, {"id": [1, 2], "p": {"m": [A, B], "r": A}, "weight": [3, 4]})[1]
    assert decoded.batch.weight.tolist() == [3, 3, 4, 4]
    (fault,) = read(decoder, {"id": 1, "p": A, "weight": [3, 4]})[1].faults
    assert "weight has 2 values for one id" in fault.message


def test_each_number_counts_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "RECORDS_PER_MESSAGE", 300)
    fitting, over = ({"id": list(range(count)), "p": {"m": A, "r": B}} for count in (50, 51))
    decoder = decoder_of(MATCHES)
    for decoded, kept in (
        (read(decoder, over, fitting)[1], 100),
        (decoder.decode_body(json.dumps(over).encode()), 0),
    ):
        (fault,) = decoded.faults
        assert (len(decoded.batch.p), fault.reason) == (kept, "limit") and "306 numbers" in fault.message


def test_no_shape_raises_or_lets_a_bad_list_through():
    rng, decoder = random.Random(1), decoder_of(MATCHES | WEIGHTED)

    def value(depth):
        size, kind = rng.randrange(4), rng.randrange(4) if depth else 0
        if kind < 2:
            return rng.choice([A, B, A, None, 0.5, 1, "x", True, 10**400])
        items = [value(depth - 1) for _ in range(size)]
        return items if kind == 2 else dict(zip("mnr", items, strict=False))

    ids = [1, 1, [1, 2], [1, 2, 3], [], None]
    messages = [{"id": rng.choice(ids), "p": value(3), "weight": rng.choice(ids)} for _ in range(3_000)]
    p, _ = read(decoder, *messages)
    assert len(p) > 500 and all(row in (A, B) for row in p)


async def test_avro_and_protobuf():
    fields = [{"name": "id", "type": "long"}, {"name": "p", "type": {"type": "array", "items": "float"}}]
    schema = json.dumps({"type": "record", "name": "Match", "fields": fields})
    with Registry() as registry:
        avro = partial(serialize, registry, lambda client, conf: AvroSerializer(client, schema, conf=conf))
        settings = settings_from(MATCHES | {"kafka": registry.settings})
        values = [avro({"id": 1, "p": p}) for p in ([0.7, 0.2, 0.1], [0.5, float("nan"), 0.5])]
        decoded = Decoder(settings, "forecasts").decode(*await translated(settings, values))
        assert decoded.batch.p.tolist() == [[0.7, 0.2, 0.1]]
        assert [(f.reason, "NaN" in f.message) for f in decoded.faults] == [("invalid_value", True)]

        mapping = {"forecasts": {"fields": {"id": "change", "p": "rows[0].values"}}}
        settings = settings_from(MATCHES | {"kafka": registry.settings} | mapping)
        values = [protobuf(registry, Envelope(change=1, rows=[{"values": B}]), topic="other")]
        decoded = Decoder(settings, "forecasts").decode(*await translated(settings, values))
        assert decoded.batch.p.tolist() == [B]


def test_check_shows_lists_weights_and_names():
    settings = settings_from(MATCHES | WEIGHTED)
    message = [json.dumps({"id": "a", "p": A, "weight": 7, "y": 1}).encode()]
    forecast, outcome = (
        next(described(Decoder(settings, stream).decode(message), settings))
        for stream in ("forecasts", "outcomes")
    )
    assert forecast == "forecast: p = [0.5, 0.25, 0.25], weight = 7, model = 'model', id = 'a'"
    assert outcome == "outcome: y = 'draw', id = 'a'"
