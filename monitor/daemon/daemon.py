"""The running monitor: its parts, and the order in which they start and stop."""

import asyncio
import gc
import ipaddress
import logging
import os
import signal
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING, Any, Self, TypeVar

from monitor.config.security import tls_context
from monitor.config.settings import Settings
from monitor.daemon.alarm_log import AlarmLog
from monitor.daemon.checkpoint import Checkpointer
from monitor.daemon.http.routes import Parts, Routes
from monitor.daemon.http.server import listening
from monitor.daemon.intake import Intake
from monitor.daemon.wall_clock import WallClock
from monitor.daemon.warm_up import warm_up
from monitor.engine.engine import Engine
from monitor.errors import RunError
from monitor.ingest.kafka.connecting.connection import cancel
from monitor.ingest.kafka.connecting.sasl import require_library
from monitor.ingest.kafka.dead_letters import DeadLetters
from monitor.ingest.kafka.membership import partitions_once_aligned
from monitor.ingest.kafka.offset_commits import keep_committing
from monitor.ingest.kafka.reader import Reader
from monitor.store.format import UnreachableError
from monitor.store.opening import Store, open_group_store, open_store
from monitor.types.results import Results

if TYPE_CHECKING:
    from monitor.daemon.group.replica import Replica

T = TypeVar("T")

log = logging.getLogger(__name__)

STOP_DEADLINE = 20.0  # Kubernetes kills after 30 seconds


class Daemon:
    """Serves and consumes inside ``async with``, and saves everything on leaving it."""

    url: str

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._wall = WallClock()
        self._routes = Routes(settings, self._wall)
        self._tasks: list[asyncio.Task[Any]] = []

    async def __aenter__(self) -> Self:
        kafka = self._settings.kafka
        # A wrong file or a missing extra is an error now, and not an outage later.
        tls_context(kafka)
        require_library(kafka)
        # Each step registers its own undoing, and they are undone in reverse.
        async with AsyncExitStack() as started:
            await self._listen(started)
            self._thread = started.enter_context(ThreadPoolExecutor(1, "store"))
            dead_letters = None
            if kafka and kafka.dead_letter_topic:
                dead_letters = DeadLetters(self._settings, kafka.dead_letter_topic)
                started.push_async_callback(dead_letters.close)
            await (self._start_replica if self._settings.group else self._start_alone)(started, dead_letters)
            self._started = started.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._started.aclose()

    async def results(self) -> Results:
        return (await self._keeper.view()).results

    async def run_until(self, stop: asyncio.Event) -> None:
        """Return when `stop` is set or a part has failed. Leaving ``async with`` raises that failure."""
        stopping = asyncio.create_task(stop.wait())
        await asyncio.wait([stopping, *self._tasks], return_when=asyncio.FIRST_COMPLETED)
        stopping.cancel()

    async def _listen(self, started: AsyncExitStack) -> None:
        listen = self._settings.http.listen
        host, _, port = listen.rpartition(":")
        try:
            server = listening(self._routes.application(), host.strip("[]") or "0.0.0.0", int(port))
            addresses = await started.enter_async_context(server)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise RunError(f"Cannot listen on {listen}: {cause}. Change `listen` under [http].") from error
        bound = [(ipaddress.ip_address(address[0]), address[1]) for address in addresses]
        self._routes.access.loopback = all(address.is_loopback for address, _ in bound)
        address, number = bound[0]
        self.url = f"http://[{address}]:{number}" if address.version == 6 else f"http://{address}:{number}"
        log.info("Listening on %s", self.url)

    async def _start_alone(self, started: AsyncExitStack, dead_letters: DeadLetters | None) -> None:
        settings = self._settings
        store = await self._patiently(lambda: open_store(settings))
        started.push_async_callback(self._patiently, store.close)
        await self._patiently(lambda: warm_up(settings))
        engine, intake, positions = await self._patiently(lambda: self._load(store))

        reader = Reader(settings, positions, now=self._wall.now) if settings.kafka else None
        checkpointer = Checkpointer(engine, intake, reader, store, self._thread, dead_letters)
        self._keep(started, checkpointer)
        if reader:
            self._spawn(reader.run(intake))
            self._spawn(keep_committing(settings, lambda: checkpointer.positions))
        else:
            intake.advance(intake.now())
        self._routes.parts = Parts(checkpointer, store, (intake, checkpointer))

    def _load(self, store: Store) -> tuple[Engine, Intake, bytes | None]:
        """All of the start that can read the store. The first results do, if it holds a backfill."""
        engine = Engine(self._settings, store.load())
        intake = Intake(self._settings, engine, self._wall)
        intake.advance(None)  # allowance for downtime and new settings comes before any result
        engine.results()
        return engine, intake, store.positions()

    async def _start_replica(self, started: AsyncExitStack, dead_letters: DeadLetters | None) -> None:
        settings = self._settings
        store = await self._patiently(lambda: open_group_store(settings))
        if store is None:
            partitions = await partitions_once_aligned(settings)
            store = await self._patiently(lambda: open_group_store(settings, partitions))
            assert store is not None
        started.push_async_callback(self._patiently, store.close)
        await self._patiently(lambda: warm_up(settings))

        from monitor.daemon.group.replica import Replica, combined_from  # which needs psycopg

        combined = await self._patiently(lambda: combined_from(settings, store))
        replica = Replica(settings, store, combined, self._thread, dead_letters, self._wall)
        self._keep(started, replica)
        self._spawn(replica.membership.run())
        self._routes.parts = Parts(replica, store)

    def _keep(self, started: AsyncExitStack, keeper: "Checkpointer | Replica") -> None:
        self._keeper, self._saving = keeper, self._spawn(keeper.run())
        started.push_async_callback(self._stop)
        self._spawn(AlarmLog(keeper.alarms, self._settings.timezone).run())

    async def _patiently(self, work: Callable[[], T]) -> T:
        """In the store's thread, and again for as long as the database is down."""
        told = None
        while True:
            try:
                return await asyncio.get_running_loop().run_in_executor(self._thread, work)
            except UnreachableError as error:
                if str(error) != told:
                    log.warning("%s Waiting for it.", told := str(error))
                await asyncio.sleep(1)

    def _spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        task = asyncio.create_task(work)
        self._tasks.append(task)
        return task

    async def _stop(self) -> None:
        self._routes.parts = None
        self._keeper.stop()
        await cancel([task for task in self._tasks if task is not self._saving])
        await asyncio.wait([self._saving])
        for task in self._tasks:
            if not task.cancelled():
                task.result()


def serve(settings: Settings) -> None:
    """Run a daemon as the work of this process, until SIGTERM or SIGINT."""
    asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stop = asyncio.Event()
    # Compiling cannot be interrupted, and until it ends there is nothing to save.
    _on_signal(lambda: os._exit(0))
    async with Daemon(settings) as daemon:
        _on_signal(stop.set)
        # A fetch makes tens of thousands of short-lived objects, and the collector would keep walking them.
        gc.freeze()
        gc.set_threshold(200_000)
        log.info("Started.")
        await daemon.run_until(stop)
        log.info("Stopping.")
        deadline = threading.Timer(STOP_DEADLINE, _give_up)
        deadline.daemon = True
        deadline.start()
    log.info("Stopped, with everything saved.")


def _on_signal(action: Callable[[], object]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, action)


def _give_up() -> None:
    log.error("Not stopped after %g seconds. The next start resumes from the last checkpoint.", STOP_DEADLINE)
    os._exit(1)
