"""How well a model tells bad loans from good ones: its AUC, the fall since the baseline, and its ROC curve."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.backtests.document import Roc
from monitor.backtests.figures import Figures, columns, whole_row
from monitor.stats.bank import backtests
from monitor.types.results import Estimate, Ranking

_NO_HISTOGRAM = "it needs a default and a survivor in periods that did not retire under store format 1"


def discrimination(
    rows: Sequence[Estimate], before: Sequence[Estimate], lacking: str, initial: float | None
) -> Figures:
    area, error, covered, reason = _auc(rows)
    earlier, covered_before = math.nan, 0
    if before:
        earlier, _, covered_before, why = _auc(before)
        lacking = f"in the baseline, {why}"
    reference = earlier if initial is None else initial
    change, p = backtests.auc_change(reference, area, error)
    unchanged = lacking if math.isnan(reference) else "the AUC's error is 0" if error == 0 else reason
    return {
        "auc": (area, reason),
        "auc_error": (error, reason),
        "accuracy_ratio": (2 * area - 1, reason),
        "baseline_auc": (earlier, lacking),
        "auc_change": (change, unchanged),
        "auc_change_p": (p, unchanged),
        "auc_n": (covered, ""),
        "baseline_auc_n": (covered_before, ""),
        "baseline_n": (whole_row(before).n if before else 0, ""),
    }


def roc_of(grades: Sequence[Estimate], ranking: Ranking | None) -> Roc:
    """The curve of the PDs is kept only for the whole input."""
    n, d, pd = columns(grades)
    if ranking and ranking.n == n.sum():
        points = zip(ranking.false_positive_rate, ranking.true_positive_rate, strict=True)
        return Roc("PDs", sorted({(0.0, 0.0), *points, (1.0, 1.0)}))
    rank = backtests.ranks(pd)
    survivors, defaults = ((np.bincount(rank, k)[::-1].cumsum() / k.sum()).tolist() for k in (n - d, d))
    return Roc("grades", [(0.0, 0.0), *zip(survivors, defaults, strict=True)])


def one_sided(rows: Sequence[Estimate]) -> str | None:
    """Why no AUC can be had, if the outcomes are all alike."""
    n, d, _ = columns([whole_row(rows)])
    return "there is no default" if d[0] == 0 else "every obligor defaulted" if d[0] == n[0] else None


def _auc(rows: Sequence[Estimate]) -> tuple[float, float, int, str]:
    """The area of the PDs, its error, the events that it covers, and why either would be undefined."""
    row = next((row for row in rows if row.statistic == "auc"), None)
    if row is None:
        return math.nan, math.nan, 0, one_sided(rows) or _NO_HISTOGRAM
    error = math.sqrt((row.variance or {}).get("delong", math.nan) / row.n)
    return row.value, error, row.n, "DeLong's error needs two defaults and two survivors"
