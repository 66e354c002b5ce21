"""The TLS and SASL settings of [kafka]: which go together, and the files that they name."""

import re
import ssl

from monitor.config.encoding import encoding_of
from monitor.config.settings import Kafka
from monitor.errors import InputError

_URL = re.compile(
    r"https?://(?:\[[0-9A-Fa-f:.]+\]|(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?)(?::([0-9]{1,5}))?(?:/[\w.~%/:-]*)?",
    re.ASCII,
)
TOKEN = re.compile(r"[!-~]+")
LONGEST_TOKEN = 64 * 1024
# OpenSSL's X509_V_ERR_ codes for a chain that only VERIFY_X509_STRICT refuses. 85 is for the Authority Key Identifier.
_ONLY_WHEN_STRICT = (78, *range(80, 95))
_MECHANISMS = {
    "sasl_plain_": ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"),
    "sasl_oauthbearer_": ("OAUTHBEARER",),
    "sasl_kerberos_": ("GSSAPI",),
}
_LEAST = {
    "connections_max_idle_ms": 1000,
    "metadata_max_age_ms": 1000,
    "request_timeout_ms": 10_000,
    "max_request_size": 16_384,
}


def check_security(kafka: Kafka) -> None:
    """A setting that would be ignored is refused: its author believes the connection to be protected."""
    protocol, defaults = kafka.security_protocol, Kafka()
    for name in kafka.__struct_fields__:
        value = getattr(kafka, name)
        if value == getattr(defaults, name):
            continue
        if name.startswith("ssl_") and not kafka.tls:
            raise InputError(f'kafka.{name} needs security_protocol = "SSL" or "SASL_SSL".')
        if name.startswith("sasl_") and not kafka.sasl:
            raise InputError(f'kafka.{name} needs security_protocol = "SASL_SSL" or "SASL_PLAINTEXT".')
        if name.endswith("file") and (not value.isprintable() or not value or "-----BEGIN" in value):
            kind = "file" if name.endswith("token_file") else "PEM file"
            raise InputError(f"kafka.{name} must be the path of a {kind}, not its content.")
        for prefix, mechanisms in _MECHANISMS.items():
            if name.startswith(prefix) and kafka.sasl_mechanism not in mechanisms:
                choice = " or ".join(f'"{each}"' for each in mechanisms)
                raise InputError(f"kafka.{name} needs sasl_mechanism = {choice}.")
        if name in _LEAST and not _LEAST[name] <= value < 2**31:
            raise InputError(f"kafka.{name} is {value}, but it must be from {_LEAST[name]} to {2**31 - 1}.")
        if name.startswith("sasl_kerberos_") and not re.fullmatch(r"[\w.-]+", value):
            raise InputError(f"kafka.{name} must be one part of the broker's principal, without '/' or '@'.")
    if kafka.sasl_mechanism == "OAUTHBEARER":
        _check_oauth(kafka)
    by_password = kafka.sasl and kafka.sasl_mechanism in _MECHANISMS["sasl_plain_"]
    if by_password and not (kafka.sasl_plain_username and kafka.sasl_plain_password):
        raise InputError(
            f'kafka.security_protocol = "{protocol}" needs sasl_plain_username and sasl_plain_password.'
        )
    if (kafka.ssl_keyfile or kafka.ssl_password) and not kafka.ssl_certfile:
        raise InputError("kafka.ssl_keyfile and ssl_password need ssl_certfile, the client's certificate.")
    _check_registry(kafka)


def _check_oauth(kafka: Kafka) -> None:
    url = kafka.sasl_oauthbearer_token_endpoint_url
    client = url, kafka.sasl_oauthbearer_client_id, kafka.sasl_oauthbearer_client_secret
    optional = kafka.sasl_oauthbearer_scope, kafka.sasl_oauthbearer_cafile
    if any(client + optional) if kafka.sasl_oauthbearer_token_file else not all(client):
        raise InputError(
            'kafka.sasl_mechanism = "OAUTHBEARER" needs either sasl_oauthbearer_token_endpoint_url with '
            "sasl_oauthbearer_client_id and sasl_oauthbearer_client_secret, "
            "or sasl_oauthbearer_token_file without the endpoint's settings."
        )
    if url and not _is_address(url):
        raise InputError(
            "kafka.sasl_oauthbearer_token_endpoint_url must be one address, without credentials or a query, "
            'such as "https://login.example.com/oauth2/token".'
        )
    if url and kafka.sasl_oauthbearer_cafile and not url.startswith("https:"):
        raise InputError("kafka.sasl_oauthbearer_cafile needs a token endpoint that starts with https.")
    for name, value in kafka.sasl_oauthbearer_extensions.items():  # RFC 7628, 3.1
        if name == "auth" or not re.fullmatch("[A-Za-z]+", name) or not re.fullmatch("[ -~]+", value):
            raise InputError(
                'kafka.sasl_oauthbearer_extensions needs names of letters, other than "auth", '
                "and values of printable ASCII."
            )


def _check_registry(kafka: Kafka) -> None:
    url, user, password = (
        kafka.schema_registry_url,
        kafka.schema_registry_username,
        kafka.schema_registry_password,
    )
    given = {
        name.removeprefix("schema_registry_")
        for name in kafka.__struct_fields__
        if name.startswith("schema_registry_") and getattr(kafka, name) is not None
    }
    if url is None:
        if given:
            raise InputError("The other schema_registry_ settings under [kafka] need schema_registry_url.")
        return
    if not _is_address(url):
        raise InputError(
            'kafka.schema_registry_url must be one address, such as "https://registry:8081". '
            "Credentials go in schema_registry_username and schema_registry_password."
        )
    if (user, password) != (None, None) and not (user and password):
        raise InputError("kafka.schema_registry_username and schema_registry_password need each other.")
    if len(given & {"username", "token", "token_file"}) > 1:
        raise InputError(
            "Give only one of kafka.schema_registry_username, schema_registry_token "
            "and schema_registry_token_file."
        )
    if "token" in given and not TOKEN.fullmatch(kafka.schema_registry_token or ""):
        raise InputError('kafka.schema_registry_token must be the token alone, without "Bearer" or spaces.')
    for name in "cafile", "certfile":
        if name in given and not url.startswith("https:"):
            raise InputError(
                f"kafka.schema_registry_{name} needs a schema_registry_url that starts with https."
            )
    if "keyfile" in given and "certfile" not in given:
        raise InputError("kafka.schema_registry_keyfile needs schema_registry_certfile.")


def _is_address(url: str) -> bool:
    return (match := _URL.fullmatch(url)) is not None and 0 < int(match[1] or 80) < 2**16


def read_token(kafka: Kafka, setting: str) -> str:
    """The token that is now in the file that `setting` names. No error shows the path, which may be a token."""
    try:
        with open(getattr(kafka, setting), "rb") as file:
            content = file.read(LONGEST_TOKEN + 1)
    except OSError as error:
        raise InputError(f"kafka.{setting}: cannot read the file: {error.strerror}.") from None
    token = content.decode(encoding_of(content), "replace").strip()
    if len(content) > LONGEST_TOKEN or not TOKEN.fullmatch(token):
        raise InputError(f"kafka.{setting}: the file must hold one token, of up to 64 KiB, and nothing else.")
    return token


def registry_token(kafka: Kafka) -> str | None:
    """Reads the file anew, so that a renewed token serves the next request."""
    if kafka.schema_registry_token_file:
        return read_token(kafka, "schema_registry_token_file")
    return kafka.schema_registry_token


def registry_tls_context(kafka: Kafka) -> ssl.SSLContext | None:
    """None unless the registry's address starts with https."""
    if not (kafka.schema_registry_url or "").startswith("https:"):
        return None
    return _context(kafka, "schema_registry_")


def provider_tls_context(kafka: Kafka) -> ssl.SSLContext:
    """For the OIDC provider's token endpoint."""
    return _context(kafka, "sasl_oauthbearer_")


def tls_context(kafka: Kafka | None) -> ssl.SSLContext | None:
    """Reads the files anew, so that a renewed certificate serves the next client."""
    if kafka is None or not kafka.tls:
        return None
    context = _context(kafka, "ssl_")
    context.check_hostname = kafka.ssl_check_hostname
    return context


def strictness_remedy(error: BaseException) -> str | None:
    """What to do, if a certificate was refused only for its form."""
    error = getattr(error, "certificate_error", error)  # as aiohttp wraps it
    if getattr(error, "verify_code", None) not in _ONLY_WHEN_STRICT:
        return None
    return (
        "From 3.13, Python refuses certificates that depart from RFC 5280 in this way. Have it issued again, "
        "or set verify_x509_strict = false under [kafka], which still verifies the chain and the host's name."
    )


def _context(kafka: Kafka, prefix: str) -> ssl.SSLContext:
    """From the settings whose names are `prefix` and cafile, certfile or keyfile."""
    files = {name: getattr(kafka, prefix + name, None) for name in ("cafile", "certfile", "keyfile")}
    for name, path in files.items():
        if path:
            try:
                open(path, "rb").close()
            except OSError as error:
                raise InputError(
                    f"kafka.{prefix}{name}: cannot read {path!r:.200}: {error.strerror}."
                ) from None
    try:
        context = ssl.create_default_context(cafile=files["cafile"])
    except OSError:
        raise InputError(f"kafka.{prefix}cafile: {files['cafile']!r} holds no PEM certificate.") from None
    if not kafka.verify_x509_strict:
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if files["certfile"]:
        password = kafka.ssl_password if prefix == "ssl_" else None
        _load_identity(context, prefix, files["certfile"], files["keyfile"], password)
    return context


def _load_identity(
    context: ssl.SSLContext, prefix: str, certificate: str, key: str | None, password: str | None
) -> None:
    encrypted = False

    def ask() -> str:  # without a callback, OpenSSL would wait for the terminal
        nonlocal encrypted
        encrypted = True
        return password or ""

    try:
        context.load_cert_chain(certificate, key, ask)
    except (OSError, ValueError) as error:
        if getattr(error, "reason", None) in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            problem = f"kafka.{prefix}keyfile is not the key of the certificate in {prefix}certfile."
        elif encrypted and prefix == "ssl_":
            problem = "The client's key is encrypted, and kafka.ssl_password is missing or wrong."
        elif encrypted:
            problem = f"kafka.{prefix}keyfile must hold a key that is not encrypted."
        else:
            problem = (
                f"kafka.{prefix}certfile and {prefix}keyfile must hold a certificate and its key, as PEM."
            )
        raise InputError(problem) from None
