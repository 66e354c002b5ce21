"""One replica of a group: it checkpoints the shards that it is given, and serves what all shards have stored."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import TypeVar

from monitor.config.settings import Settings
from monitor.daemon.checkpoint import EVERY, View
from monitor.daemon.group.assigned_shards import AssignedShard, AssignedShards
from monitor.daemon.intake import Intake
from monitor.daemon.retries import Retries
from monitor.daemon.wall_clock import WallClock
from monitor.engine.group.combined_shards import CombinedShards
from monitor.engine.group.group_shard import GroupShard
from monitor.errors import RunError
from monitor.ingest.kafka.dead_letters import DeadLetters
from monitor.ingest.kafka.membership import Membership
from monitor.store.format import BrokenError, FencedError
from monitor.store.postgres.group_store import CACHING_SHARD, Checkpoint, GroupStore
from monitor.types.results import Alarm

log = logging.getLogger(__name__)

T = TypeVar("T")
LOADING = 300.0  # seconds of patience for loading a shard or the history, which rightly takes long


class Replica:
    def __init__(
        self,
        settings: Settings,
        store: GroupStore,
        combined: CombinedShards,
        thread: Executor,
        dead_letters: DeadLetters | None,
        wall: WallClock,
    ) -> None:
        self._settings, self._store, self._combined = settings, store, combined
        self._thread, self._dead_letters, self._wall = thread, dead_letters, wall
        self._assigned_shards = AssignedShards(settings, combined, wall)
        self._retries = Retries(partial(setattr, self._assigned_shards, "held"))
        self._stop = asyncio.Event()
        self.membership = Membership(settings, store.check_partitions, self._assigned_shards.stored)
        self.saved_at: float | None = None
        self._whole = True  # whether `_combined` may be shown. If not, these are:
        self._results, self._alarms = combined.results(), combined.alarms()

    @property
    def trouble(self) -> str | None:
        return self._retries.trouble

    def kafka_trouble(self) -> str | None:
        reader = self._assigned_shards.reader
        return self.membership.trouble or (reader.trouble if reader else None)

    async def view(self) -> View:
        if not self._whole:
            return View(self._results, dict.fromkeys(self._store.lag()))
        self._results = self._combined.results()
        return View(self._results, self._store.lag())

    def alarms(self) -> Sequence[Alarm]:
        if self._whole:
            self._alarms = self._combined.alarms()
        return self._alarms

    async def run(self) -> None:
        """Checkpoint until `stop`, and once more after it."""
        try:
            while not self._stop.is_set():
                await self._follow_assignment()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stop.wait(), EVERY)
                await self._checkpoint()
        finally:
            await self._assigned_shards.stop_reading()

    def stop(self) -> None:
        self._retries.stopping = True
        self._stop.set()

    async def _checkpoint(self) -> None:
        assigned_shards, reader = self._assigned_shards, self._assigned_shards.reader

        # 1. Move the clock, and take each shard's changes with its positions. Nothing is awaited here.
        assigned_shards.advance(reader.clock() if reader and assigned_shards.started else None)
        checkpoints, letters = {}, []
        for shard, held in assigned_shards.shards.items() if reader else ():
            assert reader is not None
            changes = held.group_shard.take_changes(self._combined, caching=shard == CACHING_SHARD)
            rejections = held.intake.take_rejections()
            checkpoints[shard] = Checkpoint(*changes, reader.positions(shard), reader.lag(shard), rejections)
            letters += held.intake.take_letters()

        # 2. Have the broker acknowledge the dead letters.
        if letters and self._dead_letters:
            await self._retries.insist(partial(self._dead_letters.deliver, letters), "The dead-letter topic")

        # 3. One transaction for each shard, which fails if another replica has claimed it since.
        for shard, checkpoint in checkpoints.items():
            if await self._in_store(partial(self._save, shard, checkpoint)):
                assigned_shards.shards[shard].stored = checkpoint.positions
            else:
                self._lose(shard)

        # 4. Take in what every shard has stored, these included. Only that is ever shown.
        await self._take_news()
        self.saved_at = self._wall.now()

    async def _take_news(self) -> None:
        news = await self._in_store(self._store.news)
        self._whole = False
        try:
            self._combined.update(news)
        except BrokenError:
            raise
        except RunError as error:
            log.warning("%s A backfill needed it, so the history will be loaded again.", error)
            fresh = await self._in_store(partial(combined_from, self._settings, self._store), LOADING)
            fresh.learned += self._combined.learned + 1  # so that every shard takes its climatology again
            self._combined = self._assigned_shards.combined = fresh
        self._whole = True

    def _save(self, shard: int, checkpoint: Checkpoint) -> bool:
        try:
            self._store.save(shard, self._assigned_shards.shards[shard].store, checkpoint)
        except FencedError:
            return False
        return True

    def _lose(self, shard: int) -> None:
        log.info("Another replica has claimed partition %d, so the write for it failed, as it should.", shard)
        del self._assigned_shards.shards[shard]
        # One of the two is out of date. Claiming it back unasked could go on for ever.
        if shard in (self.membership.assigned or ()):
            self.membership.rejoin()

    async def _follow_assignment(self) -> None:
        assigned_shards, assigned = self._assigned_shards, self.membership.assigned
        wanted = frozenset(assigned_shards.shards) if assigned is None else assigned
        if wanted == assigned_shards.reading == assigned_shards.shards.keys():
            return
        await assigned_shards.stop_reading()
        assigned_shards.shards = {
            shard: held for shard, held in assigned_shards.shards.items() if shard in wanted
        }
        for shard in sorted(wanted - assigned_shards.shards.keys()):
            # The assignment can change while a shard loads, or while the store is down.
            if held := await self._in_store(partial(self._claim, shard), LOADING):
                assigned_shards.shards[shard] = held
        # The new shards must follow a history that is no older than they are.
        await self._take_news()
        assigned_shards.start_reading()
        log.info("Holding partitions %s of %d.", sorted(assigned_shards.shards), self._store.shards)

    def _claim(self, shard: int) -> AssignedShard | None:
        if self._stop.is_set() or shard not in (self.membership.assigned or ()):
            return None
        store = self._store.claim(shard)
        group_shard, positions = (
            GroupShard(self._settings, store.load(), self._store.shards),
            store.positions(),
        )
        intake = Intake(self._settings, group_shard, self._wall)
        return AssignedShard(group_shard, intake, store, positions, positions)

    async def _in_store(self, work: Callable[[], T], patience: float | None = None) -> T:
        return await self._retries.insist(
            partial(asyncio.get_running_loop().run_in_executor, self._thread, work), patience=patience
        )


def combined_from(settings: Settings, store: GroupStore) -> CombinedShards:
    """What all shards have stored so far."""
    combined = CombinedShards(settings, store.shards, store.shares)
    if start_cache := store.start_cache():
        combined.start_cache.restore(start_cache)
    with store.streamed_news(whole=True, cached=combined.retired.tolist()) as news:
        combined.update(news)
    return combined
