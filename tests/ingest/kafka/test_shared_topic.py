"""One partition that is read for both streams."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from monitor.config.load import settings_from
from monitor.ingest.kafka.decoding import Decoders
from monitor.ingest.kafka.positions import Parked, Position, decode_positions, encode_positions
from monitor.ingest.kafka.progress import Cursor, Delivery, Progress
from monitor.ingest.kafka.reader import Reader
from monitor.ingest.kafka.run import Run

NOW = 1_800_000_000.0
BOTH = ["forecasts", "outcomes"]


def run_of(offsets, values=None):
    run = Run()
    run.extend(
        [
            SimpleNamespace(topic="t", partition=0, offset=at, timestamp=1000 * at, key=None, value=value)
            for at, value in zip(offsets, values or [b"{}"] * len(offsets), strict=True)
        ]
    )
    return run


@pytest.mark.parametrize("seed", range(30))
def test_each_stream_gets_each_record_once_however_room_comes_and_goes(seed):
    rng, end = random.Random(seed), 200
    log = sorted(rng.sample(range(1, end), 120))  # with gaps, as transactions leave
    cursor = Cursor("both", Position(0), end)
    progress, got = Progress({("t", 0): cursor}, NOW), {"forecasts": [], "outcomes": []}
    for turn in range(400):
        if not cursor.run:
            after = min(end, cursor.position.offset + rng.randrange(12))
            offsets = [at for at in log if cursor.position.offset <= at < after]
            cursor.hold(run_of(offsets) if offsets else None, after, NOW)
        streams = BOTH if turn > 200 else rng.choice([BOTH, BOTH, ["outcomes"], []])
        progress.steer(streams)
        if delivery := progress.deliver(streams, 100):
            for stream in BOTH if delivery.stream == "both" else [delivery.stream]:
                assert stream in streams
                got[stream] += delivery.runs[0].offsets
        for stream, offsets in got.items():
            if unread := log[len(offsets) :]:
                assert (progress.clock(stream) or 0) <= unread[0] and (progress.clock() or 0) <= unread[0]
                assert progress.lag(stream) >= len(unread)
    assert got == {"forecasts": log, "outcomes": log}
    assert cursor.stream == "both" and progress.clock() == NOW


def test_positions_of_a_topic_of_its_own_are_stored_as_ever():
    assert encode_positions({"t": {0: Position(7)}}) == b'{"t":{"0":{"offset":7}}}'


def test_a_topic_that_is_no_longer_shared_goes_on_from_its_own_stream():
    stored = encode_positions({"forecasts": {0: Position(9, parked=Parked("forecasts", 4, 0.0))}})
    positions = Reader(settings_from({"kafka": {}}), stored).positions()
    assert decode_positions(positions) == {"forecasts": {0: Position(4)}}


def test_without_a_transform_a_message_is_told_by_its_fields():
    values = [
        b'{"id":1,"p":0.5}',
        b'{"id":1,"y":1}',
        b'{"id":2,"p":0.5,"y":0}',
        b'{"id":3,"p":7}',
        b'{"id":4}',
    ]
    decoders = Decoders(settings_from({"outcomes": {"topic": "forecasts"}}))
    forecasts, outcomes = decoders.decode(Delivery("both", [run_of(range(5), values)], np.zeros(5))).values()
    assert [(f.source, f.reason) for f in forecasts.faults] == [(3, "out_of_range"), (4, "missing_field")]
    assert [(f.source, f.reason) for f in outcomes.faults] == [(4, "missing_field")]
    assert (len(forecasts.batch.p), forecasts.empty, outcomes.batch.y.tolist(), outcomes.empty) == (
        2,
        1,
        [1, 0],
        2,
    )


def test_one_array_may_hold_both_kinds():
    values = [b'{"id":0,"y":0}', b'[{"id":[1,2],"p":0.5},{"id":1,"y":1},{"id":3}]']
    decoders = Decoders(settings_from({"outcomes": {"topic": "forecasts"}}))
    for decoded in decoders.decode(Delivery("both", [run_of(range(2), values)], np.zeros(2))).values():
        assert len(decoded.batch.key) == 2
        assert [fault.message[:6] for fault in decoded.faults] == ["id '3'"]
