"""What a reader hands its records to, and how it moves that sink's clock on."""

from typing import Protocol

from monitor.ingest.kafka.progress import AHEAD, Delivery, Progress
from monitor.types.batch import Stream


class Sink(Protocol):
    @property
    def started(self) -> bool:
        """Whether it has a clock. Until then it takes no records."""

    def advance(self, clock: float | None) -> None: ...

    def open_streams(self) -> list[Stream]:
        """The streams that it takes now. The others' partitions wait."""

    def add_records(self, delivery: Delivery) -> None: ...


def make_room(sink: Sink, progress: Progress) -> list[Stream]:
    """The streams that the sink takes, once the clock has moved as far as it must to let forecasts in.

    Forecasts that wait for room would hold the clock, and only the clock can settle the periods that
    take up the room. So it passes them, in steps, but never passes an unread outcome.
    """
    streams = sink.open_streams()
    if streams != ["outcomes"]:
        return streams
    held, limit = progress.clock(), progress.clock("outcomes")
    if held is None or limit is None:
        return streams
    clock = held
    while streams == ["outcomes"] and clock < limit:
        clock = min(limit, clock + max(AHEAD, (clock - held) / 4))
        sink.advance(clock)
        streams = sink.open_streams()
    return streams
