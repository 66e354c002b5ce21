"""The bound told from a message's text, beside what the decoder makes of it."""

import json
from types import SimpleNamespace

import pytest

from monitor.config.load import settings_from
from monitor.ingest.kafka.decoding import Decoders
from monitor.ingest.kafka.fetching.fan_out import most_records
from monitor.ingest.kafka.positions import Position
from monitor.ingest.kafka.preparing import Preparer
from monitor.ingest.kafka.progress import Cursor, Progress
from monitor.ingest.kafka.run import Run
from monitor.ingest.messages.decoder import Decoder

WIDTH = 20
DOCUMENT = {"outcome_type": "category", "categories": [f"c{number}" for number in range(WIDTH)]}
P, IDS = [1 / WIDTH] * WIDTH, list(range(500))


@pytest.mark.parametrize(
    ("message", "fields", "forecasts"),
    [
        ({"id": 1, "p": P}, {}, 1),
        ({"id": IDS, "p": P}, {}, 500),
        ({"id": IDS, "p": [P] * 500}, {}, 500),
        ({"id": IDS, "p": dict.fromkeys("abcde", P)}, {}, 2_500),
        ({"row": [IDS, P]}, {"id": "row[0]", "p": "row[1]"}, 500),
    ],
)
def test_every_number_of_a_shared_list_is_counted(message, fields, forecasts):
    text = json.dumps(message).encode()
    settings = settings_from(DOCUMENT | {"forecasts": {"fields": fields}})
    numbers = Decoder(settings, "forecasts").decode([text]).batch.p.size
    assert forecasts * WIDTH == numbers <= most_records([text], WIDTH)[0]


async def test_a_delivery_of_batches_that_share_a_list_stays_within_a_million_records(monkeypatch):
    """At a hundredth of the scale: each message is 4,000 numbers."""
    monkeypatch.setattr("monitor.ingest.kafka.progress.RECORDS_PER_MESSAGE", 10_000)
    settings, run = settings_from(DOCUMENT), Run()
    value = json.dumps({"id": IDS[:200], "p": P}).encode()
    place = {"topic": "t", "partition": 0, "timestamp": 0}
    run.extend([SimpleNamespace(**place, offset=offset, key=None, value=value) for offset in range(5)])
    await Preparer(settings).prepare(run, ["forecasts"])
    cursor = Cursor("forecasts", Position(0), 5)
    cursor.hold(run, 5, 0)
    progress, sizes = Progress({("t", 0): cursor}, 0), []
    while delivery := progress.deliver(["forecasts"], 10**9):
        sizes.append(Decoders(settings).decode(delivery)["forecasts"].batch.p.size)
    assert sizes == [8_000, 8_000, 4_000]
