"""What `check` shows of messages: what each becomes, or why it is rejected."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import DecodeError, Raw, json

from monitor.config.encoding import encoding_of
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.kafka.decoding import Decoders
from monitor.ingest.kafka.headers import Pairs
from monitor.ingest.kafka.progress import Delivery
from monitor.ingest.kafka.run import Run
from monitor.ingest.messages.decoded import Decoded
from monitor.ingest.messages.limits import MESSAGE_BYTES, PastLimit
from monitor.ingest.messages.parser import split_body
from monitor.types.batch import VOID, Outcomes, Stream

SHOWN = 5  # records of a topic, rows of a message, and stored rejections
QUOTED = 200  # bytes of a message
SAMPLES = 1_000  # messages of a file

Say = Callable[[str], None]


class _Sample(NamedTuple):
    """As much of a Kafka record as a `Run` reads."""

    value: bytes
    key: bytes | None
    headers: Pairs
    timestamp: int
    offset: int = 0


def inspect_samples(
    settings: Settings, files: Mapping[Stream, Path], key: str | None, headers: Sequence[str], say: Say
) -> None:
    """Each message is read as a Kafka record that has just been written, with this key and these headers."""
    decoders, pairs, now = Decoders(settings), [_header(text) for text in headers], int(time.time() * 1000)
    ids: dict[Stream, set[str]] = {"forecasts": set(), "outcomes": set()}
    rejected = 0
    for stream, path in files.items():
        messages, counts = _messages(path), Counter[str]()
        say(f"{stream.capitalize()} in {path}:")
        for number, message in enumerate(messages, 1):
            run = Run(keep_headers=True)
            run.extend([_Sample(message, None if key is None else _bytes(key), pairs, now)])
            decoded = decoders.decode(Delivery(stream, [run], np.array([now / 1000])))[stream]
            say(f"  message {number}: {quoted(message)}")
            for line in described(decoded, settings):
                say(f"    {line}")
            counts.update(read=len(decoded.batch.key), empty=decoded.empty, rejected=len(decoded.faults))
            ids[stream].update(map(decoded.id_of, range(len(decoded.batch.key))))
        say(f"  In all: {counts['read']:,} read, {counts['empty']:,} empty, {counts['rejected']:,} rejected.")
        rejected += counts["rejected"]
    if len(files) > 1:
        met = len(ids["outcomes"] & ids["forecasts"])
        say(f"Ids of outcomes that also have a forecast: {met:,} of {len(ids['outcomes']):,}.")
    if rejected:
        raise InputError(
            f"{rejected:,} of the samples' records would be rejected. If they have another shape, "
            "read them with `fields` or `transform` under [forecasts] or [outcomes]."
        )


def _bytes(argument: str) -> bytes:
    return argument.encode(errors="surrogateescape")


def _header(text: str) -> tuple[str, bytes]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise InputError(f"--header is {text!r:.80}, but it must be NAME=VALUE, such as ce_id=17.")
    return name.strip(), _bytes(value)


def _messages(path: Path) -> list[bytes]:
    """One JSON document, or one on each line."""
    try:
        with path.open("rb") as file:
            data = file.read(MESSAGE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the samples: {error.strerror}.") from None
    too_many = InputError(
        f"{path}: give at most {SAMPLES:,} messages and {MESSAGE_BYTES >> 20} MB as samples."
    )
    if len(data) > MESSAGE_BYTES:
        raise too_many
    try:
        data = data.decode(encoding_of(data[:1_024])).removeprefix("\ufeff").encode().strip()
    except UnicodeError:
        raise InputError(f"{path}: this is not readable text. Save the samples as JSON in UTF-8.") from None
    if not data:
        raise InputError(f"{path}: it is empty. Put one message on each line.")
    try:
        json.decode(data, type=Raw)
    except (DecodeError, RecursionError):
        try:
            messages = split_body(data)
        except PastLimit as cause:
            raise InputError(f"{path}: {cause}.") from None
        if len(messages) > SAMPLES:
            raise too_many from None
        return messages
    return [data]


def quoted(value: bytes) -> str:
    text = " ".join(line.strip() for line in value[:QUOTED].decode(errors="backslashreplace").splitlines())
    return text + "..." * (len(value) > QUOTED)


def described(decoded: Decoded, settings: Settings) -> Iterator[str]:
    """What became of one message."""
    rows, faults = len(decoded.batch.key), len(decoded.faults)
    for row in range(min(rows, SHOWN)):
        yield f"{_row(decoded, row, settings)}, id = {decoded.id_of(row)!r}"
    for fault in decoded.faults[:SHOWN]:
        yield f"rejected as {fault.reason}: {fault.message}"
    if rows > SHOWN or faults > SHOWN:
        yield f"in all: {rows:,} read, {faults:,} rejected"
    if decoded.empty:
        yield f"{decoded.empty:,} empty, and skipped"


def _row(decoded: Decoded, row: int, settings: Settings) -> str:
    batch = decoded.batch
    if isinstance(batch, Outcomes):
        when = "" if batch.time is None else f", time = {moment(batch.time[row], settings)}"
        y = "void" if batch.y[row] == VOID else f"{batch.y[row]:.15g}"
        y = repr(settings.categories[int(y)]) if settings.categories and y != "void" else y
        return f"outcome: y = {y}{when}"
    numbers = ", ".join(f"{each:.15g}" for each in np.atleast_1d(batch.p[row]))
    parts = [f"p = [{numbers}]" if settings.width else f"p = {numbers}"]
    if batch.weight is not None:
        absent = math.isnan(batch.weight[row])
        parts.append(
            "no weight (an event's first needs one)" if absent else f"weight = {batch.weight[row]:.15g}"
        )
    if not math.isnan(batch.time[row]):
        parts.append(f"time = {moment(batch.time[row], settings)}")
    elif not math.isnan(batch.stamp[row]):
        parts.append(f"time = {moment(batch.stamp[row], settings)} (the record's timestamp)")
    for name, labels in ("model", batch.model), ("segment", batch.segment), ("bucket", batch.bucket):
        if labels.codes[row] >= 0:
            parts.append(f"{name} = {labels.names[labels.codes[row]]!r}")
    return f"forecast: {', '.join(parts)}"


def moment(seconds: float, settings: Settings) -> str:
    try:
        return datetime.fromtimestamp(seconds, ZoneInfo(settings.timezone)).isoformat(timespec="seconds")
    except (ValueError, OverflowError, OSError):  # a producer may write any timestamp
        return f"{seconds:g} seconds since 1970"
