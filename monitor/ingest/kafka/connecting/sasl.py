"""The SASL arguments of a client, and two of aiokafka's logins mended so that a failure is a `LoginError`."""

from typing import Any

from aiokafka import conn

from monitor.config.settings import Kafka
from monitor.errors import InputError
from monitor.ingest.kafka.connecting.connection_errors import LoginError


def require_library(kafka: Kafka | None) -> None:
    if kafka and kafka.sasl_mechanism == "GSSAPI" and conn.gssapi is None:
        raise InputError(
            "GSSAPI needs the gssapi library. Install the extra: pip install 'forecast-monitor[kerberos]'. "
            "On Linux that needs a C compiler and Kerberos's headers (apt-get install gcc libkrb5-dev)."
        )


def sasl_options(kafka: Kafka) -> dict[str, Any]:
    require_library(kafka)
    options: dict[str, Any] = {
        "sasl_mechanism": kafka.sasl_mechanism,
        "sasl_plain_username": kafka.sasl_plain_username,
        "sasl_plain_password": kafka.sasl_plain_password,
        "sasl_kerberos_service_name": kafka.sasl_kerberos_service_name,
        "sasl_kerberos_domain_name": kafka.sasl_kerberos_domain_name,
    }
    if kafka.sasl_mechanism == "OAUTHBEARER":
        from monitor.ingest.kafka.connecting.oauth import tokens_for  # aiohttp is slow to import

        options["sasl_oauth_token_provider"] = tokens_for(kafka)
    return options


class _OAuth(conn.OAuthAuthenticator):  # type: ignore[misc]
    """A broker refuses a token by answering with a challenge (RFC 7628), which aiokafka takes for success."""

    async def step(self, payload: bytes | None) -> Any:
        if not payload:
            return await super().step(payload)
        if refused := getattr(self._sasl_oauth_token_provider, "refused", None):
            refused()
        raise LoginError(
            "it refused the token",
            "Check that the token is current, and has the issuer, audience and scope that the broker expects.",
        )


class _Kerberos(conn.SaslGSSAPIAuthenticator):  # type: ignore[misc]
    """aiokafka lets gssapi's errors through, and they end the background task that was connecting."""

    async def step(self, payload: bytes | None) -> Any:
        try:
            return await super().step(payload)
        except (conn.gssapi.exceptions.GSSError, conn.gssapi.exceptions.GeneralError) as error:
            raise LoginError(
                f"Kerberos failed: {str(error).rpartition('): ')[2]}",
                "Check the keytab in KRB5_CLIENT_KTNAME or the ticket from kinit, krb5.conf, "
                "and sasl_kerberos_service_name under [kafka].",
            ) from None


# aiokafka has no argument for these. tests/ingest/kafka/connecting/test_logins.py fails once they are not needed.
conn.OAuthAuthenticator, conn.SaslGSSAPIAuthenticator = _OAuth, _Kerberos
