"""The retired part of the history in brief, so that a start need not read every retired period.

It is a cache. One written by another version, or under other settings, is passed over.
"""

import numpy as np
from msgspec import DecodeError, Struct, json, msgpack

from monitor.config.settings import Settings
from monitor.engine.alarms.change_detector import SavedChanges
from monitor.engine.alarms.detector import Detector
from monitor.engine.alarms.episodes import Episode, episodes_before
from monitor.engine.alarms.model_detectors import family_of
from monitor.engine.alarms.shift_detector import SavedShifts
from monitor.engine.history.bin_timeline import BinTimeline
from monitor.engine.history.history import History
from monitor.engine.history.timeline import Timeline
from monitor.engine.history.totals import TOTAL_ROW
from monitor.kernels import Rows
from monitor.stats.alarms.detectors import STATE
from monitor.stats.histogram import WINDOW_BIN
from monitor.types.state import BIN_ROW, StartCache

_VERSION = 11  # raise it with any change to what a timeline holds, or to how that is computed
CACHE_EVERY = 16  # retirements; a start reads fewer than this from the archive


class _Detector(Struct, array_like=True):
    """As of its timeline's fold."""

    slot: int
    first: int
    dropped: int
    mark: bytes
    steps: bytes
    episodes: list[Episode]


class _Bins(Struct, array_like=True):
    folded_through: int
    folded: bytes
    rows: bytes
    detector: SavedShifts


class _Timeline(Struct, array_like=True):
    segment: int
    model: int
    folded_through: int
    folded: bytes
    rows: bytes
    detectors: list[_Detector]
    bins: _Bins
    changes: SavedChanges | None


class _Content(Struct):
    shape: bytes
    retired: bytes
    timelines: list[_Timeline]
    dropped: set[int]


def _shape(history: History, settings: Settings) -> bytes:
    return json.encode(
        [_VERSION, settings.statistics.recent, history.policy, settings.alarms.baseline, settings.ignore]
    )


def _detectors(timeline: Timeline) -> list[_Detector]:
    before = timeline.folded_through + 1
    return [
        _Detector(
            slot,
            each.first,
            each.dropped,
            each.marks[0].tobytes(),
            each.steps[: each.steps_before(before)].tobytes(),
            episodes_before(each.episodes, before),
        )
        for slot, each in (timeline.detectors.by_slot.items() if timeline.detectors else ())
        if each.first < before
    ]


def _detector(saved: _Detector) -> Detector:
    detector = Detector(family_of(saved.slot), saved.first)
    detector.steps = np.frombuffer(saved.steps, detector.family.step).copy()
    detector.states = detector.marks[0] = np.frombuffer(saved.mark, STATE).copy()
    detector.dropped, detector.episodes = saved.dropped, saved.episodes
    return detector


def _retired(rows: Rows, history: History) -> bytes:
    return rows.compress(np.isin(rows["period"], history.retired)).tobytes()


def _bins(bins: BinTimeline, history: History) -> _Bins:
    detector = bins.detector.saved(bins.folded_through + 1)
    return _Bins(bins.folded_through, bins.folded.tobytes(), _retired(bins.rows, history), detector)


def _restore_bins(bins: BinTimeline, saved: _Bins) -> None:
    bins.folded_through, bins.revised_from = saved.folded_through, saved.folded_through + 1
    bins.folded = np.frombuffer(saved.folded, WINDOW_BIN).copy()
    bins.rows = np.frombuffer(saved.rows, BIN_ROW).copy()
    bins.detector.restore(saved.detector, bins.revised_from)


def write_start_cache(history: History, settings: Settings) -> StartCache:
    timelines = [
        _Timeline(
            *key,
            timeline.folded_through,
            timeline.folded.tobytes(),
            _retired(timeline.rows, history),
            _detectors(timeline),
            _bins(timeline.bins, history),
            timeline.detectors.changes.saved(timeline.folded_through + 1) if timeline.detectors else None,
        )
        for key, timeline in history.timelines.items()
    ]
    content = _Content(
        _shape(history, settings), history.retired.astype("<i8").tobytes(), timelines, history.dropped
    )
    return StartCache(len(history.retired), msgpack.encode(content))


def read_start_cache(start_cache: StartCache | None, history: History, settings: Settings) -> int:
    """Fill an empty history, and say how many retirements it now holds."""
    if start_cache is None:
        return 0
    try:
        content = msgpack.decode(start_cache.content, type=_Content)
    except DecodeError:
        return 0
    if content.shape != _shape(history, settings):
        return 0
    history.retired, history.dropped = np.frombuffer(content.retired, "<i8"), content.dropped
    for saved in content.timelines:
        timeline = history.timeline((saved.segment, saved.model))
        timeline.folded_through = saved.folded_through
        timeline.folded = np.frombuffer(saved.folded, TOTAL_ROW).copy()
        timeline.rows = np.frombuffer(saved.rows, TOTAL_ROW).copy()
        _restore_bins(timeline.bins, saved.bins)
        if timeline.detectors and saved.changes:
            timeline.detectors.changes.restore(saved.changes)
            timeline.detectors.by_slot = {each.slot: _detector(each) for each in saved.detectors}
            timeline.revised_from = timeline.folded_through + 1
    return start_cache.retired
