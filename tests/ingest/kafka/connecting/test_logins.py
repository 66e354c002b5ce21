"""What `run`, `check` and `send` do, over each kind of listener of a real broker."""

import asyncio
import ssl
import uuid
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition, conn

from monitor.commands.check import inspect
from monitor.commands.send import send_file
from monitor.config.load import settings_from
from monitor.config.security import registry_tls_context
from monitor.daemon.daemon import Daemon
from monitor.errors import InputError, RunError
from monitor.ingest.files.options import FileOptions
from monitor.ingest.kafka.connecting import connection, oauth
from monitor.ingest.kafka.connecting.connection_errors import LoginError
from monitor.ingest.kafka.producer import Publisher
from tests.servers import identity_provider, kdc
from tests.servers.broker import NotInstalled
from tests.servers.identity_provider import IdentityProvider, token
from tests.servers.ports import HOST
from tests.servers.require import skip_without_servers, unavailable
from tests.servers.secure_broker import (
    KEY_PASSWORD,
    LARGEST_REQUEST,
    PASSWORD,
    PROTOCOLS,
    SESSION,
    USER,
    secure_broker,
)

CA = {"ssl_cafile": "ca.pem"}
CLIENT = CA | {"ssl_certfile": "client.pem", "ssl_keyfile": "client.key", "ssl_password": KEY_PASSWORD}
LOGIN = {"sasl_plain_username": USER, "sasl_plain_password": PASSWORD}
WRONG = LOGIN | {"sasl_plain_password": "wrong-s3cret"}
TOKEN_FILE = {"sasl_mechanism": "OAUTHBEARER", "sasl_oauthbearer_token_file": "token"}
KERBEROS = CA | {"sasl_mechanism": "GSSAPI"}
HAS_KERBEROS = all(kdc.PROGRAMS.values()) and conn.gssapi is not None
OPTIONS = FileOptions(forecast=("p",), outcome="y")


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    (folder / "rows.csv").write_text("p,y\n0.2,0\n0.7,1\n")
    skip_without_servers()
    with kdc.kdc(folder) if HAS_KERBEROS else nullcontext():
        try:
            server, ports = secure_broker(folder)
        except NotInstalled as error:
            unavailable(str(error))
        (folder / "token").write_text(token() + "\r\n", encoding="utf-8-sig")
        (folder / "foreign-token").write_text(token(key="other"))
        with server:
            yield server, ports, folder


@pytest.fixture
def configure(secured, tmp_path, monkeypatch):
    _, ports, folder = secured
    monkeypatch.chdir(folder)

    monkeypatch.setenv("KRB5_CONFIG", str(folder / "krb5.conf"))
    monkeypatch.setenv("KRB5_CLIENT_KTNAME", str(folder / "monitor.keytab"))
    monkeypatch.setenv("KRB5CCNAME", f"MEMORY:{uuid.uuid4().hex}")

    def settings(listener, kafka):
        if listener not in ports:
            unavailable(
                f"Kerberos is missing (apt-get install {kdc.PACKAGES} libkrb5-dev; pip install gssapi)"
            )
        kafka = {"security_protocol": PROTOCOLS[listener], "host": HOST} | kafka
        kafka["bootstrap_servers"] = f"{kafka.pop('host')}:{ports[listener]}"
        topics = {stream: {"topic": uuid.uuid4().hex} for stream in ("forecasts", "outcomes")}
        local = {"store": {"url": f"sqlite:///{tmp_path}/store.db"}, "http": {"listen": f"{HOST}:0"}}
        return settings_from({"kafka": kafka, **topics, **local})

    return settings


@pytest.mark.parametrize(
    ("listener", "kafka"),
    [
        ("TLS", CA),
        ("TLS", CA | {"host": "localhost", "ssl_check_hostname": False}),
        ("MUTUAL", CLIENT),
        ("LOGIN", CA | LOGIN),
        ("LOGIN", CA | LOGIN | {"sasl_mechanism": "SCRAM-SHA-512"}),
        ("CLEAR", LOGIN | {"sasl_mechanism": "SCRAM-SHA-256"}),
        ("OAUTH", CA | TOKEN_FILE | {"sasl_oauthbearer_extensions": {"logicalCluster": "lkc-1"}}),
        ("KERBEROS", KERBEROS),
    ],
)
async def test_send_check_and_run(secured, configure, listener, kafka, caplog):
    server, _, folder = secured
    settings, said = configure(listener, kafka), []
    server.create_topics(settings.forecasts.topic, settings.outcomes.topic, partitions=1)
    await send_file(folder / "rows.csv", OPTIONS, settings, None, said.append)
    await asyncio.to_thread(inspect, settings, said.append)
    assert "forecast: p = 0.7" in "\n".join(said)
    async with Daemon(settings) as daemon, asyncio.timeout(60):
        while (counts := (await daemon.results()).counts).forecasts + counts.outcomes < 4:
            pass
    assert (counts.forecasts, counts.outcomes, counts.pending) == (2, 2, 0)
    assert "s3cret" not in f"{said} {caplog.text} {settings}"


@pytest.mark.parametrize(
    ("listener", "kafka", "cause"),
    [
        ("TLS", {"ssl_cafile": "stranger.pem"}, "certificate is not trusted"),
        ("TLS", {}, "certificate is not trusted"),
        ("TLS", CA | {"host": "localhost"}, "not valid for 'localhost'"),
        ("TLS", {"security_protocol": "PLAINTEXT"}, "this port speaks PLAINTEXT"),
        ("TLS", CA | LOGIN | {"security_protocol": "SASL_SSL"}, "does not use SASL"),
        ("MUTUAL", CA, "client certificate"),
        (
            "MUTUAL",
            CA | {"ssl_certfile": "stranger.pem", "ssl_keyfile": "stranger.key"},
            "client certificate",
        ),
        ("LOGIN", CA | WRONG, "refused the user name or password"),
        ("LOGIN", CA | WRONG | {"sasl_mechanism": "SCRAM-SHA-512"}, "refused the user name or password"),
        ("OAUTH", CA | TOKEN_FILE | {"sasl_oauthbearer_token_file": "foreign-token"}, "refused the token"),
        ("OAUTH", CA | TOKEN_FILE | {"sasl_oauthbearer_token_file": "s3cret"}, "cannot read the file"),
        ("KERBEROS", KERBEROS | {"sasl_kerberos_service_name": "other"}, "not found in Kerberos database"),
        ("CLEAR", LOGIN, "does not offer PLAIN"),
        ("CLEAR", {"security_protocol": "PLAINTEXT"}, "this port speaks PLAINTEXT"),
    ],
)
async def test_a_refusal_names_its_cause(secured, configure, listener, kafka, cause, caplog):
    settings = configure(listener, kafka)
    with pytest.raises(RunError, match=cause) as checking:
        await asyncio.to_thread(inspect, settings, print)
    with pytest.raises(RunError, match=cause) as sending:
        await send_file(secured[2] / "rows.csv", OPTIONS, settings, None, print)
    async with Daemon(settings), asyncio.timeout(30):
        while cause not in caplog.text:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    assert "s3cret" not in f"{checking.value} {sending.value} {caplog.text}"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ssl_password": "wrong-s3cret"}, "ssl_password is missing or wrong"),
        ({"ssl_password": None}, "ssl_password is missing or wrong"),
        ({"ssl_keyfile": "stranger.key"}, "not the key of the certificate"),
        ({"ssl_certfile": "rows.csv"}, "as PEM"),
        ({"ssl_cafile": "rows.csv"}, "holds no PEM certificate"),
        ({"ssl_cafile": "absent.pem"}, "ssl_cafile: cannot read 'absent.pem'"),
    ],
)
async def test_a_wrong_file_stops_the_start(configure, change, cause):
    with pytest.raises(InputError, match=cause):
        await Daemon(configure("MUTUAL", CLIENT | change)).__aenter__()


@pytest.fixture
def provider(secured, monkeypatch):
    monkeypatch.setattr(oauth, "_shared", None)  # an earlier provider may have had the same port
    with IdentityProvider(secured[2] / "keystore.pem") as server:
        yield server


def oidc(provider, **changes):
    client = {
        "token_endpoint_url": provider.url,
        "client_id": identity_provider.CLIENT,
        "client_secret": identity_provider.SECRET,
        "scope": identity_provider.SCOPE,
        "cafile": "ca.pem",
    }
    named = {f"sasl_oauthbearer_{name}": value for name, value in (client | changes).items()}
    return {"sasl_mechanism": "OAUTHBEARER", **named}


async def log_in(settings):
    """The failure as users read it, or None."""
    try:
        async with connection.connected(connection.new_admin(settings)) as admin:
            await admin.list_topics()
    except connection.FAILURES as error:
        return connection.describe(error, settings)
    return None


@pytest.fixture
def strict(monkeypatch):
    """The default of Python 3.13, on any version."""
    create = ssl.create_default_context

    def as_in_3_13(**arguments):
        context = create(**arguments)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_3_13)


async def test_all_clients_share_one_token_from_the_provider(secured, configure, provider, caplog):
    await test_send_check_and_run(secured, configure, "OAUTH", CA | oidc(provider), caplog)
    assert provider.requests == 1


@pytest.mark.parametrize(
    ("change", "answer", "cause"),
    [
        ({"client_secret": "wrong-s3cret"}, None, "refused this client: invalid_client"),
        ({"scope": "other"}, None, "refused this client: invalid_scope"),
        ({"cafile": "stranger.pem"}, None, "token endpoint's certificate is not trusted"),
        ({"cafile": "absent.pem"}, None, "sasl_oauthbearer_cafile: cannot read"),
        ({}, (400, {"error": "s3cret"}), "refused this client: HTTP 400"),
        ({}, (200, b"<html>\xff s3cret"), "HTTP 200, with no token"),
        ({}, (200, {"access_token": "s3cret\x01"}), "HTTP 200, with no token"),
        ({}, (503, b""), "HTTP 503, with no token"),
        ({}, (200, {"access_token": "s3cret", "expires_in": "3599"}), "it refused the token"),
    ],
)
async def test_a_provider_at_fault_is_named_and_not_flooded(configure, provider, change, answer, cause):
    settings, provider.answer = configure("OAUTH", CA | oidc(provider, **change)), answer
    for _ in range(2):
        said = await log_in(settings)
        assert cause in said
        assert "s3cret" not in said
    assert provider.requests <= 1


async def test_a_token_is_renewed_early_and_serves_while_the_provider_is_down(
    configure, provider, monkeypatch
):
    tokens = oauth.Tokens(configure("OAUTH", CA | oidc(provider)).kafka)

    async def at(second, answer):
        monkeypatch.setattr(oauth, "time", SimpleNamespace(time=lambda: second))
        provider.answer = (200, {"access_token": answer, "expires_in": 100}) if answer else (503, b"")
        return await tokens.token()

    assert [await at(0, "a"), await at(79, "b"), await at(80, "b"), await at(170, None)] == list("aabb")
    with pytest.raises(LoginError, match="503"):
        await at(180, None)
    assert await at(185, "c") == "c"
    tokens.refused()
    assert [await at(214, "d"), await at(215, "d")] == ["c", "d"]


async def test_a_token_file_is_read_at_each_login(configure, tmp_path):
    path = tmp_path / "token"
    settings = configure("OAUTH", CA | TOKEN_FILE | {"sasl_oauthbearer_token_file": str(path)})
    for refused in token(life=-60), token(audience="other"):
        path.write_text(refused)
        assert "refused the token" in await log_in(settings)
    path.write_text(token())
    assert await log_in(settings) is None


async def test_expiring_sessions_do_not_interrupt_reading(secured, configure, provider, caplog):
    caplog.set_level("INFO", "monitor")
    settings, provider.life = configure("BRIEF", oidc(provider)), 2
    secured[0].create_topics(settings.forecasts.topic, settings.outcomes.topic, partitions=1)
    async with Daemon(settings) as daemon, Publisher(settings) as publisher, asyncio.timeout(60):
        for number in range(4):
            await asyncio.sleep(SESSION)
            await publisher.publish("forecasts", [(None, b'{"id": "%d", "p": 0.5}' % number)])
        while (await daemon.results()).counts.forecasts < 4:
            pass
    assert provider.requests >= 3
    assert caplog.text.count("Reading '") == 1
    assert "Trying again" not in caplog.text


async def test_a_keytab_renews_tickets(configure, monkeypatch):
    settings = configure("KERBEROS", KERBEROS)
    monkeypatch.setenv("KRB5_CLIENT_KTNAME", "absent.keytab")
    assert "KRB5_CLIENT_KTNAME" in await log_in(settings)
    monkeypatch.setenv("KRB5_CLIENT_KTNAME", "brief.keytab")
    assert await log_in(settings) is None
    await asyncio.sleep(4)
    assert await log_in(settings) is None


async def test_kerberos_without_its_library_names_the_extra(configure, monkeypatch):
    monkeypatch.setattr(conn, "gssapi", None)
    with pytest.raises(InputError, match=r"forecast-monitor\[kerberos\]"):
        await log_in(configure("LOGIN", KERBEROS))


async def test_aiokafka_still_needs_its_logins_mended(configure, monkeypatch):
    """When this fails, delete the class in monitor/ingest/kafka/connecting/sasl.py that is no longer needed."""
    for name in "OAuthAuthenticator", "SaslGSSAPIAuthenticator":
        monkeypatch.setattr(conn, name, getattr(conn, name).__base__)
    foreign = CA | TOKEN_FILE | {"sasl_oauthbearer_token_file": "foreign-token"}
    assert "Check that the broker is running" in await log_in(configure("OAUTH", foreign))
    settings = configure("KERBEROS", KERBEROS | {"sasl_kerberos_service_name": "other"})
    with pytest.raises(conn.gssapi.exceptions.GSSError):
        await log_in(settings)


async def test_a_certificate_without_an_authority_key_identifier(secured, configure, strict):
    said = await log_in(configure("OLD", CA))
    assert "Missing Authority Key Identifier" in said
    assert "verify_x509_strict = false" in said
    lenient = CA | {"verify_x509_strict": False}
    assert await log_in(configure("OLD", lenient)) is None
    for wrong in {"ssl_cafile": "stranger.pem"}, {"host": "localhost"}:
        assert "certificate is not trusted" in await log_in(configure("OLD", lenient | wrong))
    with IdentityProvider(secured[2] / "old-keystore.pem") as provider:
        assert "verify_x509_strict = false" in await log_in(configure("OAUTH", CA | oidc(provider)))
        assert await log_in(configure("OAUTH", lenient | oidc(provider))) is None
        registry = {"schema_registry_url": provider.url, "schema_registry_cafile": "ca.pem"}

        async def greet(kafka):
            context = registry_tls_context(configure("OLD", kafka | registry).kafka)
            _, writer = await asyncio.open_connection(HOST, provider.server_port, ssl=context)
            writer.close()

        await greet(lenient)
        with pytest.raises(ssl.SSLCertVerificationError, match="Authority Key Identifier"):
            await greet(CA)


async def test_requests_for_many_partitions_stay_within_the_limit(secured, configure):
    settings = configure("TLS", CA | {"max_request_size": LARGEST_REQUEST})
    secured[0].create_topics(settings.forecasts.topic, partitions=8)
    async with Publisher(settings) as publisher, asyncio.timeout(30):
        await publisher.publish("forecasts", [(b"%d" % number, bytes(5000)) for number in range(400)])
        with pytest.raises(RunError, match="max_request_size"):
            await publisher.publish("forecasts", [(None, bytes(LARGEST_REQUEST))])
    partitions = [TopicPartition(settings.forecasts.topic, number) for number in range(8)]
    async with connection.connected(connection.new_consumer(settings)) as consumer:
        assert sum((await consumer.end_offsets(partitions)).values()) == 400


async def test_an_idle_connection_is_closed(configure):
    settings = configure("TLS", CA | {"connections_max_idle_ms": 1000})
    async with connection.connected(connection.new_admin(settings)) as admin:
        await admin.list_topics()
        (used,) = admin._client._conns.values()
        await asyncio.sleep(1.3)
        assert not used.connected()
        await admin.list_topics()
