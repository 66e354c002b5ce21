"""Taking records from a consumer, a turn's worth at a time."""

import asyncio
from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from aiokafka.errors import KafkaError

from monitor.errors import RunError
from monitor.ingest.kafka.fetching.workarounds import adapt, leave_records_bare
from monitor.ingest.kafka.run import Last, Run

TURN = 24_000  # small messages, or their weight in batches: a turn has a fixed cost, and holds up the loop
SIP = 200  # records asked of aiokafka at a time: see `Run`


class Fetched(NamedTuple):
    """Of one partition."""

    run: Run | None
    after: int  # the position past it
    stable: int | None  # where the first open transaction starts
    polled: int | None  # when the broker last answered for it
    throttled: bool  # whether a quota has lately held the consumer back


async def take(consumer: Any, partitions: Collection[Any], wait_ms: int, most: int) -> Any:
    """Records by partition. It raises only what a caller takes for trouble with Kafka."""
    try:
        return await consumer.getmany(*partitions, timeout_ms=wait_ms, max_records=most)
    except KafkaError:
        raise
    except Exception as error:  # such as a codec's own, from a batch that does not decompress
        raise RunError(f"Cannot unpack what Kafka sent ({error!r}).") from error


class Fetcher:
    def __init__(self, consumer: Any, keep_headers: bool) -> None:
        self._consumer, self._keep_headers = consumer, keep_headers
        self._pace = adapt(consumer)
        leave_records_bare(consumer)
        self._sip = SIP

    async def fetch(self, partitions: Collection[Any], wait: bool) -> dict[Any, Fetched]:
        """Not asking for a partition is what pauses it.

        aiokafka keeps one response for it and fetches no further, whereas its pause() would throw that away.
        """
        if not partitions:
            await asyncio.sleep(0.1 if wait else 0)
            return {}
        runs: defaultdict[Any, Run] = defaultdict(lambda: Run(self._keep_headers))
        weight = 0
        while weight < TURN and (
            fetched := await take(self._consumer, partitions, 500 if wait and not runs else 0, self._sip)
        ):
            for partition in list(fetched):
                run = runs[partition]
                weight += run.extend(fetched.pop(partition))
                self._sip = max(1, min(SIP, TURN * len(run) // run.weight))
        for partition, run in runs.items():
            last = run.last
            run.last = Last(
                partition.topic, partition.partition, last.offset, last.timestamp, last.key, last.value
            )
        return {partition: await self.state(partition, runs.get(partition)) for partition in partitions}

    async def state(self, partition: Any, run: Run | None = None) -> Fetched:
        consumer = self._consumer
        after = await consumer.position(partition)
        stable, polled = consumer.last_stable_offset(partition), consumer.last_poll_timestamp(partition)
        return Fetched(run, after, stable, polled, self._pace.throttled)
