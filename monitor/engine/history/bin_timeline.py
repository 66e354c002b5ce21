"""One model's histograms in one segment, period by period, whether or not the periods have settled."""

from typing import NamedTuple

import numpy as np

from monitor.engine.alarms.shift_detector import Baseline, ShiftDetector
from monitor.engine.tables.arrays import Mask, Numbers, index_of, joined, period_starts, with_periods
from monitor.engine.tables.hash_table import HashTable, pair_keys
from monitor.engine.tables.names import ALL, NO_SEGMENT
from monitor.kernels import Rows, kernel
from monitor.stats.alarms.shift_alarms import SIZES
from monitor.stats.histogram import BINS, EMPTY, add_bin, window_of
from monitor.types.periods import NEVER
from monitor.types.state import NO_BINS

_LATEST = SIZES[-1]  # forecasts, in the distribution that is shown as now


class Bins(NamedTuple):
    """A timeline's histograms at one moment."""

    folded: Rows  # a window of old retired periods
    rows: Rows  # of the other periods, in order
    settled: Mask  # for each row. One without outcomes may be called either
    baseline: Baseline | None

    def window(self, first: int, stop: int) -> Rows:
        """From period `first` to the one before `stop`. Only from −NEVER does it include the folded ones."""
        rows = self.rows[index_of(self.rows, first) : index_of(self.rows, stop)]
        return window_of(rows, self.folded if first == -NEVER else EMPTY)

    def scored(self, first: int) -> Rows:
        """The same over the settled periods from `first` on."""
        start = index_of(self.rows, first)
        return window_of(
            self.rows[start:].compress(self.settled[start:]), self.folded if first == -NEVER else EMPTY
        )

    def unsettled(self) -> Rows:
        return window_of(self.rows.compress(~self.settled))


class BinTimeline:
    def __init__(self, detector: ShiftDetector) -> None:
        self.detector = detector
        self.folded, self.folded_through, self.rows = EMPTY, -NEVER, NO_BINS
        self.revised_from = NEVER  # the earliest period that has changed since the detector ran
        self._ran_in: int | None = None  # the period that was under way then

    def revise(self, rows: Rows) -> None:
        """Put these rows, in order of period, in place of those of their periods."""
        self.revised_from = min(self.revised_from, int(rows["period"][0]))
        self.rows = with_periods(self.rows, rows)

    def current_detector(self, under_way: int) -> ShiftDetector:
        if self.revised_from < NEVER:
            self.detector.revise(self.revised_from, self.rows[index_of(self.rows, self.revised_from) :])
            self.revised_from, self._ran_in = NEVER, None
        if self._ran_in != under_way:
            self.detector.run(under_way)
            self._ran_in = under_way
        return self.detector

    def fold(self, before: int, recent: int, scored: Rows, under_way: int) -> None:
        """Fold the periods before this one, unless `recent`, a distribution or the `scored` windows need them."""
        retired = self.rows[: index_of(self.rows, before)]
        if len(starts := period_starts(retired)) > recent:
            old = retired[: min(starts[-recent], index_of(retired, first_of_latest(retired)))]
            needed = np.isin(old["period"], scored)
            if not needed.all():
                folding = old.compress(~needed)
                self.folded_through = max(self.folded_through, int(folding["period"][-1]))
                self.current_detector(under_way).fix(self.folded_through + 1)
                self.folded = window_of(folding, self.folded)
                self.rows = joined([old.compress(needed), self.rows[len(old) :]])


def first_of_latest(rows: Rows) -> int:
    """The first of the fewest latest periods that have enough forecasts for a distribution, or else of all."""
    enough = min(int(np.searchsorted(np.cumsum(rows["m"][::-1]), _LATEST)), len(rows) - 1)
    return int(rows["period"][-1 - enough])


def with_segment_all(bins: Rows) -> Rows:
    """Bins by segment and for segment `all`, in order of segment, model and period."""
    if not len(bins):
        return bins
    places = bins["model"].astype(np.int64) * BINS + bins["bin"]
    overall = added_up(bins, pair_keys(bins["period"], places))
    overall["segment"] = ALL
    rows = joined([overall, bins.compress(bins["segment"] != NO_SEGMENT)])
    return rows.take(np.lexsort((rows["period"], rows["segment"].astype(np.int64) << 32 | rows["model"])))


def added_up(bins: Rows, keys: Rows) -> Rows:
    """One row for each key."""
    targets, first = HashTable("?").insert(keys)
    sums = bins.compress(first)
    _add_rest(sums, bins, targets, first)
    return sums


@kernel
def _add_rest(sums: Rows, rows: Rows, targets: Numbers, first: Rows) -> None:
    for i in range(len(rows)):
        if not first[i]:
            add_bin(sums[targets[i]], rows[i])
