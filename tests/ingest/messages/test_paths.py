"""Paths that index lists, lists that are no batch, and the words for outcomes."""

import json
import random
import re
import tomllib

import pytest

from monitor.config.load import settings_from
from monitor.config.messages import message_of
from monitor.errors import InputError
from monitor.ingest.messages.decoder import Decoder
from monitor.ingest.messages.message_buffer import MessageBuffer, piece_of
from monitor.types.batch import VOID, keys_of


def decoder_of(stream="forecasts", **section):
    return Decoder(settings_from({stream: section}), stream)


def buffer_of(messages):
    return MessageBuffer([piece_of([json.dumps(each).encode() for each in messages])], len(messages))


def read(decoder, *messages):
    """Both ways, which must agree."""
    quick, slow = decoder.decode(buffer_of(messages)), decoder.decode(list(buffer_of(messages)))
    values = [(d.batch.p if hasattr(d.batch, "p") else d.batch.y).tolist() for d in (quick, slow)]
    assert (values[0], quick.faults, quick.empty) == (values[1], slow.faults, slow.empty), messages
    assert (quick.batch.key == slow.batch.key).all()
    return values[0], quick


@pytest.mark.parametrize(
    ("path", "rest"),
    [
        ("proba[1]", {"proba": [0.2, 0.8]}),
        ("p[0]", {"p": [0.8, 0.2]}),
        ("p[-1]", {"p": [0.1, 0.1, 0.8]}),
        ("data.ndarray[0][1]", {"data": {"names": ["t:0", "t:1"], "ndarray": [[0.2, 0.8]]}}),
        ("outputs[1].data[1]", {"outputs": [{"data": [1]}, {"shape": [1, 2], "data": [0.2, 0.8]}]}),
        ("proba[1]", {"proba[1]": 0.8}),
    ],
)
def test_an_indexed_path_stays_on_the_fast_path(path, rest):
    decoder, messages = decoder_of(fields={"p": path}), [{"id": "a"} | rest, {"id": "b"} | rest]
    assert read(decoder, *messages)[0] == [0.8, 0.8]
    assert decoder._fast_path.events(buffer_of(messages)) is not None


def test_a_short_list_or_no_list_rejects_only_its_message():
    lists = [0.2], [], 0.8, None, [0.2, None], [0.3, 0.7]
    messages = [*({"id": "a", "q": each} for each in lists), {"id": "a"}]
    p, decoded = read(decoder_of(fields={"p": "q[1]"}), *messages)
    assert (p, decoded.empty) == ([0.7], 2)
    assert [(fault.source, fault.reason) for fault in decoded.faults] == [
        (0, "missing_field"),
        (1, "missing_field"),
        (2, "malformed"),
        (6, "missing_field"),
    ]


def test_both_ways_agree_on_any_nesting():
    chance = random.Random(1)

    def value(depth):
        kind = chance.random()
        if kind < 0.4 or not depth:
            return chance.choice([None, round(chance.random(), 2), round(chance.random(), 2)])
        return (
            {"a": value(depth - 1)} if kind < 0.5 else [value(depth - 1) for _ in range(chance.randrange(4))]
        )

    for path in "q[0]", "q[1]", "q[-1]", "q[-2]", "q[1][0]", "q[0][-1]", "q[1].a", "q.a[2]":
        decoder = decoder_of(fields={"p": path})
        for _ in range(100):
            read(decoder, *({"id": name, "q": value(3)} for name in "ab"[: chance.randint(1, 2)]))


def test_a_message_is_written_as_it_is_read():
    mapping = {"id": "row[0]", "p": "row[-1].proba[1]", "model": "row[2]"}
    message = message_of({"id": ["a", "b"], "p": [0.8, 0.1], "model": "m"}, mapping)
    p, decoded = read(decoder_of(fields=mapping), message)
    assert (p, decoded.batch.model.names) == ([0.8, 0.1], ["m"])
    assert (decoded.batch.key == keys_of(["a", "b"])).all()


@pytest.mark.parametrize("p", [[0.2, 0.8], {"champion": [0.2, 0.8]}])
def test_several_values_for_one_id_are_rejected_whole_with_a_remedy(p):
    taken, decoded = read(decoder_of(), {"id": "a", "p": p})
    [fault] = decoded.faults
    assert (taken, fault.reason) == ([], "malformed")
    remedy = tomllib.loads(re.search(r"fields = \{.*\}", fault.message)[0])
    assert read(decoder_of(**remedy), {"id": "a", "p": p})[0] == [0.8]


@pytest.mark.parametrize(
    "rest", [{"id": ["a", "b"]}, {"model": ["m", "n"]}, {"time": ["2026-01", "2026-02"]}]
)
def test_a_batch_is_still_a_batch(rest):
    assert read(decoder_of(), {"id": "a", "p": [0.2, 0.8]} | rest)[0] == [0.2, 0.8]


@pytest.mark.parametrize(
    ("words", "sent", "expected"),
    [
        (
            {"positive": ["fraud", "Chargeback"], "negative": "ok"},
            [" CHARGEBACK", "ok", 1, "void"],
            [1, 0, 1, VOID],
        ),
        ({"positive": "fraud"}, ["fraud", "pending", False], [1, 0]),
        ({"positive": 2, "negative": 1}, [2, 1, 0], [1, 0]),
        ({"positive": "0", "negative": "1"}, [0, 1], [1, 0]),
    ],
)
def test_the_words_for_outcomes(words, sent, expected):
    y, decoded = read(decoder_of("outcomes", **words), *({"id": n, "y": y} for n, y in enumerate(sent)))
    assert y == expected
    assert ["neither outcomes.positive" in f.message for f in decoded.faults] == [True] * (len(sent) - len(y))


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"outcomes": {"positive": "A", "negative": ["a"]}}, "in both"),
        ({"outcomes": {"negative": "void"}}, "of its own"),
        ({"outcomes": {"positive": "a"}, "outcome_type": "real"}, "binary"),
    ],
)
def test_words_that_cannot_work(document, words):
    with pytest.raises(InputError, match=words):
        settings_from(document)
