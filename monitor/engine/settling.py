"""Carries a shard's settled periods into the history, and climatology back."""

from collections.abc import Callable

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.history.climatology import climatology_of
from monitor.engine.history.history import History
from monitor.engine.history.timeline import Timeline
from monitor.engine.join.clock.settlement import Settlement
from monitor.engine.join.shard import Shard
from monitor.engine.tables.arrays import Numbers, runs
from monitor.engine.tables.ignored import Ignored
from monitor.engine.tables.names import CLIMATOLOGY, Names
from monitor.kernels import Rows
from monitor.types.periods import NEVER, Periods
from monitor.types.state import PeriodSums


def refresh(
    settings: Settings, names: Names, shard: Shard, history: History, settlement: Settlement, ignored: Ignored
) -> Numbers:
    """Bring the history up to date, at a cost that follows what changed. Returns the cells that are not settled."""
    rows, groups = shard.ledger.groups.rows, shard.ledger.groups.used()
    cells, places = shard.cells.places()
    wanted = ~ignored(places)
    cells, places, table = cells[wanted], places.compress(wanted), shard.cells.table.rows
    owners, settled = table["group"][cells], settlement.of_models(places)
    counting = groups[np.isin(groups, owners)]
    _refresh_histograms(shard, history, counting, ignored)

    # 1. The counts of events, which are all that climatology learns from.
    counted = settlement.of_segments(rows.take(counting))
    revised = counting[(counted != rows["reported"][counting]) | (counted & rows["changed"][counting])]
    if len(revised):
        periods, segments = _periods_and_segments(rows, revised)
        sources = counting[counted & np.isin(rows["period"][counting], periods)]
        counts = shard.event_counts(sources)
        if ignored.any_models:
            shard.cells.rescore_stale()
            counts = ignored.counts_without(
                counts, shard.cells.export(shard.cells.cells_in(sources), only_observed=True)
            )
        history.withdraw(periods, segments, counts=True)
        history.revise(PeriodSums(counts), segments)

    # 2. Climatology, wherever it is new or earlier counts changed, and the sums that rest on it.
    since = np.full(len(names.segments.names), NEVER)
    np.minimum.at(since, rows["segment"][revised], rows["period"][revised])
    affected = rows["changed"][groups] | (rows["period"][groups] > since[rows["segment"][groups]])
    if settings.statistics.climatology == "sample":
        _set_sample_climatology(shard, settings, None if wanted.all() else cells)
    else:
        set_climatology(
            settings, names, shard, groups[affected], lambda at: history.timelines.get((at, CLIMATOLOGY))
        )
    shard.cells.rescore_stale()

    # 3. The models' totals. Segment `all` needs the whole of each period that changed.
    revised = owners[(settled != table["reported"][cells]) | (settled & rows["changed"][owners])]
    if len(revised):
        periods, segments = _periods_and_segments(rows, revised)
        sums = PeriodSums(shard.cells.export(cells[settled & np.isin(places["period"], periods)]))
        history.withdraw(periods, segments, counts=False)
        history.revise(ignored.without(sums), segments)
    rows["changed"][groups], rows["reported"][counting], table["reported"][cells] = False, counted, settled
    return cells[~settled]


def _periods_and_segments(rows: Rows, groups: Numbers) -> tuple[Periods, Rows]:
    return np.unique(rows["period"][groups]), np.unique(rows["segment"][groups])


def _refresh_histograms(shard: Shard, history: History, groups: Numbers, ignored: Ignored) -> None:
    """The history takes these at once, settled or not. Segment `all` needs the whole of each period that changed."""
    rows = shard.ledger.groups.rows
    if len(revised := groups[rows["rebinned"][groups]]):
        periods, segments = _periods_and_segments(rows, revised)
        bins = shard.histograms.export(groups[np.isin(rows["period"][groups], periods)])
        history.revise(ignored.without(PeriodSums(bins=bins)), segments)
        rows["rebinned"][revised] = False


def set_climatology(
    settings: Settings,
    names: Names,
    shard: Shard,
    groups: Numbers,
    events_of: Callable[[int], Timeline | None],
) -> None:
    """`events_of` gives the timeline that counts a segment's settled events."""
    rows = shard.ledger.groups.rows
    groups = groups[np.argsort(rows["segment"][groups])]
    values = np.full((len(groups), max(settings.width, 1)), np.nan)
    for run in runs(rows["segment"][groups]):
        segment, periods = int(rows["segment"][groups[run.start]]), rows["period"][groups[run]]
        values[run] = climatology_of(settings, names.segments.names[segment], periods, events_of(segment))
    shard.cells.set_climatology(groups, values)


def _set_sample_climatology(shard: Shard, settings: Settings, heeded: Numbers | None) -> None:
    """Each segment's own mean outcome, or its own quantiles. If any cells are ignored, `heeded` has the others."""
    ledger = shard.ledger
    rows, groups = ledger.groups.rows, ledger.groups.used()
    groups = groups[np.argsort(rows["segment"][groups])]
    values = np.full((len(groups), max(settings.width, 1)), np.nan)
    marked = np.zeros(ledger.cells.extent, np.bool_)
    if heeded is not None:
        marked[heeded] = True
    for run in runs(rows["segment"][groups]):
        n, k = (rows[name][groups[run]].sum() for name in "nk")
        if settings.outcome_type != "binary" or heeded is not None:
            # Not from k, which a huge outcome leaves without its digits even once it is corrected.
            events = ledger.events_in(groups[run])
            y = ledger.events.rows["y"][
                events if heeded is None else events[ledger.forecast_in(events, marked)]
            ]
            if len(y := y[np.isfinite(y)]):
                values[run] = _best_constant(y, settings)
        elif n:
            values[run] = k / n
    shard.cells.set_climatology(groups, values)


def _best_constant(y: Rows, settings: Settings) -> Rows:
    if settings.categories:
        return np.bincount(y.astype(np.intp), minlength=settings.width) / len(y)
    return np.asarray(np.quantile(y, settings.levels, method="inverted_cdf") if settings.levels else y.mean())
