"""Messages that go through a jq program."""

import pytest

from monitor.config.load import settings_from
from monitor.errors import InputError
from monitor.ingest.kafka import headers
from monitor.ingest.messages import limits
from monitor.types.batch import keys_of
from tests.ingest.messages.test_paths import decoder_of

GOOD = b'{"id": "a", "p": 0.8}'


def test_the_key_and_the_headers():
    program = '{id: "\\($key)/\\($headers["ce-id"])", p: .[1]} # a comment'
    decoded = decoder_of(transform=program).decode([b"[0.2, 0.8]"], [b"k"], None, [{"ce-id": "é".encode()}])
    assert decoded.batch.p.tolist() == [0.8]
    assert (decoded.batch.key == keys_of(["k/é"])).all()
    assert headers.wanted(settings_from({"outcomes": {"transform": program}}))
    assert not headers.wanted(settings_from({"outcomes": {"transform": "."}}))


def test_none_one_or_several():
    values = [b"[]", b"[1]", b"[2, 3]", None]
    for program in ".[] | {id: ., p: 0.5}", "map({id: ., p: 0.5})", "null, (.[] | [{id: ., p: 0.5}])":
        decoded = decoder_of(transform=program).decode(values)
        assert (decoded.batch.key == keys_of(["1", "2", "3"])).all()
        assert (decoded.empty, decoded.faults) == (2, [])


def test_long_ids_keep_their_digits():
    ids = [str(2**53 + 1), str(2**64 + 1), "123456789012345678901234567890"]
    decoded = decoder_of(transform="{id: .n, p: 0.5}").decode([b'{"n": %b}' % n.encode() for n in ids])
    assert (decoded.batch.key == keys_of(ids)).all()


@pytest.mark.parametrize(
    "bad",
    [
        b'{"id": 1, "p": NaN}',
        GOOD + GOOD,
        GOOD + b"," + GOOD,
        b'{"id": "\xff", "p": 1}',
        b"",
        b"[" * 101 + b"]" * 101,
    ],
)
def test_what_the_parser_refuses_never_reaches_jq(bad):
    decoded, plain = (each.decode([bad, GOOD]) for each in (decoder_of(transform="."), decoder_of()))
    assert decoded.batch.p.tolist() == [0.8]
    assert [fault.reason for fault in decoded.faults] == [plain.faults[0].reason]


@pytest.mark.parametrize(
    ("program", "reason", "words"),
    [
        ('{id: 1, p: 0.1}, error("no score")', "malformed", "the transform failed: no score"),
        (".id.x", "malformed", "Cannot index number"),
        ('{id, p: ("NaN" | fromjson)}', "malformed", "NaN"),
        ("input", "malformed", "the transform failed"),
        ("error([env, $ENV] | tojson)", "malformed", '[{"TZ":"UTC"},{"TZ":"UTC"}]'),
        ("until(false; .)", "limit", "Does it loop?"),
        ('.id as $n | "x" * (1e9 * $n)', "limit", "MiB of memory"),
        ('repeat({id: ("x" * 100000)})', "limit", "bytes for this message"),
        ("reduce range(150) as $n (1; {id: .})", "limit", "nested"),
    ],
)
def test_a_failure_rejects_only_its_message(program, reason, words, monkeypatch):
    monkeypatch.setenv("PASSWORD", "secret")
    monkeypatch.setattr(limits, "TRANSFORM_SECONDS", 0.05 if "loop" in words else 30)
    decoded = decoder_of(transform=f"if .p then . else {program} end").decode([GOOD, b'{"id": 1}', GOOD])
    [fault] = decoded.faults
    assert decoded.batch.p.tolist() == [0.8, 0.8]
    assert (fault.source, fault.reason) == (1, reason)
    assert words in fault.message


def test_messages_that_explode_share_one_limit(monkeypatch):
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 100_000)
    decoder = decoder_of(transform='if .p then . else {id, p: 0.5, pad: ("x" * 40000)} end')
    values = [b'{"id": 1}'] * 50 + [GOOD]
    decoded = decoder.decode(values)
    assert decoded.batch.p.tolist() == [0.5, 0.5, 0.8]
    assert [fault.reason for fault in decoded.faults] == ["limit"] * 48
    refused = decoder_of(transform='.pad = "x" * 1000').decode_body(b"\n".join([GOOD] * 200))
    assert (len(refused.batch.p), [fault.reason for fault in refused.faults]) == (0, ["limit"])


def test_a_child_that_is_ended_from_outside_costs_no_message():
    decoder = decoder_of(transform=".")
    decoder.decode([GOOD])
    decoder._transform._child._process.kill()
    assert decoder.decode([GOOD]).batch.p.tolist() == [0.8]


@pytest.mark.parametrize("program", ["{id: ", "", "nosuch(1)", "$other", ".) | (."])
def test_a_program_that_does_not_compile_is_a_configuration_error(program):
    with pytest.raises(InputError, match=r"outcomes\.transform is not a jq program: \S"):
        settings_from({"outcomes": {"transform": program}})
