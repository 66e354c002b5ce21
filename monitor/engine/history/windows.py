"""The figures of every timeline's windows, each worked out again only when its timeline has changed."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from monitor.config.settings import Statistics
from monitor.engine.history.bin_figures import BinFigures, binned_losses
from monitor.engine.history.bin_timeline import Bins
from monitor.engine.history.estimates import estimates_of
from monitor.engine.history.timeline import OPEN, WINDOWS, Key, Timeline
from monitor.engine.history.totals import NO_TOTALS
from monitor.engine.tables.arrays import joined
from monitor.engine.tables.names import CLIMATOLOGY, Names
from monitor.kernels import Rows
from monitor.stats.intervals import Method
from monitor.types.results import Estimate, Issued


class Figures(NamedTuple):
    estimates: list[Estimate]
    issued: list[Issued]
    bins: Mapping[Key, Bins]  # that they were made from


class _Settled(NamedTuple):
    estimates: list[Estimate]
    losses: list[Mapping[str, float]]  # by window


class _Binned(NamedTuple):
    # They hold during this period, and for these losses in window `open`, which can move while the bins do not.
    holds_for: tuple[int, Mapping[str, float]]
    bins: Bins
    estimates: list[Estimate]
    issued: list[Issued]


class Windows:
    def __init__(self, statistics: Statistics, names: Names, method: Method) -> None:
        self._recent, self._names, self._method = statistics.recent, names, method
        self.bin_figures = BinFigures(statistics, method.z)
        self._settled: dict[Key, _Settled] = {}
        self._binned: dict[Key, _Binned] = {}

    def forget(self, key: Key, settled_too: bool) -> None:
        self._binned.pop(key, None)
        if settled_too:
            self._settled.pop(key, None)

    def figures(self, timelines: Mapping[Key, Timeline], unsettled: Rows, under_way: int) -> Figures:
        """`unsettled` has the totals of window `open`. The histograms' estimates come after all others."""
        keys = sorted(key for key in timelines if key[1] != CLIMATOLOGY)
        self._estimate({key: timelines[key] for key in keys if key not in self._settled})
        estimates = [estimate for key in keys for estimate in self._settled[key].estimates]
        estimates += estimates_of(unsettled, self._names, self._method)

        keys, open_losses = [key for key in keys if len(timelines[key].bins.rows)], binned_losses(unsettled)
        for key in keys:
            if key not in self._binned or self._binned[key].holds_for != (under_way, open_losses[*key, OPEN]):
                self._binned[key] = self._bin(key, timelines[key], open_losses[*key, OPEN], under_way)
        estimates += [estimate for key in keys for estimate in self._binned[key].estimates]
        issued = [row for key in keys for row in self._binned[key].issued]
        return Figures(estimates, issued, {key: self._binned[key].bins for key in keys})

    def _estimate(self, timelines: Mapping[Key, Timeline]) -> None:
        totals = joined(
            [NO_TOTALS, *(rows for each in timelines.values() for rows in each.windows(self._recent))]
        )
        by_name, losses = defaultdict(list), binned_losses(totals)
        for estimate in estimates_of(totals, self._names, self._method):
            by_name[estimate.segment, estimate.model].append(estimate)
        for key in timelines:
            self._settled[key] = _Settled(
                by_name[self._names.of(key)], [losses[*key, at] for at in range(OPEN)]
            )

    def _bin(self, key: Key, timeline: Timeline, open_losses: Mapping[str, float], under_way: int) -> _Binned:
        names, bins = self._names.of(key), timeline.current_bins(under_way)
        windows = [
            (name, bins.scored(first), losses)
            for name, first, losses in zip(
                WINDOWS, timeline.window_starts(self._recent), self._settled[key].losses, strict=False
            )
        ]
        if open_losses:
            windows.append((WINDOWS[OPEN], bins.unsettled(), open_losses))
        estimates = [
            estimate
            for name, window, losses in windows
            for estimate in self.bin_figures.estimates((*names, name), window, losses)
        ]
        issued = self.bin_figures.issued(*names, bins, under_way)
        return _Binned((under_way, open_losses), bins, estimates, issued)
