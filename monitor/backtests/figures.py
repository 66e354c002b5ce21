"""From the engine's estimates to the columns that the tests take, and from their results to the document."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from monitor.kernels import Rows
from monitor.stats.bank import backtests
from monitor.types.results import Estimate

Figures = dict[str, tuple[Any, str]]  # each with the reason that holds if it turns out undefined
Key = tuple[str, str]  # a portfolio's segment and model


def by_portfolio(estimates: Sequence[Estimate]) -> dict[Key, list[Estimate]]:
    found = defaultdict(list)
    for row in estimates:
        found[row.segment, row.model].append(row)
    return found


def whole_row(rows: Sequence[Estimate]) -> Estimate:
    """The observed rate of a portfolio."""
    return next(row for row in rows if row.statistic == "observed" and row.bucket == "all")


def grade_rows(rows: Sequence[Estimate]) -> list[Estimate]:
    """The observed rate of each grade, from the lowest mean PD up."""
    grades = [row for row in rows if row.statistic == "observed" and row.bucket != "all"]
    if not grades:
        return []
    ranks = backtests.ranks(columns(grades)[2]).tolist()
    return [row for _, row in sorted(zip(ranks, grades, strict=True), key=lambda r: (r[0], r[1].bucket))]


def columns(rows: Sequence[Estimate]) -> tuple[Rows, Rows, Rows]:
    """N, D and mean PD."""
    n, rate, pd = np.array([(row.n, row.value, row.predicted) for row in rows], float).T
    return n, np.rint(n * rate), pd.clip(0, 1)


def explained(figures: Figures) -> dict[str, Any]:
    """The figures, with None for each that is undefined, and the reasons for those."""
    undefined = {
        name: reason
        for name, (value, reason) in figures.items()
        if value is None or (isinstance(value, float) and not math.isfinite(value))
    }
    values = {name: None if name in undefined else value for name, (value, _) in figures.items()}
    return values | {"undefined": undefined}
