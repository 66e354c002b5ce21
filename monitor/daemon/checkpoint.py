"""Saving the engine with its Kafka positions, and showing only what has been saved."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from monitor.daemon.intake import Intake
from monitor.daemon.retries import Retries
from monitor.engine.engine import Engine
from monitor.ingest.kafka.dead_letters import DeadLetters
from monitor.ingest.kafka.reader import Reader
from monitor.store.opening import Store
from monitor.types.results import Alarm, Results

EVERY = 1.0  # seconds between checkpoints while records come
CLOCK_EVERY = 60.0  # and while only the clock moves
VIEW_EVERY = 0.25  # however often people ask, consumption keeps most of the time
VIEW_PATIENCE = 5.0  # under Prometheus's default scrape timeout


class View(NamedTuple):
    """Results, with the lag at the same moment: a lag of 0 means that they hold every record."""

    results: Results
    lag: Mapping[str, int | None]


class Checkpointer:
    def __init__(
        self,
        engine: Engine,
        intake: Intake,
        reader: Reader | None,
        store: Store,
        thread: Executor,
        dead_letters: DeadLetters | None = None,
    ) -> None:
        self._engine, self._intake, self._reader = engine, intake, reader
        self._store, self._thread, self._dead_letters = store, thread, dead_letters
        self._wake = asyncio.Event()
        self._waiters: list[asyncio.Future[bool]] = []  # for the next checkpoint: whether it succeeded
        self._view = View(engine.results(), self._lag())
        self._alarms: Sequence[Alarm] = ()
        self._view_wanted = False
        self._viewed = self._written = -CLOCK_EVERY + time.monotonic()
        self._taken: list[asyncio.Future[bool]] = []  # those for the checkpoint under way
        self._retries = Retries(self._hold)
        self.positions = self._positions()  # as stored
        self.saved_at: float | None = None

    @property
    def trouble(self) -> str | None:
        return self._retries.trouble

    def kafka_trouble(self) -> str | None:
        return self._reader.trouble if self._reader else None

    def alarms(self) -> Sequence[Alarm]:
        if not self._intake.interrupted:
            with self._intake.refreshing():
                self._alarms = self._engine.alarms()
        return self._alarms

    async def run(self) -> None:
        """Checkpoint until `stop`, and once more after it."""
        last = False
        try:
            while not last:
                with suppress(TimeoutError):
                    async with asyncio.timeout(EVERY):
                        await self._wake.wait()
                self._wake.clear()
                last = self._retries.stopping
                await self._checkpoint()
        except Exception as failure:
            # No checkpoint will follow, so nobody must wait for one.
            self._retries.trouble = repr(failure)
            self._hold(True)
            raise

    def stop(self) -> None:
        self._retries.stopping = True
        self._wake.set()

    async def stored(self) -> bool:
        """Wait until all that the engine holds now is in the store. False if the store is failing."""
        if self.trouble:
            return False
        waiter = asyncio.get_running_loop().create_future()
        self._waiters.append(waiter)
        self._wake.set()
        return bool(await waiter)

    async def view(self) -> View:
        """Current results, once they are stored. While the store fails or hangs, the last that were."""
        await asyncio.sleep(self._viewed + VIEW_EVERY - time.monotonic())
        self._view_wanted = True
        with suppress(TimeoutError):
            async with asyncio.timeout(VIEW_PATIENCE):
                if await self.stored():
                    return self._view
        return View(self._view.results, self._lag())

    async def _checkpoint(self) -> None:
        # 1. Move the clock, and take the results if they are wanted.
        view = await self._advance()

        # 2. Take who waits for this moment, and its changes. Nothing is awaited between step 1 and step 3.
        self._taken, self._waiters = self._waiters, []
        self._view_wanted = False
        positions = self._positions()
        if self._engine.unsaved or positions != self.positions or self._clock_is_due():
            changes, rejections = self._engine.take_changes(), self._intake.take_rejections()
            letters = self._intake.take_letters()

            # 3. Have the broker acknowledge the dead letters. A crash after this repeats them, but loses none.
            if letters and self._dead_letters:
                deliver = partial(self._dead_letters.deliver, letters)
                await self._retries.insist(deliver, "The dead-letter topic")

            # 4. Write the changes in one transaction, while consumption goes on.
            save = partial(self._store.save, changes, positions, rejections)
            loop = asyncio.get_running_loop()
            await self._retries.insist(partial(loop.run_in_executor, self._thread, save))
            self.positions, self.saved_at, self._written = positions, self._intake.now(), time.monotonic()

        # 5. Only now show the results and answer the requests.
        if view is not None:
            self._view, self._viewed = view, time.monotonic()
        _answer(self._taken, True)

    async def _advance(self) -> View | None:
        intake = self._intake
        while True:
            intake.advance(self._reader.clock() if self._reader else intake.now())
            if not intake.interrupted:
                with intake.refreshing():
                    return View(self._engine.results(), self._lag()) if self._view_wanted else None
            await self._retries.insist(self._finish_refresh)

    async def _finish_refresh(self) -> None:
        # The engine reads in the event loop, which a database that is still down would hold up.
        await asyncio.get_running_loop().run_in_executor(self._thread, self._store.positions)
        self._engine.alarms()
        self._intake.interrupted = False

    def _hold(self, failing: bool) -> None:
        self._intake.held = failing
        if failing:
            _answer([*self._taken, *self._waiters], False)

    def _clock_is_due(self) -> bool:
        return self._retries.stopping or time.monotonic() - self._written >= CLOCK_EVERY

    def _positions(self) -> bytes | None:
        return self._reader.positions() if self._reader else None

    def _lag(self) -> Mapping[str, int | None]:
        return self._reader.lag() if self._reader else {}


def _answer(waiters: list[asyncio.Future[bool]], stored: bool) -> None:
    for waiter in waiters:
        if not waiter.done():
            waiter.set_result(stored)
