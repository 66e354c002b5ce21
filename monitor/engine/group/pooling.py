"""Adding up what a group's shards have published."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.history.archive import joined_sums
from monitor.engine.history.bin_timeline import added_up
from monitor.engine.history.totals import series_of
from monitor.engine.tables.arrays import NONE, Numbers, joined
from monitor.engine.tables.hash_table import HashTable, pair_keys
from monitor.engine.tables.names import Names
from monitor.kernels import Rows
from monitor.stats.histogram import BINS
from monitor.stats.sums import SUMS, move_origin
from monitor.stats.terms import SCORE
from monitor.types.state import Head, PeriodSums, StreamCounts

_KINDS = {"segment": "segment", "model": "model", "reference": "model", "bucket": "bucket"}


class Translation:
    """From one shard's codes to the merged ones. Each shard numbers the names as it meets them."""

    def __init__(self, settings: Settings, combined: Names) -> None:
        self._own, self._combined = Names(settings), combined
        self._codes: dict[str, Numbers] = {}
        self.learn(())

    def learn(self, names: Iterable[tuple[str, str]]) -> None:
        self._own.restore(names)
        self._codes = {
            kind: np.array([*map(self._combined.by_kind[kind].code, vocabulary.names), NONE], np.int32)
            for kind, vocabulary in self._own.by_kind.items()
        }

    def __call__(self, rows: Rows) -> Rows:
        rows = joined([rows])
        for field in _KINDS.keys() & set(rows.dtype.names or ()):
            rows[field] = self._codes[_KINDS[field]][rows[field]]
        return rows


def pooled_sums(parts: Sequence[PeriodSums]) -> PeriodSums:
    """One period's."""
    cells, bins = joined_sums(parts)
    keys = pair_keys(bins["segment"], bins["model"].astype(np.int64) * BINS + bins["bin"])
    return PeriodSums(_pooled_cells(cells), added_up(bins, keys))


def _pooled_cells(rows: Rows) -> Rows:
    """Raw sums add, and C takes the maximum. Variances would not add, which is why shards publish the sums."""
    targets, first = HashTable("?").insert(pair_keys(rows["segment"], series_of(rows)))
    cells = rows.compress(first)
    if (offsets := rows["origin"] - cells["origin"][targets]).any():
        move_origin(rows["sums"], offsets, rows["statistic"] == SCORE)
    for name in set(SUMS.names or ()) - {"peak"}:
        cells["sums"][name] = np.bincount(targets, rows["sums"][name], len(cells))
    np.maximum.at(cells["sums"]["peak"], targets, rows["sums"]["peak"])
    return cells


def pooled_period(parts: Sequence[Rows]) -> Rows:
    """One row, or none if no shard holds the period's events any more."""
    rows = joined(parts)
    period = rows[:1].copy()
    if len(rows):
        period["arrival"] = rows["arrival"].max()
        period["pending"], period["outcomes"] = rows["pending"].sum(), rows["outcomes"].sum()
    return period


def pooled_head(heads: Sequence[Head]) -> Head:
    clocks = [head.clock for head in heads if head.clock is not None]
    return Head(
        clock=min(clocks) if len(clocks) == len(heads) else None,
        forecasts=_pooled_counts([head.forecasts for head in heads]),
        outcomes=_pooled_counts([head.outcomes for head in heads]),
        retired_missing=sum(head.retired_missing for head in heads),
    )


def _pooled_counts(streams: Sequence[StreamCounts]) -> StreamCounts:
    return StreamCounts(
        records=sum((Counter(each.records) for each in streams), Counter[str]()),
        rejected=sum((Counter(each.rejected) for each in streams), Counter[str]()),
        expired=sum(each.expired for each in streams),
        last_record=max((each.last_record for each in streams if each.last_record is not None), default=None),
    )
