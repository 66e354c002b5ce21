"""A file to a running monitor, over HTTP or through Kafka."""

import asyncio
import time
from collections import Counter
from pathlib import Path

import aiohttp
import polars as pl
from msgspec import DecodeError, Struct, json

from monitor.commands.file_records import with_horizon
from monitor.config.security import tls_context
from monitor.config.settings import Settings
from monitor.errors import InputError, RunError
from monitor.ingest.files.formats.opening import open_source
from monitor.ingest.files.guessing import guess_columns
from monitor.ingest.files.named_columns import NamedColumns, read_named_columns
from monitor.ingest.files.options import FileOptions, climatology_column, forecast_columns
from monitor.ingest.files.outcome_type import with_outcome_type
from monitor.ingest.files.outgoing import Outgoing
from monitor.ingest.files.preparing import prepare
from monitor.ingest.files.records import Records, read_records
from monitor.ingest.files.revisions import ADVICE
from monitor.ingest.files.source import Say
from monitor.ingest.files.tapes.loan_ids import loan_columns, repeats
from monitor.ingest.files.tapes.runs import at_risk
from monitor.ingest.kafka.producer import Publisher

_PATIENCE = 300.0  # seconds for which a busy monitor is asked again
_SHOWN = 5  # rejections


class _Rejected(Struct):
    index: int
    reason: str
    message: str


class _Answer(Struct):
    accepted: int
    rejected: list[_Rejected]


async def send_file(path: Path, options: FileOptions, settings: Settings, url: str | None, say: Say) -> str:
    """Sends to `url`, or else to the topics of `settings`, and returns a summary."""
    if url is None and settings.kafka is None:
        raise InputError("Say where to send: --to URL, or --config with a [kafka] table.")
    if url is not None and not url.startswith(("http://", "https://")):
        raise InputError("--to must be a URL such as http://127.0.0.1:19733.")
    configured, (options, settings) = settings, with_outcome_type(options, settings)
    _check_type(configured, settings, url, say)
    _check_horizon(options, settings)
    with open_source(path, say) as opened:
        source, options = prepare(opened, options, settings, say)
        options = guess_columns(source, options, say, real=settings.outcome_type != "binary", sending=True)
        if not forecast_columns(options) and not (options.outcome and options.id):
            flag = f"--{settings.outcome_type}" if settings.width else "--forecast"
            raise InputError(f"{source.name}: give {flag}, or --outcome with --id. {source.listing()}")
        # Without per_period an id is one event, whose later rows revise or correct it.
        by_period = settings.join.per_period or not options.id or options.time in options.id
        tape = (options.horizon or settings.forecasts.rescale_from) and options.time and by_period
        loans = loan_columns(source, options) if tape else []
        table = read_named_columns(source, options, settings.quantities, identify=not options.id, also=loans)
    if options.horizon and not by_period and not options.revision and repeats(table, options.id, options):
        raise InputError(
            "Ids repeat over time, so the monitor needs per_period = true under [join]. Nothing was sent. "
            "Set it there, and give that configuration with --config."
        )
    if options.period or options.compare or (options.climatology and not climatology_column(options)):
        say("The monitor's own configuration sets the period, the comparisons and climatology.")
    records = read_records(table, options, settings)
    if loans and (not options.forecast or repeats(table, loans, options)):
        records = at_risk(table, records, loans, options, settings, say)
    _refuse_revisions(table, records, options.strict, settings.join.per_period)
    if len(records.p) and not options.time:
        say("Without --time, each event falls in the period in which it arrives.")
    for note in records.notes:
        say(note)
    outgoing = Outgoing(table, records, settings)
    sent = f"{len(records.p):,} forecasts and {len(records.outcome_rows):,} outcomes"
    if url is None:
        await _publish(outgoing, settings)
        return f"Published {sent} to {settings.forecasts.topic} and {settings.outcomes.topic}."
    accepted, rejected = await _post_all(outgoing, table, url.rstrip("/"), settings, options.strict, say)
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in rejected.most_common())
    summary = f"Sent {sent}: {accepted:,} accepted, {rejected.total():,} rejected"
    summary += f" ({reasons})." if rejected else "."
    if rejected["missing_field"]:
        summary += " If the monitor has per_period or a field mapping, give its configuration with --config."
    if rejected and not accepted:
        raise InputError(summary)
    return summary


def _check_type(configured: Settings, settings: Settings, url: str | None, say: Say) -> None:
    """A message does not say what the numbers of its list are for, so only a configuration can confirm it."""
    needed = []
    if settings.width and not configured.width:
        key, parts = ("levels", settings.levels) if settings.levels else ("categories", settings.categories)
        needed.append(f'outcome_type = "{settings.outcome_type}" and {key} = {json.encode(parts).decode()}')
    if settings.statistics.weighted and not configured.statistics.weighted:
        needed.append("weighted = true under [statistics]")
    if needed and url is None:
        raise InputError(f"The monitor's configuration needs {', and '.join(needed)}. Nothing was sent.")
    if needed:
        say(f"The monitor must have {', and '.join(needed)}. To have that checked, give its --config.")


def _check_horizon(options: FileOptions, settings: Settings) -> None:
    """The monitor does the rescaling, so --horizon can only confirm its configuration."""
    stated, configured = (
        with_horizon(settings, options).forecasts.rescale_from,
        settings.forecasts.rescale_from,
    )
    if options.horizon and stated and stated.seconds != (configured or settings.period).seconds:
        raise InputError(
            f"--horizon is {stated}, but the configuration takes forecasts to be for {configured or settings.period}. "
            f'Set rescale_from = "{stated}" under [forecasts] for the monitor, and give that file with --config.'
        )


def _refuse_revisions(table: NamedColumns, records: Records, strict: bool, per_period: bool) -> None:
    """Before anything is sent, since a monitor keeps an event's first forecast for good."""
    if records.ids is None:
        return
    rows = records.forecast_rows
    event = {"id": records.ids.gather(rows), "model": records.model.codes}
    if per_period:
        event["time"] = records.time[rows]
    numbers = pl.DataFrame(records.p if records.p.ndim == 2 else records.p[:, None], orient="row")
    differs = (pl.col(name) != pl.col(name).first().over(*event) for name in numbers.columns)
    changed = pl.DataFrame(event).hstack(numbers).select(p=pl.any_horizontal(differs))
    if (count := changed["p"].sum()) > (0 if strict else 0.01 * len(rows)):
        raise InputError(
            f"{table.place(int(rows[changed['p'].arg_true()[0]]))}: this id has another forecast already, as do "
            f"{count:,} of {len(rows):,}. Nothing was sent. {ADVICE} "
            "If they are different events, add what tells them apart as a further --id."
        )


async def _publish(outgoing: Outgoing, settings: Settings) -> None:
    tls_context(settings.kafka)
    async with Publisher(settings) as publisher:
        for stream, _, fields in outgoing.batches():
            events = (dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True))
            await publisher.publish(stream, [(e["id"].encode(), outgoing.encode(stream, e)) for e in events])


async def _post_all(
    outgoing: Outgoing, table: NamedColumns, url: str, settings: Settings, strict: bool, say: Say
) -> tuple[int, Counter[str]]:
    headers = {"Content-Type": "application/json"}
    if settings.http.token:
        headers["Authorization"] = f"Bearer {settings.http.token}"
    accepted, rejected = 0, Counter[str]()
    async with aiohttp.ClientSession(headers=headers) as session:
        for stream, rows, fields in outgoing.batches():
            answer = await _post(session, f"{url}/api/v1/{stream}", outgoing.encode(stream, fields), say)
            accepted += answer.accepted
            for fault in answer.rejected:
                found = f"{table.place(int(rows[fault.index]))}: {fault.message}"
                if strict:
                    raise InputError(f"{found}\nStopped after {accepted:,} records were accepted.")
                if rejected.total() < _SHOWN:
                    say(found)
                rejected[fault.reason] += 1
    return accepted, rejected


async def _post(session: aiohttp.ClientSession, url: str, body: bytes, say: Say) -> _Answer:
    give_up, told = time.monotonic() + _PATIENCE, False
    while True:
        try:
            async with session.post(url, data=body, allow_redirects=False) as response:
                status, text = response.status, await response.read()
        except ValueError:
            raise InputError("--to must be a URL such as http://127.0.0.1:19733.") from None
        except (aiohttp.ClientError, TimeoutError) as error:
            cause = str(error) or "no answer in time"
            raise RunError(
                f"Cannot reach the monitor: {cause}. Sending again counts nothing twice."
            ) from None
        said = f"The monitor answered {status}: {text[:300].decode(errors='replace').strip()}"
        if status not in (429, 503) or time.monotonic() > give_up:
            break
        if not told:
            say(f"{said} Trying again for {_PATIENCE / 60:.0f} minutes.")
            told = True
        await asyncio.sleep(1)
    if status == 401:
        raise InputError(f"{said}\n`send` takes the token from [http] in --config.")
    if status in (404, 405):
        raise InputError(f"{said}\nCheck --to. For a monitor that reads Kafka, use --config alone.")
    try:
        return json.decode(text, type=_Answer)
    except DecodeError:
        raise RunError(said) from None
