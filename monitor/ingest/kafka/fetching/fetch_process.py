"""A child process that fetches ahead, while the monitor is far behind.

aiokafka makes a Python object of every record, which takes as long as all that the monitor does with it.
On a second core the two overlap. The child keeps no state that matters: positions move only as the
reader delivers what it was handed. It ends when its standard input closes, however the monitor ends.
"""

import asyncio
import gc
import pickle
import socket
import sys
from collections import deque
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, Self

from monitor.config.settings import Settings
from monitor.errors import RunError
from monitor.ingest.kafka import headers
from monitor.ingest.kafka.connecting import connection
from monitor.ingest.kafka.fetching.fetcher import Fetched, Fetcher

_BUFFER = 4 * 2**20
_READY = 32  # runs fetched ahead, so that a checkpoint or a scrape does not stop the child too


class FetchProcess:
    """The parent's end. It fetches as a `Fetcher` does."""

    def __init__(self, process: asyncio.subprocess.Process, channel: "_Channel") -> None:
        self._process, self._channel = process, channel

    @classmethod
    async def launch(cls, settings: Settings) -> Self:
        ours, theirs = socket.socketpair()
        with theirs:
            theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER)
            # -P: the working directory is no place to import from. A session of its own: Ctrl-C is the parent's.
            process = await asyncio.create_subprocess_exec(
                sys.executable, "-P", "-m", __name__, stdin=theirs.fileno(), start_new_session=True
            )
        child = cls(process, _Channel(ours))
        try:
            await child._ask(settings)
        except BaseException:
            await child.close()
            raise
        return child

    async def seek(self, offsets: Mapping[Any, int]) -> None:
        await self._ask(offsets)

    async def fetch(self, partitions: Collection[Any], wait: bool) -> dict[Any, Fetched]:
        answer: dict[Any, Fetched] = await self._ask((list(partitions), wait))
        return answer

    async def close(self) -> None:
        self._channel.close()
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.wait()

    async def _ask(self, request: object) -> Any:
        try:
            async with asyncio.timeout(3 * connection.PATIENCE):
                await self._channel.send(request)
                answer = await self._channel.receive()
        except (EOFError, OSError):
            raise RunError("The process that fetches ahead has stopped answering.") from None
        if isinstance(answer, RunError):
            raise answer
        return answer


class _Channel:
    """On the socket itself, since asyncio's streams would copy each message several times."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._end, self._loop = end, asyncio.get_running_loop()

    async def send(self, message: object) -> None:
        content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        await self._loop.sock_sendall(self._end, len(content).to_bytes(8) + content)

    async def receive(self) -> Any:
        return pickle.loads(await self._read(int.from_bytes(await self._read(8))))

    def close(self) -> None:
        self._end.close()

    async def _read(self, size: int) -> bytearray:
        rest = memoryview(content := bytearray(size))
        while rest:
            if not (count := await self._loop.sock_recv_into(self._end, rest)):
                raise EOFError
            rest = rest[count:]
        return content


async def _serve(channel: _Channel) -> None:
    settings = await channel.receive()
    try:
        async with connection.connected(connection.new_consumer(settings, fetch_max_wait_ms=100)) as consumer:
            fetcher = Fetcher(consumer, headers.wanted(settings))
            await channel.send(None)
            offsets = await channel.receive()
            consumer.assign(list(offsets))
            for partition, offset in offsets.items():
                consumer.seek(partition, offset)
            await channel.send(None)
            await _answer(channel, fetcher, list(offsets))
    except (*connection.FAILURES, RunError) as failure:
        await channel.send(RunError(connection.describe(failure, settings)))


async def _answer(channel: _Channel, fetcher: Fetcher, partitions: list[Any]) -> None:
    ready: dict[Any, deque[Fetched]] = {partition: deque() for partition in partitions}
    depth = max(1, _READY // len(partitions))
    while True:
        asking = asyncio.create_task(channel.receive())
        while not asking.done():
            fetched = await fetcher.fetch([each for each in partitions if len(ready[each]) < depth], False)
            fresh = [each for each in fetched if fetched[each].run]
            for each in fresh:
                ready[each].append(fetched[each])
            await asyncio.wait([asking], timeout=0.001 if fresh else 0.01)
        wanted, wait = asking.result()
        if any(ready[each] for each in wanted):
            await channel.send(
                {each: ready[each].popleft() if ready[each] else await fetcher.state(each) for each in wanted}
            )
        else:
            await channel.send(await fetcher.fetch(wanted, wait))


async def _main() -> None:
    gc.freeze()
    gc.set_threshold(200_000)
    with suppress(EOFError, OSError):
        await _serve(_Channel(socket.socket(fileno=sys.stdin.fileno())))


if __name__ == "__main__":
    asyncio.run(_main())
