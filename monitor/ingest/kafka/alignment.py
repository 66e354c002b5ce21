"""Whether both topics are partitioned alike, as a group needs: an event's records must share a partition number."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from aiokafka.partitioner import murmur2

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.sample import sample_topic

_SAMPLE = 50  # newest records of each topic
_ENOUGH = 8  # distinct keys that fit a hash, for it not to be chance
_STRAY = 0.1  # the share of records that may be out of place
_HASHES: Mapping[str, Callable[[bytes], int]] = {
    "murmur2, as Java and aiokafka do": lambda key: murmur2(key) & 0x7FFFFFFF,
    "CRC32, as librdkafka does": zlib.crc32,
}
_AFTERWARDS = (
    "Misplaced outcomes can then be sent again. Misplaced forecasts would count twice: if they must move, "
    "use new topics and a new store. Or remove `group`: one process needs none of this."
)


class MisalignedError(InputError):
    """Reading on would only pile up outcomes that never meet their forecasts."""


async def aligned_partitions(settings: Settings) -> int:
    """The number of partitions that both topics have."""
    first, second = connection.topics(settings).values()
    samples = {
        topic: await sample_topic(settings, topic, _SAMPLE) for topic in dict.fromkeys([first, second])
    }
    count, other = samples[first].partitions, samples[second].partitions
    if count != other:
        raise MisalignedError(
            f"Topic {first!r} has {count} partitions and {second!r} has {other}, but a group needs as many in both. "
            f"Make the topics again with the same number. {_AFTERWARDS}"
        )
    if count > 1 and (
        found := _misplacement({topic: sample.records for topic, sample in samples.items()}, count)
    ):
        raise MisalignedError(
            f"The topics are not partitioned alike: {found}. Key every record by its id, and use one partitioner for "
            f"both, such as partitioner=murmur2_random in librdkafka. {_AFTERWARDS}"
        )
    return count


def _misplacement(samples: Mapping[str, Sequence[Any]], count: int) -> str | None:
    for topic, records in samples.items():
        if not _mostly([bool(record.key) for record in records]):
            return f"records in {topic!r} have no key"
    keyed = {topic: [record for record in records if record.key] for topic, records in samples.items()}
    if len(keyed) == 1:
        ((topic, records),) = keyed.items()
        places = {record.key: record.partition for record in records}
        together = _mostly([places[record.key] == record.partition for record in records])
        return None if together else f"the same keys lie in different partitions of {topic!r}"
    fits = {
        topic: [
            name
            for name, digest in _HASHES.items()
            if _mostly([digest(r.key) % count == r.partition for r in records])
        ]
        for topic, records in keyed.items()
    }
    first, second = keyed
    for one, other in ((first, second), (second, first)):
        keys = {record.key for record in keyed[one]}
        if len(keys) >= _ENOUGH and fits[one] and not set(fits[one]) & set(fits[other]):
            theirs = f"by {fits[other][0]}" if fits[other] else "in some other way"
            return f"keys in {one!r} are placed by {fits[one][0]}, and those in {other!r} {theirs}"
    places = {record.key: record.partition for record in keyed[first]}
    if not _mostly([places[r.key] == r.partition for r in keyed[second] if r.key in places]):
        return f"the same keys lie in different partitions of {first!r} and {second!r}"
    return None


def _mostly(truths: Sequence[bool]) -> bool:
    return truths.count(False) <= _STRAY * len(truths)
