"""From messages to the engine, whichever way they came, keeping track of what is rejected."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from monitor.config.settings import Settings
from monitor.daemon.wall_clock import WallClock
from monitor.engine.join.clocked_shard import ClockedShard
from monitor.ingest.kafka.dead_letters import Letter, letters_of
from monitor.ingest.kafka.decoding import Decoders
from monitor.ingest.kafka.progress import Delivery
from monitor.ingest.messages.decoded import Decoded, Fault
from monitor.ingest.messages.transforms.transform import Headers
from monitor.store.format import UnreachableError
from monitor.types.batch import Forecasts, Rejection, Stream
from monitor.views.text import printable

log = logging.getLogger(__name__)

STREAMS: tuple[Stream, ...] = ("forecasts", "outcomes")
KEPT = 100  # rejections handed to one checkpoint
LOGGED, LOG_WINDOW = 10, 60.0  # at most so many lines in so many seconds
LETTERS, LETTER_BYTES = 10_000, 16 * 2**20  # with so many dead letters, reading waits for a checkpoint


class Receipt(NamedTuple):
    """What became of the single records in some messages."""

    accepted: int
    faults: list[Fault]


class Intake:
    """With a daemon's `wall` clock, it also tells the engine when it was not running."""

    def __init__(self, settings: Settings, engine: ClockedShard, wall: WallClock | None = None) -> None:
        self._engine, self._wall = engine, wall
        if wall:
            wall.resume_from(engine.clock)
        self._decoders = Decoders(settings)
        self._rejections: deque[Rejection] = deque(maxlen=KEPT)
        self._keeps_letters = bool(settings.kafka and settings.kafka.dead_letter_topic)
        self._letters: list[Letter] = []
        self._letter_bytes = 0
        self._log = RejectionLog()
        self._failure: Exception | None = None
        self.held = False  # while checkpoints fail, nothing more is taken
        self.interrupted = False  # see `refreshing`

    @property
    def started(self) -> bool:
        return self._engine.clock is not None

    def now(self) -> float:
        """Wall time. The engine has made allowance for any gap or step before it."""
        if self._wall is None:
            return time.time()
        self._engine.keep_time(now := self._wall.now())
        return now

    def advance(self, clock: float | None) -> None:
        """Bring the engine up to date. With None, or an earlier time, its clock stands still."""
        if self._failure:
            raise self._failure
        now = self.now()
        if self._wall and clock is not None:
            clock = min(clock, now)  # it may have been read before wall time went back
        known = [moment for moment in (clock, self._engine.clock) if moment is not None]
        if known and not self.interrupted:
            with self.refreshing():
                self._engine.advance(max(known))
        self._log.sum_up(time.monotonic())

    def open_streams(self) -> list[Stream]:
        if self.held or self.interrupted:
            return []
        if len(self._letters) >= LETTERS or self._letter_bytes >= LETTER_BYTES:
            return []
        self.now()  # making room can retire a period
        with self.refreshing():
            return list(STREAMS) if self._engine.has_room() else ["outcomes"]
        return []

    def add_records(self, delivery: Delivery) -> None:
        with self._all_or_stop():
            faults, found = [], self._decoders.decode(delivery)
            for stream, decoded in found.items():
                if delivery.stream in (stream, "both"):
                    faults += self._add(stream, decoded, lambda fault: delivery.origin(fault.source)).faults
            if faults and self._keeps_letters:
                # Reversed, so that a message's first rejected record gives the reason.
                reasons: dict[int, str] = {fault.source: fault.reason for fault in reversed(faults)}
                if delivery.stream == "forecasts" and "outcomes" in found:
                    for fault in found["outcomes"].faults:  # copied when the outcomes were read ahead
                        reasons.pop(fault.source, None)
                for letter in letters_of(delivery, reasons):
                    self._letters.append(letter)
                    self._letter_bytes += letter.size

    async def decode_body(self, stream: Stream, body: bytes, headers: Headers) -> Decoded:
        return await self._decoders.each[stream].decode_body_aside(body, headers)

    def add_body(self, stream: Stream, body: bytes | Decoded, origin: str) -> Receipt:
        decoded = body if isinstance(body, Decoded) else self._decoders.each[stream].decode_body(body)
        with self._all_or_stop():
            return self._add(stream, decoded, lambda fault: f"{origin}, index {fault.index}")

    def take_rejections(self) -> list[Rejection]:
        """The latest since the last call, the oldest first."""
        taken = list(self._rejections)
        self._rejections.clear()
        return taken

    def take_letters(self) -> list[Letter]:
        """The messages for the dead-letter topic since the last call."""
        taken, self._letters, self._letter_bytes = self._letters, [], 0
        return taken

    @contextmanager
    def refreshing(self) -> Iterator[None]:
        """Around whatever refreshes the engine's history, which after a backfill reads the retired periods.

        If the database is down just then, the block ends early, and the refresh is left `interrupted`.
        It can be repeated so long as no record is taken meanwhile. The checkpointer does that.
        """
        with self._all_or_stop():
            try:
                yield
            except UnreachableError:
                self.interrupted = True

    @contextmanager
    def _all_or_stop(self) -> Iterator[None]:
        """A half-applied batch must never be saved. Each checkpoint starts with `advance`, which raises."""
        try:
            yield
        except Exception as failure:
            self._failure = failure
            raise

    def _add(self, stream: Stream, decoded: Decoded, place: Callable[[Fault], str]) -> Receipt:
        now, batch = self.now(), decoded.batch
        if isinstance(batch, Forecasts):
            refusals = self._engine.add_forecasts(batch, now)
        else:
            refusals = self._engine.add_outcomes(batch, now)
        if decoded.faults or decoded.empty:
            # Other kinds of message on a shared topic are no sign that this stream is alive.
            alive = bool(decoded.faults) or not self._decoders.shared
            self._engine.count_unread(stream, [f.reason for f in decoded.faults], decoded.empty, now, alive)
        faults = sorted([*decoded.faults, *decoded.explain(refusals)], key=lambda fault: fault.index)
        if faults:
            latest = [Rejection(now, stream, place(f), f.reason, f.message) for f in faults[-KEPT:]]
            self._rejections += latest
            self._log.write(latest, len(faults), time.monotonic())
        return Receipt(len(batch.key) - len(refusals) + decoded.empty, faults)


class RejectionLog:
    """Logs the first few rejections of each minute, and then how many more there were."""

    def __init__(self) -> None:
        self._since = 0.0
        self._seen = 0

    def write(self, latest: Sequence[Rejection], count: int, now: float) -> None:
        self.sum_up(now)
        if not self._seen:
            self._since = now
        for rejection in latest[: max(0, LOGGED - self._seen)]:
            log.warning(
                "Rejected as %s (%s): %s", rejection.reason, rejection.origin, printable(rejection.message)
            )
        self._seen += count

    def sum_up(self, now: float) -> None:
        if now - self._since >= LOG_WINDOW:
            if self._seen > LOGGED:
                log.warning("Rejected %d more records in the last minute.", self._seen - LOGGED)
            self._seen = 0
