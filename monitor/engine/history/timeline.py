"""One model's settled periods in one segment, with its histograms beside them."""

import numpy as np

from monitor.engine.alarms.model_detectors import ModelDetectors
from monitor.engine.history.bin_timeline import Bins, BinTimeline
from monitor.engine.history.totals import NO_TOTALS, add_up
from monitor.engine.tables.arrays import among, index_of, joined, period_starts, with_periods
from monitor.kernels import Rows
from monitor.types.periods import NEVER, Periods

# Segment and model. Under the model CLIMATOLOGY, a timeline counts the segment's events.
Key = tuple[int, int]

WINDOWS = ("all", "recent", "last", "open")
LIFETIME, RECENT, LAST, OPEN = range(len(WINDOWS))


class Timeline:
    """Old retired periods are folded into one sum, so that neither memory nor a refresh grows with age."""

    def __init__(self, detectors: ModelDetectors | None, bins: BinTimeline) -> None:
        self.detectors, self.bins = detectors, bins
        self.revised_from = NEVER  # the earliest period that has changed since the detectors ran
        self.folded = NO_TOTALS
        self.folded_through = -NEVER
        self.rows = NO_TOTALS  # of the later periods, in order

    def revise(self, rows: Rows) -> None:
        """Put these rows, in order of period, in place of those of their periods."""
        self.revised_from = min(self.revised_from, int(rows["period"][0]))
        self.rows = with_periods(self.rows, rows)

    def withdraw(self, periods: Periods) -> bool:
        """Drop these sorted periods, and say whether it held any."""
        start = index_of(self.rows, periods[0])
        if start == len(self.rows) or not (leaving := np.isin(self.rows["period"][start:], periods)).any():
            return False
        self.revised_from = min(self.revised_from, int(self.rows["period"][start + leaving.argmax()]))
        self.rows = joined([self.rows[:start], self.rows[start:].compress(~leaving)])
        return True

    def current_detectors(self) -> ModelDetectors | None:
        """The detectors, run again from the earliest period that changed."""
        if self.detectors and self.revised_from < NEVER:
            since = self.revised_from
            self.detectors.revise(
                since, *(rows[index_of(rows, since) :] for rows in (self.rows, self.bins.rows))
            )
        self.revised_from = NEVER
        return self.detectors

    def current_bins(self, under_way: int) -> Bins:
        bins, periods = self.bins, self.bins.rows["period"]
        settled = (periods <= self.folded_through) | np.isin(periods, self.rows["period"])
        return Bins(bins.folded, bins.rows, settled, bins.current_detector(under_way).baseline)

    def fold(self, before: int, recent: int, under_way: int) -> None:
        """Fold the periods before this one, which have all retired, but for the newest `recent` of them."""
        starts = period_starts(self.rows[: index_of(self.rows, before)])
        if len(starts) > recent:
            cut = starts[-recent]
            if detectors := self.current_detectors():
                detectors.fix(int(self.rows["period"][cut - 1]) + 1)
            self.folded = add_up(joined([self.folded, self.rows[:cut]]), LIFETIME)
            self.folded_through = int(self.rows["period"][cut - 1])
            self.rows = self.rows[cut:].copy()
        self.bins.fold(before, recent, self.rows["period"], under_way)

    def windows(self, recent: int) -> list[Rows]:
        """The totals of `all`, `recent` and `last`, with the window's number in place of the period."""
        starts = period_starts(self.rows)
        if not len(starts):
            return []
        last = self.rows[starts[-1] :].copy()
        last["period"] = LAST
        newest = add_up(self.rows[starts[-recent:][0] :], RECENT)
        return [add_up(joined([self.folded, self.rows]), LIFETIME), newest, last]

    def window_starts(self, recent: int) -> list[int]:
        """The first period of `all`, `recent` and `last`, if any has settled."""
        newest = self.rows["period"][period_starts(self.rows)[-recent:]].tolist()
        return [-NEVER, newest[0], newest[-1]] if newest else []

    def lately(self, retired: Periods, recent: int) -> Periods:
        """Its periods from the newest `recent` retired ones on. It holds those however much is folded."""
        periods: Periods = self.rows["period"][period_starts(self.rows)]
        newest = np.flatnonzero(among(periods, retired))[-recent:]
        return periods[newest[0] :] if len(newest) == recent else periods

    def last_period(self) -> int:
        """The last that it holds anything of."""
        return max(
            (int(rows["period"][-1]) for rows in (self.rows, self.bins.rows) if len(rows)), default=-NEVER
        )

    def is_behind(self, rows: Rows, bins: Rows) -> bool:
        """Whether these reach back into what has been folded."""
        return bool(index_of(rows, self.folded_through + 1) or index_of(bins, self.bins.folded_through + 1))

    def counts_before(self, periods: Periods, reference: int) -> tuple[Rows, Rows]:
        """n and k over the periods before each of these, for a timeline that counts events."""
        folded, rows = (each.compress(each["reference"] == reference) for each in (self.folded, self.rows))
        earlier = np.searchsorted(rows["period"], periods)
        n, k = (
            np.cumsum(np.append(folded["totals"][name].sum(), rows["totals"][name]))[earlier]
            for name in ("n", "k")
        )
        return n, k
