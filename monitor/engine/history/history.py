"""The periods of every segment and model, and the estimates and alarms over them."""

from collections.abc import Callable, Iterable

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.alarms.baselines import baseline_periods
from monitor.engine.alarms.findings import Findings, findings_of, together
from monitor.engine.alarms.model_detectors import STREAMS, ModelDetectors, policy_of
from monitor.engine.alarms.shift_detector import ShiftDetector
from monitor.engine.history.archive import RetiredSums
from monitor.engine.history.bin_timeline import BinTimeline, with_segment_all
from monitor.engine.history.range_queries import Points, Snapshot
from monitor.engine.history.timeline import OPEN, Key, Timeline
from monitor.engine.history.totals import NO_TOTALS, add_up, summarise
from monitor.engine.history.windows import Figures, Windows
from monitor.engine.tables.arrays import runs
from monitor.engine.tables.names import ALL, CLIMATOLOGY, Names
from monitor.kernels import Rows
from monitor.stats.intervals import Method
from monitor.types.periods import NEVER, Calendar, Periods
from monitor.types.state import NO_BINS, PeriodSums

_ENDED_MODELS = 10  # that stay in memory. The range queries read the others from the archive

Parts = dict[Key, tuple[Rows, Rows]]  # the totals and the bins for each timeline


class History:
    def __init__(
        self,
        settings: Settings,
        calendar: Calendar,
        names: Names,
        archive: RetiredSums,
        earliest_live: Callable[[], Periods],
    ) -> None:
        """`earliest_live` gives, by segment, the first period that has not retired."""
        statistics = settings.statistics
        self._settings, self._calendar, self._names = settings, calendar, names
        self._archive, self._earliest_live = archive, earliest_live
        self._method = Method(
            1 - statistics.confidence,
            statistics.variance,
            settings.real,
            settings.outcome_type,
            statistics.weighted,
        )
        self._windows = Windows(statistics, names, self._method)
        self._baselines = baseline_periods(settings, calendar)
        self.policy = policy_of(settings, self._method)
        self.timelines: dict[Key, Timeline] = {}
        self.retired: Periods = np.zeros(0, np.int64)  # sorted
        self.under_way = -NEVER  # the first period that has not ended
        self.dropped: set[int] = set()  # models that ended long ago, and have no timelines
        self._live: set[Key] = set()
        self._remembered: dict[object, Points] = {}
        # Until a timeline changes, with whether it was live:
        self._findings: dict[Key, tuple[bool, Findings]] = {}

    def advance(self, under_way: int) -> None:
        """It goes back only when a wrong clock has been put right."""
        under_way = max(under_way, int(self.retired[-1]) + 1 if len(self.retired) else -NEVER)
        if under_way < self.under_way:
            for timeline in self.timelines.values():
                timeline.bins.revised_from = min(timeline.bins.revised_from, under_way)
        if under_way != self.under_way:
            self.under_way = under_way
            self._findings.clear()

    def follow(self, forecasting: Rows) -> None:
        """Learn which models have events that have not retired, and let go of all but the latest that have none."""
        pairs = np.unique(forecasting["segment"].astype(np.int64) << 32 | forecasting["model"]).tolist()
        models = {pair & 0xFFFFFFFF for pair in pairs}
        self._live = {(pair >> 32, pair & 0xFFFFFFFF) for pair in pairs} | {(ALL, model) for model in models}
        self._recall(models)
        ends = {
            model: timeline.last_period()
            for (segment, model), timeline in self.timelines.items()
            if segment == ALL and model not in models and model != CLIMATOLOGY
        }
        if len(ends) > (most := _ENDED_MODELS * (self._names.parts + 1)):
            oldest = sorted(ends.values())[-most]
            self.dropped |= {model for model, end in ends.items() if end < oldest}
            for key in [key for key in self.timelines if key[1] in self.dropped]:
                del self.timelines[key]
                self._changed(key, settled_too=True)

    def revise(self, sums: PeriodSums, segments: Rows | None = None) -> None:
        """Take in all the cells of some settled periods, and all the bins of any periods.

        Only those segments' timelines, and `all`, changed.
        """
        parts = self._parts(sums, segments)
        behind = {
            key
            for key, part in parts.items()
            if key in self.timelines and self.timelines[key].is_behind(*part)
        }
        if behind:
            self._unfold(behind)
        recalled = self._recall({model for _, model in parts})
        for key, part in parts.items():
            self._put(key, *(map(self.live, part) if key in behind or key[1] in recalled else part))

    def withdraw(self, periods: Periods, segments: Rows | None = None, counts: bool | None = None) -> None:
        """Take out the totals of these sorted periods, before `revise` puts back those that still count.

        `counts` limits that to the timelines that count events, or to the others.
        """
        wanted = None if segments is None else {ALL, *segments.tolist()}
        for key, timeline in self.timelines.items() if len(periods) else ():
            chosen = (wanted is None or key[0] in wanted) and counts in (None, key[1] == CLIMATOLOGY)
            if chosen and timeline.withdraw(periods):
                self._changed(key, settled_too=True)

    def retire(self, periods: Periods) -> None:
        self.retired = np.union1d(self.retired, periods)
        self._fold(self.timelines)

    def live(self, rows: Rows) -> Rows:
        return rows.compress(~np.isin(rows["period"], self.retired))

    def lately(self, key: Key) -> Periods:
        if key not in self.timelines:
            return self.retired[:0]
        return self.timelines[key].lately(self.retired, self._settings.statistics.recent)

    def replay(self, stored: Periods) -> None:
        """Take in those of the store's retired periods that a start cache has not brought."""
        for periods, sums in self._archive.chunks(np.setdiff1d(stored, self.retired)):
            self.add_retired(periods, sums)

    def add_retired(self, periods: list[int], sums: PeriodSums) -> None:
        """The archive has them already, so a timeline that they lie behind is built again with them."""
        self.retired = np.union1d(self.retired, periods)
        self.revise(sums)
        self._fold(self.timelines)

    def figures(self, open_cells: Rows) -> Figures:
        """Those of every window, given the cells that are not settled."""
        unsettled = add_up(self._summarise(open_cells), OPEN)
        return self._windows.figures(self.timelines, unsettled, self.under_way)

    def findings(self) -> Findings:
        live = self._live
        keys = sorted(
            key
            for key, timeline in self.timelines.items()
            if timeline.detectors and timeline.last_period() > -NEVER
        )
        for key in keys:
            if key not in self._findings or self._findings[key][0] != (key in live):
                self._findings[key] = key in live, self._findings_of(key, key in live)
        return together(self._findings[key][1] for key in keys)

    def _findings_of(self, key: Key, live: bool) -> Findings:
        timeline = self.timelines[key]
        detectors = timeline.current_detectors()
        assert detectors
        shifts = timeline.bins.current_detector(self.under_way) if detectors.stream == "binary" else None
        ends = {}
        if not live:
            ends = dict.fromkeys([ALL, *detectors.by_slot], timeline.last_period() + 1)
        # A rare bucket may well have no live events, so it ends only once it has left the window `recent` too.
        lately = self.lately(key)
        for slot, detector in detectors.by_slot.items():
            if (
                slot > ALL
                and (last := int(detector.steps["period"][-1])) < lately[0]
                and last in self.retired
            ):
                ends[slot] = last + 1
        off = self._settings.alarms.off
        return findings_of(key, detectors, shifts, ends, self._names, self._calendar, off)

    def snapshot(self, figures: Figures) -> Snapshot:
        return Snapshot(
            {key: timeline.rows for key, timeline in self.timelines.items()},
            figures.bins,
            self.retired,
            self._archive,
            self._remembered,
            self._names,
            self._calendar,
            self._method,
            self._windows.bin_figures,
        )

    def timeline(self, key: Key) -> Timeline:
        if key not in self.timelines:
            names, models = self._names, np.array(key[1:], np.int32)
            baseline = self._baselines.get(names.model_of(names.of(key)[1]), self._baselines[None])
            stream = STREAMS.get((self._settings.outcome_type, bool(names.wholes(models)[0])))
            self.timelines[key] = Timeline(
                ModelDetectors(self.policy, baseline, stream) if stream and key[1] != CLIMATOLOGY else None,
                BinTimeline(ShiftDetector(baseline, self._settings.period.seconds)),
            )
        return self.timelines[key]

    def _changed(self, key: Key, settled_too: bool) -> None:
        self._windows.forget(key, settled_too)
        self._findings.pop(key, None)

    def _summarise(self, cells: Rows) -> Rows:
        return summarise(cells, self._names, self._method) if len(cells) else NO_TOTALS

    def _parts(self, sums: PeriodSums, segments: Rows | None = None) -> Parts:
        totals, bins = (
            _by_timeline(rows, segments)
            for rows in (self._summarise(sums.cells), with_segment_all(sums.bins))
        )
        return {key: (totals.get(key, NO_TOTALS), bins.get(key, NO_BINS)) for key in totals | bins}

    def _put(self, key: Key, totals: Rows, bins: Rows) -> None:
        if len(totals):
            self.timeline(key).revise(totals)
        if len(bins):
            self.timeline(key).bins.revise(bins)
        self._changed(key, settled_too=len(totals) > 0)

    def _fold(self, keys: Iterable[Key]) -> None:
        earliest = self._earliest_live()
        self.advance(self.under_way)
        for key in keys:
            self.timelines[key].fold(int(earliest[key[0]]), self._settings.statistics.recent, self.under_way)
            self._changed(key, settled_too=False)  # the windows hold on to the bins as they were

    def _unfold(self, keys: set[Key]) -> None:
        """Events came for a period older than these timelines' folded ones: build them again from the archive."""
        before = {key: self.timelines.pop(key) for key in keys}
        try:
            self._read_archive({model for _, model in keys}, keys)
        except Exception:  # a store that cannot be read now must not leave timelines without their past
            self.timelines |= before
            raise
        for key, timeline in before.items():
            self._put(key, self.live(timeline.rows), self.live(timeline.bins.rows))

    def _recall(self, models: set[int]) -> set[int]:
        """Bring back those of these models that were dropped."""
        if models := models & self.dropped:
            try:
                self._read_archive(models, None)
            except Exception:
                self.timelines = {key: each for key, each in self.timelines.items() if key[1] not in models}
                raise
            self.dropped -= models
        return models

    def _read_archive(self, models: set[int], keys: set[Key] | None) -> None:
        for _, sums in self._archive.chunks(self.retired):
            parts = self._parts(
                PeriodSums(*(rows.compress(np.isin(rows["model"], list(models))) for rows in sums))
            )
            wanted = parts.keys() if keys is None else keys & parts.keys()
            for key in wanted:
                self._put(key, *parts[key])
            self._fold(wanted)


def earliest_by_segment(rows: Rows, names: Names) -> Periods:
    earliest = np.full(len(names.segments.names), NEVER)
    np.minimum.at(earliest, rows["segment"], rows["period"])
    earliest[ALL] = earliest.min()
    return earliest


def _by_timeline(rows: Rows, wanted: Rows | None) -> dict[Key, Rows]:
    if wanted is not None:
        rows = rows.compress(np.isin(rows["segment"], wanted) | (rows["segment"] == ALL))
    segments, models = rows["segment"], rows["model"]
    return {(int(segments[run.start]), int(models[run.start])): rows[run] for run in runs(segments, models)}
