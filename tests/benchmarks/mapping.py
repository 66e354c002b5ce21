"""What indexed paths and a transform cost, from bytes to the engine's batch, in processor time."""

import random
import resource
import time
from statistics import median

from monitor.config.load import settings_from
from monitor.ingest.messages.decoder import Decoder
from monitor.ingest.messages.message_buffer import MessageBuffer, piece_of
from tests.benchmarks.figures import Figure

DELIVERY = 10_000
# The same values, by name and in a list.
PLAIN = b'{"id":"event-%d","time":"2026-03-01","model":"v3","q":%.6f,"p":%.6f}'
LISTED = b'{"id":"event-%d","time":"2026-03-01","model":"v3","proba":[%.6f,%.6f]}'


def _seconds(decoder, piece):
    began = time.process_time()
    decoded = decoder.decode(MessageBuffer([piece], DELIVERY))
    spent = time.process_time() - began
    assert len(decoded.batch.p) == DELIVERY
    return spent


def _children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(rounds=10):
    chance = random.Random(0)
    p = [chance.random() for _ in range(DELIVERY)]
    plain, listed = (piece_of([form % (n, 1 - q, q) for n, q in enumerate(p)]) for form in (PLAIN, LISTED))
    by_name, by_index, by_program = (
        Decoder(settings_from({"forecasts": section}), "forecasts")
        for section in ({}, {"fields": {"p": "proba[1]"}}, {"transform": "{id, time, model, p: .proba[1]}"})
    )
    pairs = [(_seconds(by_name, plain), _seconds(by_index, listed)) for _ in range(5 * rounds)]
    rates = [DELIVERY / median(each) for each in zip(*pairs, strict=True)]

    before = _children()
    own = sum(_seconds(by_program, listed) for _ in range(rounds))
    by_program._transform._child.end()  # only then is its time counted
    child = _children() - before
    return [
        Figure(
            "Decoding with an indexed path",
            "the same values by name",
            median(named / indexed for named, indexed in pairs),
            0.9,
            True,
            "×",
            f"{rates[1]:,.0f} and {rates[0]:,.0f} messages a second",
        ),
        Figure(
            "Decoding with a transform",
            "one core",
            rounds * DELIVERY / (own + child),
            35_000,
            True,
            "messages a second",
            f"{child:.2f} s in jq's process and {own:.2f} s in the monitor's, for {rounds * DELIVERY:,}",
        ),
    ]
