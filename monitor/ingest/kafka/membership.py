"""Taking part in a consumer group, only to be told which partitions to read.

The member fetches nothing. A `Reader` does, from the stored positions, so no seek can race a rebalance.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError

from monitor.config.settings import Settings
from monitor.errors import RunError
from monitor.ingest.kafka.alignment import MisalignedError, aligned_partitions
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.positions import Positions

log = logging.getLogger(__name__)

CHECK_EVERY = 15.0
RETRY_AFTER = 2.0
_JOINING = {
    # Round robin would split partition i of the two topics between members.
    "partition_assignment_strategy": (RangePartitionAssignor,),
    "auto_offset_reset": "latest",
    # Longer than the longest refresh, which holds up the heartbeats. It is also the time to notice a crash.
    "session_timeout_ms": 15_000,
    "heartbeat_interval_ms": 1_000,
}


async def partitions_once_aligned(settings: Settings) -> int:
    """Waits for the broker, for the topics, and for them to be partitioned alike."""
    told = None
    while True:
        try:
            return await aligned_partitions(settings)
        except (MisalignedError, RunError) as error:
            if str(error) != told:
                log.error("%s Reading nothing meanwhile.", told := str(error))
        await asyncio.sleep(RETRY_AFTER)


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, settings: Settings, check: Callable[[int], None], stored: Callable[[], Positions]
    ) -> None:
        """`check` may refuse the number of partitions. `stored` gives the positions to commit, for lag dashboards."""
        self._settings, self._check, self._stored = settings, check, stored
        self._consumer: Any = None
        self._rejoin = False
        self.assigned: frozenset[int] | None = None  # None while that is being decided
        self.trouble: str | None = "Joining the group."

    def rejoin(self) -> None:
        """Ask again. Only a replica that can still reach the group gets an answer."""
        self.assigned, self._rejoin = None, True

    async def run(self) -> NoReturn:
        while True:
            try:
                await self._take_part()
                continue
            except MisalignedError as error:
                self.assigned, trouble = frozenset(), f"{error} Reading nothing meanwhile."
            except (*connection.FAILURES, RunError) as failure:
                self.assigned, trouble = None, connection.describe(failure, self._settings)
            if trouble != self.trouble:
                log.error("%s", trouble)
            self.trouble = trouble
            await asyncio.sleep(RETRY_AFTER)

    async def on_partitions_revoked(self, revoked: Any) -> None:
        self.assigned = None

    async def on_partitions_assigned(self, assigned: Any) -> None:
        self._consumer.pause(*assigned)
        if not self._rejoin:
            self.assigned, self.trouble = frozenset(partition.partition for partition in assigned), None

    async def _take_part(self) -> None:
        # First, since subscribing can create a mistyped topic.
        self._check(await aligned_partitions(self._settings))
        self._consumer = connection.new_consumer(self._settings, group_id=self._settings.group, **_JOINING)
        async with connection.connected(self._consumer) as consumer:
            self._rejoin, checked = False, time.monotonic()
            consumer.subscribe(sorted(set(connection.topics(self._settings).values())), listener=self)
            while not self._rejoin:
                # Polling shows that the member lives, and raises its errors.
                await consumer.getmany(timeout_ms=500)
                if time.monotonic() - checked > CHECK_EVERY:
                    self._check(await aligned_partitions(self._settings))
                    await self._commit()
                    checked = time.monotonic()

    async def _commit(self) -> None:
        offsets = {
            TopicPartition(topic, number): position.first_unread
            for topic, positions in self._stored().items()
            for number, position in positions.items()
        }
        if not offsets:
            return
        with suppress(KafkaError, TimeoutError):  # as in a rebalance. Results do not need the offsets
            async with asyncio.timeout(connection.PATIENCE):
                await self._consumer.commit(offsets)
