"""The registry's client against a stand-in: waiting, contexts and logins. Here a schema is any text."""

import ssl
import subprocess
from types import SimpleNamespace

import pytest

from monitor.config.load import settings_from
from monitor.errors import InputError
from monitor.ingest.schemas import registry as module
from monitor.ingest.schemas.registry import Registry
from monitor.ingest.schemas.rest import Unavailable
from tests.servers.registry import Registry as Server

SUBJECT = "forecasts-value"


@pytest.fixture
def server():
    with Server() as server:
        yield server


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def client(server, wait=True, **changes):
    kafka = server.settings | {f"schema_registry_{name}": value for name, value in changes.items()}
    kafka = settings_from({"kafka": {name: value for name, value in kafka.items() if value}}).kafka
    return Registry(kafka, lambda schema: [*dict(schema.references).values(), schema.text], wait=wait)


def hold(server, *entries):
    for subject, number, text in entries:
        server.register(subject, {"id": number, "schema": text})


async def stall(registry, clock, ids, at_most=1000):
    """Seconds until the registry gives a verdict, when asked every five."""
    began = clock.now
    while clock.now - began < at_most:
        try:
            await registry.resolve(SUBJECT, ids)
            break
        except Unavailable:
            clock.now += 5
    return clock.now - began


@pytest.mark.parametrize("lagging", ["schema", "reference"])
async def test_a_lagging_node_loses_nothing(server, clock, lagging):
    hold(server, ("part", 1, "inner"))
    references = [{"name": "n", "subject": "part", "version": 1}]
    server.register(SUBJECT, {"schema": "outer", "references": references})
    registry, late = client(server), server.schemas.pop(lagging == "schema")
    assert await stall(registry, clock, [2], at_most=55) == 55
    server.schemas.append(late)
    assert await registry.resolve(SUBJECT, [2]) == {2: ["inner", "outer"]}
    assert await stall(registry, clock, [3]) == 60


@pytest.mark.parametrize("code", [40401, 40402, 40403])
async def test_a_deleted_schema_stalls_once_and_serves_when_it_is_back(server, clock, code):
    server.no_schema, registry = code, client(server)
    assert await stall(registry, clock, [7, 8, 9] * 1000) == 60
    clock.now += 3600
    assert "not know" in (await registry.resolve(SUBJECT, [7]))[7]
    hold(server, (SUBJECT, 7, "back"))
    clock.now += 10
    assert await registry.resolve(SUBJECT, [7]) == {7: ["back"]}


async def test_ever_new_bad_ids_stall_for_two_minutes_in_all(server, clock):
    registry = client(server)
    assert [await stall(registry, clock, [n]) for n in range(1, 9)] == [60, 30, 15, 10, 5, 0, 0, 0]
    clock.now = 660
    assert await stall(registry, clock, [9]) == 60


async def test_an_outage_does_not_use_up_the_wait(server, clock):
    registry = client(server)
    await stall(registry, clock, [1], at_most=5)
    server.fault = (503, {})
    assert await stall(registry, clock, [1], at_most=100) == 100
    server.fault = None
    assert await stall(registry, clock, [1]) == 55


async def test_a_flood_past_what_is_remembered(server):
    hold(server, (SUBJECT, 50_000, "good"))
    registry = client(server, wait=False)
    for _ in range(2):
        found = await registry.resolve(SUBJECT, [*range(1, 12_000), 50_000])
        assert found.pop(50_000) == ["good"] and all("not know" in why for why in found.values())


@pytest.mark.parametrize("tells_contexts", [True, False])
async def test_one_id_means_each_topics_own_schema(server, tells_contexts):
    server.tells_contexts, registry = tells_contexts, client(server)
    hold(server, ("outcomes-value", 1, "y"), (f":.risk:{SUBJECT}", 1, "p"), (":.b:forecasts-key", 1, "key"))
    for subject, text in [("outcomes-value", "y"), (SUBJECT, "p"), ("forecasts-key", "key")] * 2:
        assert await registry.resolve(subject, [1]) == {1: [text]}


@pytest.mark.parametrize(
    "entries",
    [
        [("bank.Forecast", 1, "right")],
        [(":.risk:forecasts-bank.Forecast", 1, "right"), ("other", 2, "wrong")],
        [(":.risk:bank.Forecast", 1, "right"), (":.copy:bank.Forecast", 1, "right")],
        [(SUBJECT, 1, "right"), (f":.test:{SUBJECT}", 2, "wrong"), (":.test:other", 1, "wrong")],
    ],
)
@pytest.mark.parametrize("strict", [False, True])
async def test_other_names_of_subjects_and_harmless_collisions(server, entries, strict):
    server.strict = strict
    hold(server, *entries)
    assert await client(server).resolve(SUBJECT, [1]) == {1: ["right"]}


@pytest.mark.parametrize("subject", [SUBJECT, "bank.Forecast"])
async def test_an_id_with_two_meanings_is_not_guessed_and_the_remedy_works(server, subject):
    hold(server, (subject, 1, "default"), (f":.risk:{subject}", 1, "risk"))
    assert "/contexts/" in (await client(server, wait=False).resolve(SUBJECT, [1]))[1]
    for context, text in (".risk", "risk"), (":.risk:", "risk"), (":.:", "default"):
        assert await client(server, url=f"{server.url}/contexts/{context}").resolve(SUBJECT, [1]) == {
            1: [text]
        }


async def test_a_lagging_context_is_not_answered_from_the_default_one(server):
    hold(server, ("other", 2, "wrong"), (f":.risk:{SUBJECT}", 1, "old"))
    with pytest.raises(Unavailable, match="not know"):
        await client(server).resolve(SUBJECT, [2])


async def test_references_and_lists_stay_in_their_context(server):
    hold(server, ("part", 1, "wrong"), (":.risk:part", 900, "inner"))
    references = [{"name": "n", "subject": "part", "version": 1}]
    server.register(f":.risk:{SUBJECT}", {"id": 901, "schema": "outer", "references": references})
    found = await client(server, wait=False).resolve(SUBJECT, [*range(1, 500), 901])
    assert found[901] == ["inner", "outer"] and len(server.asked) < 30


async def test_a_bearer_token_and_its_renewal(server, tmp_path):
    hold(server, (SUBJECT, 1, "a"))
    server.login, file, nobody = "Bearer new", tmp_path / "token", {"username": None, "password": None}
    assert await client(server, **nobody, token="new").resolve(SUBJECT, [1]) == {1: ["a"]}
    with pytest.raises(InputError, match="schema_registry_token_file"):
        client(server, **nobody, token_file=str(file))
    file.write_text("s3cret")
    registry = client(server, **nobody, token_file=str(file))
    for content in "s3cret", "", "s3cret\nand more":
        file.write_text(content)
        with pytest.raises(Unavailable, match="schema_registry_token_file") as caught:
            await registry.resolve(SUBJECT, [1])
        assert "s3cret" not in str(caught.value)
    file.write_text("new\r\n", "utf-8-sig")
    assert await registry.resolve(SUBJECT, [1]) == {1: ["a"]}


@pytest.fixture
def identity(tmp_path):
    pem, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=r -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-out", pem, "-keyout", key], check=True, capture_output=True)
    return pem, key


async def test_a_client_certificate(identity):
    pem, key = identity
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=pem)
    tls.load_cert_chain(pem, key)
    tls.verify_mode = ssl.CERT_REQUIRED
    with Server(tls) as server:
        hold(server, (SUBJECT, 1, "a"))
        with pytest.raises(Unavailable, match="schema_registry_certfile"):
            await client(server, cafile=pem).resolve(SUBJECT, [1])
        assert await client(server, cafile=pem, certfile=pem, keyfile=key).resolve(SUBJECT, [1]) == {1: ["a"]}
