"""What `check` finds in the store and on the broker. It writes to neither."""

import asyncio
import math
import time
from contextlib import closing

import numpy as np

from monitor.commands.check_messages import SHOWN, Say, described, moment, quoted
from monitor.commands.check_settings import costs, ignore_matches
from monitor.commands.compiling import announce_compiling
from monitor.commands.stored_results import readable
from monitor.config.security import tls_context
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.kafka.alignment import aligned_partitions
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.dead_letters import require_dead_letter_topic
from monitor.ingest.kafka.decoding import Decoders
from monitor.ingest.kafka.positions import decode_positions
from monitor.ingest.kafka.progress import Delivery
from monitor.ingest.kafka.run import Run
from monitor.ingest.kafka.sample import sample_topic
from monitor.ingest.schemas.translation import Translator, translator_for
from monitor.ingest.schemas.wire import framed, schema_id
from monitor.store.format import FORMAT
from monitor.store.opening import open_group_store
from monitor.types.batch import Stream
from monitor.views.text import counted


def inspect(settings: Settings, say: Say) -> None:
    announce_compiling()
    translator = translator_for(settings, wait=False)
    _inspect_store(settings, say)
    if settings.kafka is None:
        say(f"Kafka: not configured. Records come over HTTP, to {settings.http.listen}.")
        return
    tls_context(settings.kafka)
    unreadable = []
    for stream, topic in connection.topics(settings).items():
        if not _inspect_topic(settings, stream, topic, translator, say):
            unreadable.append(repr(topic))
    if settings.group:
        partitions = asyncio.run(aligned_partitions(settings))
        if store := open_group_store(settings):
            store.check_partitions(partitions)
        say(
            f"Group {settings.group!r}: the topics are partitioned alike, as far as their newest records show."
        )
    if dead := settings.kafka.dead_letter_topic:
        asyncio.run(require_dead_letter_topic(settings, dead))
        say(f"Dead-letter topic {dead!r}: found.")
    if unreadable:
        raise InputError(
            f"All the newest records of {' and '.join(dict.fromkeys(unreadable))} would be rejected. If their fields "
            "have other names, map them with `fields` under [forecasts] or [outcomes]."
        )


def _inspect_store(settings: Settings, say: Say) -> None:
    store = readable(settings)
    if store is None:
        say("Store: it does not exist yet. `run` creates it.")
        return
    with closing(store):
        shards = store.verify()
        rejections, positions = store.rejections(), decode_positions(store.positions())
        version, warnings = store.format(), list(costs(settings, store, shards, time.time()))
    matches = list(ignore_matches(settings, shards))
    warnings += [f"{entry} matches nothing in the store." for entry, found in matches if not found]
    say(f"Store: {store.name}, {'undamaged, but see the warnings' if warnings else 'in order'}.")
    for warning in warnings:
        say(f"  Warning: {warning}")
    live, retired = (len({p for shard in shards for p in getattr(shard, k)}) for k in ("live", "retired"))
    clocks = [shard.head.clock for shard in shards if shard.head.clock is not None]
    as_of = f" Its clock stands at {moment(min(clocks), settings)}." if clocks else ""
    say(f"  Periods verified: {live:,} with their records, and {retired:,} retired.{as_of}")
    if clocks and not all(shard.sealed for shard in shards):
        say(
            "  Its names, counters and positions get their checksums only when this version first saves to it."
        )
    for entry, found in matches:
        if found:
            say(f"  {entry} matches {found}.")
    if version < FORMAT:
        say(
            f"  It has format {version}, which `run` upgrades to {FORMAT}. Back it up first, to be able to go back."
        )
    for topic, partitions in positions.items():
        if lost := sum(position.lost for position in partitions.values()):
            were, they = ("was", "it") if lost == 1 else ("were", "they")
            say(f"  {counted(lost, 'offset')} of {topic!r} {were} deleted before {they} {were} read.")
    say("  The latest rejections, newest first:" if rejections else "  It holds no rejections.")
    for rejection in rejections[:SHOWN]:
        say(f"    {moment(rejection.time, settings)}  {rejection.stream} ({rejection.origin})")
        say(f"      {rejection.reason}: {rejection.message}")


def _inspect_topic(
    settings: Settings, stream: Stream, topic: str, translator: Translator | None, say: Say
) -> bool:
    """False if the sample holds rejected records and no good one."""
    partitions, records = asyncio.run(sample_topic(settings, topic, SHOWN))
    say(f"Topic {topic!r} at {connection.servers(settings)}: {partitions} partition{'s' * (partitions > 1)}.")
    if not records:
        say("  No records to show.")
    decoders, good, bad = Decoders(settings), 0, 0
    if decoders.shared:
        say(f"  Read for its {stream}:")
    runs = [Run(keep_headers=True) for _ in records]
    for run, record in zip(runs, records, strict=True):
        run.extend([record])
    if translator:
        asyncio.run(_translate(translator, list(decoders.each) if decoders.shared else [stream], runs))
    for run, record in zip(runs, records, strict=True):
        stamp = record.timestamp / 1000 if record.timestamp >= 0 else math.nan
        delivery = Delivery(stream, [run], np.array([stamp]))
        decoded = decoders.decode(delivery)[stream]
        say(f"  {delivery.origin(0)}: {_quote(record.value, delivery.values[0])}")
        for line in described(decoded, settings):
            say(f"    {line}")
        good, bad = good + len(decoded.batch.key), bad + len(decoded.faults)
    return bool(good or not bad)


async def _translate(translator: Translator, streams: list[Stream], runs: list[Run]) -> None:
    for run in runs:
        for stream in streams:
            run.translated[stream] = await translator.translate(
                stream, run.values, run.keys, run.header_pairs
            )


def _quote(original: bytes | None, value: bytes | None) -> str:
    if original is None or value is None:
        return "a tombstone"
    text = quoted(value)
    if not framed(original):
        return text if value == original else f"binary, read as {text}" if value else "binary"
    named = f"binary with schema {schema_id(original)}"
    return f"{named}, read as {text}" if value and not framed(value) else named
