"""Which series `[metrics]` asks for, and which of those fit under `max_series`."""

from collections import Counter, defaultdict

from monitor.config.settings import Metrics
from monitor.types.results import Estimate, Issued, Reading, Results
from monitor.views.alarms import AGAINST_OUTCOMES
from monitor.views.prometheus.explanations import Explanation, explanations
from monitor.views.prometheus.series import Row, Series, series_of

_WINDOW_RANK = {"all": 0, "recent": 1, "last": 2, "open": 3, "baseline": 4}
_ALARM_RANK = -1
_RATES = ("observed", "coverage")
_PRIMARY = ("score", "difference", "skill", *_RATES)
_SECONDARY = ("winkler", "winkler_proper", "adjusted_score")
# The greater, the sooner a row is left out.
_STAYS, _MAIN, _MINOR, _BUCKET, _EXTRA = range(5)
# What always stays may pass `max_series`, but only up to this many series.
CEILING = 50_000


def select(results: Results, room: int, wanted: Metrics) -> tuple[list[tuple[Row, list[Series]]], int]:
    """The live models' wanted rows that fit in `room` series, and the number of series left out.

    Firing alarms aside, the order depends on names alone, so that series do not come and go between scrapes.
    """
    groups: defaultdict[tuple[int, int, str], list[Row]] = defaultdict(list)
    every: list[Row] = [*results.estimates, *results.issued, *results.readings, *explanations(results)]
    ended = {(each.segment, each.model) for each in results.readings if each.ended and each.bucket == "all"}
    for row in every:
        detail = _detail(row)
        if (detail == _STAYS or _is_wanted(row, wanted)) and _is_live(row, results, ended):
            rank = _ALARM_RANK if isinstance(row, Reading | Explanation) else _WINDOW_RANK[row.window]
            groups[detail, rank, row.segment].append(row)

    staying = [row for key in sorted(groups) if key[0] == _STAYS for row in groups.pop(key)]
    kept, omitted = _under_ceiling(staying, results.estimator, max(room, CEILING))
    room -= omitted + sum(len(series) for _, series in kept)
    for _, rows in sorted(groups.items()):
        group = [(row, series_of(row, results.estimator, wanted.variances)) for row in rows]
        size = sum(len(series) for _, series in group)
        room -= size
        if room >= 0:
            kept += group
        else:
            omitted += size
    return kept, omitted


def _is_wanted(row: Row, wanted: Metrics) -> bool:
    if isinstance(row, Issued):
        return row.window in wanted.windows and "issued" in wanted.statistics
    if not wanted.buckets and row.bucket not in (None, "all"):
        return False
    return not isinstance(row, Estimate) or (
        row.window in wanted.windows and row.statistic in wanted.statistics
    )


def _is_live(row: Row, results: Results, ended: set[tuple[str, str]]) -> bool:
    """A comparison that can no longer grow would keep its alert firing for ever."""
    live = results.status.live_models
    if isinstance(row, Estimate) and row.reference and (row.segment, row.model) in ended:
        return False
    if isinstance(row, Estimate) and row.reference not in (None, "climatology"):
        return row.model in live and row.reference in live and results.is_configured(row)
    return row.model in live


def _under_ceiling(rows: list[Row], estimator: str, room: int) -> tuple[list[tuple[Row, list[Series]]], int]:
    """Those that fit. The models and buckets with the fewest events go first: an id sent as a name has few."""
    every = [(row, series_of(row, estimator)) for row in rows]
    sizes: Counter[tuple[str, str]] = Counter()
    events: Counter[tuple[str, str]] = Counter()
    for row, series in every:
        sizes[_owner(row)] += len(series)
        if isinstance(row, Estimate) and row.statistic in _RATES and row.window in ("all", "open"):
            events[_owner(row)] += row.n
    left_out = set()
    for owner in sorted(sizes, key=lambda owner: (-events[owner], owner[1] != "all", owner)):
        room -= sizes[owner]
        if room < 0:
            left_out.add(owner)
    kept = [(row, series) for row, series in every if _owner(row) not in left_out]
    return kept, sum(sizes[owner] for owner in left_out)


def _owner(row: Row) -> tuple[str, str]:
    return row.model, "all" if isinstance(row, Issued) else row.bucket or "all"


def _detail(row: Row) -> int:
    if isinstance(row, Explanation) or row.segment == "all" or (isinstance(row, Reading) and row.onset):
        return _STAYS
    if isinstance(row, Issued) or _is_extra(row):
        return _EXTRA
    if row.bucket not in (None, "all"):
        return _BUCKET
    return _MINOR if isinstance(row, Estimate) and row.statistic in _SECONDARY else _MAIN


def _is_extra(row: Estimate | Reading) -> bool:
    """The histograms' figures, and the alarms with a baseline. They go first, so they displace no other series."""
    if isinstance(row, Reading):
        return row.kind not in AGAINST_OUTCOMES
    return row.statistic not in _PRIMARY + _SECONDARY
