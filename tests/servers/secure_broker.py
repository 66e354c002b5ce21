"""One real Kafka with a listener for each way to secure a connection, and the certificates for it."""

import subprocess
from pathlib import Path

from tests.servers.broker import Broker
from tests.servers.identity_provider import AUDIENCE, ISSUER, write_key_set
from tests.servers.kdc import REALM
from tests.servers.ports import HOST, free_port
from tests.servers.require import require

USER, PASSWORD, KEY_PASSWORD = "monitor", "right-s3cret", "key-s3cret"
PROTOCOLS = {
    "TLS": "SSL",
    "MUTUAL": "SSL",
    "LOGIN": "SASL_SSL",
    "CLEAR": "SASL_PLAINTEXT",
    "OLD": "SSL",
    "OAUTH": "SASL_SSL",
    "BRIEF": "SASL_PLAINTEXT",
    "KERBEROS": "SASL_SSL",
}
SESSION = 1.5  # seconds for which a login to BRIEF lasts
LARGEST_REQUEST = 200_000  # past which the broker hangs up, as Event Hubs does at about 1 MB


def make_certificates(folder: Path) -> None:
    """`ca` signs `broker`, which names 127.0.0.1 only, and `client`. Nobody trusts `stranger`.

    `old` is like `broker`, without an Authority Key Identifier.
    """
    openssl = require("openssl", "openssl")
    signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
    for name, options in {
        "ca": "-nodes -addext keyUsage=keyCertSign",
        "stranger": "-nodes",
        "broker": f"-nodes {signed} -addext subjectAltName=IP:{HOST}",
        "old": f"-nodes {signed} -addext subjectAltName=IP:{HOST} -addext authorityKeyIdentifier=none",
        "client": f"-passout pass:{KEY_PASSWORD} {signed}",
    }.items():
        command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN={name} {options}"
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([openssl, *command.split(), *files], cwd=folder, check=True, capture_output=True)
    for name, store in {"broker": "keystore.pem", "old": "old-keystore.pem"}.items():
        (folder / store).write_text(
            (folder / f"{name}.key").read_text() + (folder / f"{name}.pem").read_text()
        )


class SecureBroker(Broker):
    def __init__(self, java_properties: dict[str, object], **arguments):
        super().__init__(**arguments)
        self._java[1:1] = [f"-D{name}={value}" for name, value in java_properties.items()]


def secure_broker(folder: Path) -> tuple[Broker, dict[str, int]]:
    """The broker, not yet started, and the port of each listener in `PROTOCOLS`.

    KERBEROS is there only if `kdc` has been run in the folder.
    """
    make_certificates(folder)
    ports = {name: free_port() for name in PROTOCOLS}
    protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **PROTOCOLS}
    plain = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    properties = {
        "listener.security.protocol.map": ",".join(f"{name}:{each}" for name, each in protocols.items()),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.login.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.login.plain.sasl.jaas.config": plain,
        "listener.name.login.scram-sha-512.sasl.jaas.config": scram,
        "listener.name.clear.sasl.enabled.mechanisms": "SCRAM-SHA-256",
        "listener.name.clear.scram-sha-256.sasl.jaas.config": scram,
    }
    oauth = "org.apache.kafka.common.security.oauthbearer.OAuthBearer"
    keys = write_key_set(folder).as_uri()
    java: dict[str, object] = {"org.apache.kafka.sasl.oauthbearer.allowed.urls": keys}
    properties |= {
        "socket.request.max.bytes": LARGEST_REQUEST,
        "listener.name.old.ssl.keystore.type": "PEM",
        "listener.name.old.ssl.keystore.location": folder / "old-keystore.pem",
        "sasl.oauthbearer.jwks.endpoint.url": keys,
        "sasl.oauthbearer.expected.audience": AUDIENCE,
        "sasl.oauthbearer.expected.issuer": ISSUER,
        "sasl.oauthbearer.clock.skew.seconds": 0,
        "listener.name.brief.oauthbearer.connections.max.reauth.ms": int(SESSION * 1000),
    }
    for listener in "listener.name.oauth", "listener.name.brief":
        properties |= {
            f"{listener}.sasl.enabled.mechanisms": "OAUTHBEARER",
            f"{listener}.oauthbearer.sasl.jaas.config": f"{oauth}LoginModule required;",
            f"{listener}.oauthbearer.sasl.server.callback.handler.class": f"{oauth}ValidatorCallbackHandler",
        }
    if (keytab := folder / "kafka.keytab").exists():
        java["java.security.krb5.conf"] = folder / "krb5.conf"
        properties |= {
            "sasl.kerberos.service.name": "kafka",
            "listener.name.kerberos.sasl.enabled.mechanisms": "GSSAPI",
            "listener.name.kerberos.gssapi.sasl.jaas.config": (
                "com.sun.security.auth.module.Krb5LoginModule required useKeyTab=true storeKey=true "
                f'isInitiator=false keyTab="{keytab}" principal="kafka/{HOST}@{REALM}";'
            ),
        }
    else:
        del ports["KERBEROS"]
    users = [f"SCRAM-SHA-{bits}=[name={USER},password={PASSWORD}]" for bits in (256, 512)]
    return SecureBroker(java, properties=properties, listeners=ports, scram=users), ports
