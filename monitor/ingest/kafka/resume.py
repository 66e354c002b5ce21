"""Squaring the stored positions with what the topics hold now."""

import logging
from collections.abc import Mapping
from typing import Any

from aiokafka import TopicPartition

from monitor.errors import RunError
from monitor.ingest.kafka.connecting.connection import PATIENCE
from monitor.ingest.kafka.fetching.fetcher import take
from monitor.ingest.kafka.fetching.workarounds import adapt
from monitor.ingest.kafka.positions import Position, Positions, fingerprint
from monitor.ingest.kafka.progress import Cursor

log = logging.getLogger(__name__)

Offsets = Mapping[TopicPartition, int]


def assign_paused(consumer: Any, starts: Offsets) -> None:
    adapt(consumer)
    consumer.assign(list(starts))
    for partition, start in starts.items():
        consumer.seek(partition, start)
    consumer.pause(*starts)


async def resume(consumer: Any, positions: Positions, starts: Offsets, ends: Offsets) -> None:
    """Give every partition a position within its log, and put the consumer there."""
    assign_paused(consumer, starts)
    for topic in sorted({partition.topic for partition in ends}):
        if await _was_replaced(consumer, topic, positions.get(topic, {}), starts, ends):
            _forget(positions, topic)

    for partition, start in starts.items():
        position = positions.setdefault(partition.topic, {}).setdefault(partition.partition, Position(start))
        if position.offset < start:
            log.warning(
                "Topic %r, partition %d: offsets %d to %d were deleted before they were read. "
                "Going on without them. Lengthen the topic's retention.",
                *partition,
                position.offset,
                start - 1,
            )
            position.lost += start - position.offset
            position.offset = start
        consumer.seek(partition, position.offset)
    consumer.resume(*ends)


async def confirm(consumer: Any, positions: Positions, cursors: Mapping[Any, Cursor], ends: Offsets) -> None:
    """Check that the records lately read came from the same topics as those before them.

    A topic that is made again, and filled past the old positions between two surveys, raises no error.
    The consumer's partitions are assigned and paused.
    """
    anchors: dict[str, dict[int, Position]] = {}
    for partition, cursor in cursors.items():
        if cursor.anchor is not None:
            anchors.setdefault(partition.topic, {})[partition.partition] = Position(0, cursor.anchor)
            cursor.anchor = None
    if not anchors:
        return
    async with adapt(consumer).patience(PATIENCE):
        starts = await consumer.beginning_offsets(list(ends))
    for topic, anchored in anchors.items():
        if await _was_replaced(consumer, topic, anchored, starts, ends):
            _forget(positions, topic)
            raise RunError(f"Topic {topic!r} has changed.")


def _forget(positions: Positions, topic: str) -> None:
    log.warning(
        "Topic %r no longer holds the records last read from it: it was made again, or cut short. "
        "Reading it from the start; records seen before count as duplicates.",
        topic,
    )
    del positions[topic]


async def read_range(consumer: Any, partition: TopicPartition, start: int, stop: int) -> list[Any]:
    """The committed records from `start` up to `stop` of a partition that is assigned and paused."""
    records: list[Any] = []
    consumer.seek(partition, start)
    consumer.resume(partition)
    async with adapt(consumer).patience(PATIENCE):
        while await consumer.position(partition) < stop:
            fetched = await take(consumer, [partition], 100, stop - start)
            records += fetched.get(partition, ())
    consumer.pause(partition)
    return [record for record in records if record.offset < stop]


async def _was_replaced(
    consumer: Any, topic: str, stored: Mapping[int, Position], starts: Offsets, ends: Offsets
) -> bool:
    known = {TopicPartition(topic, number): position for number, position in stored.items()}
    if any(position.offset > ends.get(partition, -1) for partition, position in known.items()):
        return True
    for partition, position in known.items():
        last = position.last
        if last is not None and last.offset >= starts[partition]:
            # A record that compaction has removed proves nothing either way.
            for record in await read_range(consumer, partition, last.offset, last.offset + 1):
                return fingerprint(record) != last
    return False
