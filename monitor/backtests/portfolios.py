"""The back-tests of each segment and model, from the estimates of a range and of its baseline."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.backtests.context import Context
from monitor.backtests.discrimination import discrimination, one_sided, roc_of
from monitor.backtests.document import Portfolio
from monitor.backtests.figures import Figures, by_portfolio, columns, explained, grade_rows, whole_row
from monitor.backtests.grades import grades_of, last_year_of
from monitor.backtests.migrations import migration_of
from monitor.stats.bank import backtests, rating_scale
from monitor.stats.intervals import FEW
from monitor.types.results import Estimate

_NO_BASELINE = "no baseline was given"
_NOT_IN_BASELINE = "the baseline has no events of this segment and model"


def portfolios_of(
    estimates: Sequence[Estimate], baseline: Sequence[Estimate] | None, context: Context
) -> list[Portfolio]:
    now, before = by_portfolio(estimates), by_portfolio(baseline or ())
    lacking = _NO_BASELINE if baseline is None else _NOT_IN_BASELINE
    return [
        _portfolio(now[key], before[key], now["all", key[1]], lacking, context)
        for key in sorted(now, key=lambda key: (key[0] != "all", key))
    ]


def _portfolio(
    rows: Sequence[Estimate],
    before: Sequence[Estimate],
    pooled: Sequence[Estimate],
    lacking: str,
    context: Context,
) -> Portfolio:
    """`before` is the portfolio in the baseline, and `lacking` says why if that is empty. `pooled` is segment all."""
    grades, whole = grade_rows(rows), whole_row(rows)
    sizes = {row.bucket: row.n for row in grade_rows(before)}
    total, *tested = grades_of([whole, *grades], sizes, lacking, context)
    n, d, pd = columns(grades)
    statistic, p = backtests.hosmer_lemeshow(n, d, pd)
    certain = "a grade has a PD of 0 or 1"
    scores = {row.statistic: row for row in rows if row.loss == "brier" and row.reference is None}
    key = whole.segment, whole.model
    cohorts = [cohort for cohort in context.cohorts if cohort.segment == whole.segment]
    # A grade in which no loan of this segment began takes its place from the whole book.
    scale = grade_rows(list({row.bucket: row for row in (*grade_rows(pooled), *grades)}.values()))
    figures = {
        "last_year": (last_year_of(whole, context), "the range has only one year"),
        "migration": (
            migration_of(cohorts, [str(row.bucket) for row in scale]),
            "the loans have no grades" if cohorts else "it needs a loan tape and --cohorts",
        ),
        "roc": (
            None if one_sided(rows) else roc_of(grades, context.rankings.get(key)),
            one_sided(rows) or "",
        ),
        "hosmer_lemeshow": (statistic, certain),
        "hosmer_lemeshow_p": (p, certain),
        **discrimination(rows, before, lacking, context.initial_auc),
        "grade_auc": (backtests.auc(n, d, pd)[0], one_sided(rows) or "there is only one grade"),
        "herfindahl": (backtests.herfindahl(n), "there is only one grade"),
        **_concentration(grades, sizes, lacking),
        "stability": _stability(grades, sizes) if before else (None, lacking),
        **_brier(scores.get("score"), scores.get("adjusted_score")),
    }
    return Portfolio(
        whole.segment,
        whole.model,
        total,
        grades=tested,
        history=context.histories.get(key, []),
        **explained(figures),
    )


def _concentration(grades: Sequence[Estimate], before: Mapping[str | None, int], lacking: str) -> Figures:
    if not before:
        return dict.fromkeys(("baseline_herfindahl", "concentration_p"), (None, lacking))
    now = {row.bucket: row.n for row in grades}
    n, n_before = (
        np.array([sizes.get(name, 0) for name in {**now, **before}], float) for sizes in (now, before)
    )
    return {
        "baseline_herfindahl": (backtests.herfindahl(n_before[n_before > 0]), "there is only one grade"),
        "concentration_p": (rating_scale.concentration(n, n_before), "the grades are all of one size"),
    }


def _stability(grades: Sequence[Estimate], before: Mapping[str | None, int]) -> tuple[float, str]:
    now = {row.bucket: row.n for row in grades}
    names = list({**now, **before})
    reasons = [
        f"absent from the {where}: grade {', '.join(absent)}"
        for where, sizes in (("baseline", before), ("range", now))
        if (absent := [str(name) for name in names if name not in sizes])
    ]
    n, n_before = (np.array([sizes.get(name, 0) for name in names], float) for sizes in (now, before))
    return backtests.stability(n, n_before), "; ".join(reasons)


def _brier(score: Estimate | None, adjusted: Estimate | None) -> Figures:
    unscored = 'statistics.losses does not include "brier"'
    unadjusted = "it needs named grades with at least 3 obligors in a period" if score else unscored
    unsure = f"there are fewer than {FEW} defaults, survivors or surprises, or its variance is not positive"
    return {
        "brier": (score and score.value, unscored),
        "brier_interval": (score and score.fixed, unscored),
        "adjusted_brier": (adjusted and adjusted.value, unadjusted),
        "adjusted_brier_interval": (adjusted and adjusted.fixed, unsure if adjusted else unadjusted),
        "adjusted_brier_n": (adjusted.n if adjusted else 0, ""),
    }
