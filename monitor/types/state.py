"""What the engine hands to a store, and wants back. Everything here is part of the stored format.

Periods that have not retired are stored as their accepted records, and their cells are summed again
at start. Retired periods are stored as their cells and the bins of their histograms.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field

from monitor.kernels import Rows as Rows
from monitor.stats.histogram import BIN
from monitor.stats.losses import SQUARED
from monitor.stats.sums import SUMS
from monitor.stats.terms import SCORE, UNBINNED_SCORE

_KEY = ("key", "<u8", 2)
RECORDS = {
    "forecasts": np.dtype([_KEY, ("p", "<f8"), ("segment", "<i4"), ("model", "<i4"), ("bucket", "<i4")]),
    "outcomes": np.dtype([_KEY, ("y", "<f8")]),
    # Outcomes that wait for their forecast. A y of NaN says that one waits no longer.
    "orphans": np.dtype([_KEY, ("y", "<f8"), ("arrival", "<f8")]),
}

# Which linear statistic a row is about. Reference and loss are −1 where it has none.
PLACE = [
    ("period", "<i8"),
    ("segment", "<i4"),
    ("model", "<i4"),
    ("reference", "<i4"),
    ("bucket", "<i4"),
    ("statistic", "<i4"),
    ("loss", "<i4"),
]
CELL_ROW = np.dtype([*PLACE, ("origin", "<f8"), ("sums", SUMS)])
BIN_ROW = np.dtype([*PLACE[:3], *BIN.descr])
NO_CELLS, NO_BINS = np.zeros(0, CELL_ROW), np.zeros(0, BIN_ROW)


class PeriodSums(NamedTuple):
    """All that is kept of some periods once they have retired. The rows may come in any order."""

    cells: Rows = NO_CELLS
    bins: Rows = NO_BINS


def without_histogram(cells: Rows) -> PeriodSums:
    """Cells that format 1 stored. Their scores are noted apart, for the histogram's figures to leave out."""
    unbinned = cells[(cells["statistic"] == SCORE) & (cells["loss"] != SQUARED)]
    unbinned["statistic"] = UNBINNED_SCORE
    return PeriodSums(np.concatenate([cells, unbinned]))


class Entry(NamedTuple):
    """Accepted records of one kind and period, in order. Orphans have no period, and use 0."""

    kind: str
    period: int
    records: Rows


class PeriodState(NamedTuple):
    period: int
    arrival: float  # of the last record that changed it
    forecast_arrival: float  # of its last forecast
    expired: int  # how many of its forecasts the counter of expired ones has taken in


class StreamCounts(Struct):
    records: dict[str, int] = field(default_factory=dict)
    rejected: dict[str, int] = field(default_factory=dict)
    expired: int = 0
    last_record: float | None = None


class Retention(Struct, frozen=True):
    """The settings that say how long events are held. Times are in seconds."""

    wait: float
    keep: float
    max_events: int


class Head(Struct):
    """The clock and the counters."""

    clock: float | None = None
    forecasts: StreamCounts = field(default_factory=StreamCounts)
    outcomes: StreamCounts = field(default_factory=StreamCounts)
    retired_missing: int = 0
    wall: float | None = None  # when a daemon last ran
    # Where wall time stood before it went back, and until when `max_ahead` counts from there:
    furthest: tuple[float, float] | None = None
    retention: Retention | None = None  # that it last ran with
    former: tuple[Retention, float] | None = None  # a longer one, and when the time to go back to it ends
    orphans_held: float | None = None  # until then none is dropped


class StartCache(NamedTuple):
    """The history of the first `retired` retirements in brief. Only a cache: the cells can rebuild it."""

    retired: int
    content: bytes


@dataclass(frozen=True)
class Changes:
    """What one transaction must hold."""

    head: bytes  # Head, as JSON
    names: Sequence[tuple[str, str]]
    periods: Sequence[PeriodState]
    entries: Sequence[Entry]
    orphans_replaced: bool  # the entries hold every orphan, and those stored before are void
    retired: Sequence[tuple[int, PeriodSums]]  # with their periods, in the order of retirement
    start_cache: StartCache | None


# Reads the sums of these retired periods, and of no others, one by one.
Archive = Callable[[Sequence[int]], Iterable[PeriodSums]]


@dataclass(frozen=True)
class Saved:
    """What a store holds. Each period's forecasts come before its outcomes."""

    head: Head
    names: Sequence[tuple[str, str]]
    periods: Sequence[PeriodState]
    entries: Iterable[Entry]
    start_cache: StartCache | None
    retired: Sequence[int]  # sorted
    archive: Archive
    forecasts: int  # how many the entries hold


# What the shards of a group tell each other. Codes are the publishing shard's own.
PERIOD_ROW = np.dtype(
    [("period", "<i8"), ("deadline", "<f8"), ("arrival", "<f8"), ("pending", "<i8"), ("outcomes", "<i8")]
)
# A model's forecasts in one period and segment, and how many of them have no outcome.
FORECASTING = np.dtype([*PLACE[:3], ("forecasts", "<i8"), ("waiting", "<i8")])


class Share(NamedTuple):
    """One shard's part of one period. Once retired, it has only its sums, and never changes."""

    period: int
    retired: bool
    row: Rows  # one PERIOD_ROW
    forecasting: Rows
    sums: PeriodSums


class Publication(NamedTuple):
    """What a shard stores for the others, in the transaction that holds its Changes."""

    events: int
    orphans: int
    shares: Sequence[Share]  # of the periods that changed


class ShardNews(NamedTuple):
    head: Head
    names: Sequence[tuple[str, str]]  # the new ones
    events: int
    orphans: int


class News(NamedTuple):
    """What the shards have stored since the last look, as of one moment."""

    shards: Mapping[int, ShardNews]
    # Each period that changed, with every shard's share of it:
    live: Iterable[tuple[int, Mapping[int, Share]]]
    retired: Iterable[tuple[int, Mapping[int, Share]]]  # on all shards; in order
