"""What cells add to a window, and the adding up."""

from collections.abc import Callable

import numpy as np

from monitor.engine.tables.arrays import Numbers, blocks, joined
from monitor.engine.tables.hash_table import HashTable, pair_keys
from monitor.engine.tables.names import ALL, CLIMATOLOGY, CODE_BITS, NO_SEGMENT, Names
from monitor.kernels import Rows, kernel
from monitor.stats.general_terms import general_totals
from monitor.stats.intervals import Method
from monitor.stats.losses import BRIER, SQUARED
from monitor.stats.terms import ADJUSTED_SCORE, OBSERVED, SCORE, TIES
from monitor.stats.variances import TOTALS, adjusted_totals, cell_totals
from monitor.types.state import PLACE

TOTAL_ROW = np.dtype([*PLACE, ("totals", TOTALS)])
NO_TOTALS = np.zeros(0, TOTAL_ROW)


def summarise(cells: Rows, names: Names, method: Method) -> Rows:
    """Cell rows as total rows, by segment and for segment `all`. Only `observed` keeps its buckets."""
    rows = _totals_of(cells, lambda part: cell_totals(part["sums"], part["origin"]))
    wholes, real, first_label = names.wholes(cells["model"]), method.real, names.first_label
    if wholes.any():
        rows["totals"][wholes] = general_totals(cells["sums"][wholes], method.outcome_type, method.estimator)
    squared = ~wholes & (cells["statistic"] == SCORE) & (cells["loss"] == (SQUARED if real else BRIER))
    graded = cells.compress(squared & (cells["bucket"] >= first_label) & (cells["sums"]["n"] >= 3))
    adjusted = _totals_of(graded, lambda part: adjusted_totals(part["sums"], real))
    adjusted["statistic"] = ADJUSTED_SCORE
    by_bucket = rows.compress(np.isin(rows["statistic"], (OBSERVED, TIES)) & (rows["bucket"] != ALL))
    rows["bucket"] = adjusted["bucket"] = ALL
    rows = add_up(joined([rows, adjusted, by_bucket]))

    forecasts = rows["model"] != CLIMATOLOGY  # the other rows count events, for each segment to learn from
    overall = rows.compress(forecasts)
    overall["segment"] = ALL
    rows = joined([add_up(overall), rows.compress((rows["segment"] != NO_SEGMENT) | ~forecasts)])
    rows["totals"]["scale"] = rows["totals"]["peak"]
    return rows


def _totals_of(cells: Rows, formula: Callable[[Rows], Rows]) -> Rows:
    rows = np.empty(len(cells), TOTAL_ROW)
    for block in blocks(len(cells)):
        for name, _ in PLACE:
            rows[name][block] = cells[name][block]
        rows["totals"][block] = formula(cells[block])
    return rows


def add_up(rows: Rows, period: int | None = None) -> Rows:
    """One row for each place, sorted by segment, model, period, reference, loss, statistic and bucket.

    Given a `period`, the rows of all periods are added together under that number. They must then come
    in order of period, for the sake of `scale`.
    """
    series = series_of(rows)
    where = rows["segment"] if period is not None else (rows["period"] << CODE_BITS) + rows["segment"]
    targets, first = HashTable("?").insert(pair_keys(where, series))
    sums = rows.compress(first)
    _add_rest(sums, rows, targets, first)
    if period is not None:
        sums["period"] = period
    return sums.take(np.lexsort((series[first], sums["period"], sums["model"], sums["segment"])))


def series_of(rows: Rows) -> Rows:
    """All of each row's place but its period and segment, as one number."""
    series: Rows = rows["model"].astype(np.int64)
    for name, bits in (("reference", CODE_BITS + 1), ("loss", 3), ("statistic", 4), ("bucket", CODE_BITS)):
        series = (series << bits) + (rows[name] + 1 if name in ("reference", "loss") else rows[name])
    return series


@kernel
def _add_rest(sums: Rows, rows: Rows, targets: Numbers, first: Rows) -> None:
    for i in range(len(rows)):
        if not first[i]:
            total, part = sums[targets[i]]["totals"], rows[i]["totals"]
            total["n"] += part["n"]
            total["k"] += part["k"]
            total["p"] += part["p"]
            total["x"] += part["x"]
            total["bucket"] += part["bucket"]
            total["quasi"] += part["quasi"]
            total["bound"] += part["bound"]
            total["residual"] += part["residual"]
            total["peak"] = max(total["peak"], part["peak"])
            total["scale"] = total["scale"] or part["scale"]
