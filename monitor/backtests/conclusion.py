"""What a report finds, in a few sentences. Each restates figures that the report shows further on."""

from collections.abc import Iterator, Sequence

from monitor.backtests.document import WARNINGS, Portfolio, Report

_NAMED = 6
_SEVERITY = "green", "amber", "red"
_TOO_LOW = {"red": "are too low (red)", "amber": "may be too low (amber)"}
_VERDICTS = {
    "red": "The PDs are too low overall (red).",
    "amber": "The PDs may be too low overall (amber).",
    "green": "Overall, the test does not find the PDs too low (green).",
}


def conclusion_of(report: Report) -> list[str]:
    """A paragraph for each model, between those that concern the whole report."""
    found = [report.notes[subject] for subject in WARNINGS if subject in report.notes]
    for whole in (each for each in report.portfolios if each.segment == "all"):
        parts = [each for each in report.portfolios if each.model == whole.model and each is not whole]
        sentences = (*_level(whole, report), *_lights(whole, parts, report), *_ranking(whole, report))
        found.append(" ".join(sentences))
    end = report.range.end
    # An alarm raised after the range says nothing of what was known within it.
    if firing := [
        a
        for a in report.alarms
        if end and a.raised_known <= end and not (a.cleared_known and a.cleared_known <= end)
    ]:
        number = "1 alarm was" if len(firing) == 1 else f"{len(firing):,} alarms were"
        found.append(f"{number} firing at the end of the range: see the alarm history.")
    if lost := report.counts.missing + sum(report.counts.rejected.values()):
        found.append(f"Records that were rejected or had no outcome number {lost:,}: see Records.")
    return found


def _level(portfolio: Portfolio, report: Report) -> Iterator[str]:
    total = portfolio.total
    over = f" over {report.horizon}" if report.horizon else ""
    yield (
        f"Model {portfolio.model} expected {total.n * total.pd:,.1f} defaults in {total.n:,} {report.unit}, "
        f"and {total.defaults:,} occurred: a default rate of {100 * total.horizon_observed:.3g}%{over}, "
        f"against a PD of {100 * total.horizon_pd:.3g}%."
    )
    if report.horizon_in_doubt:
        yield "No verdict can be given until the horizon is known."
        return
    last = portfolio.last_year
    if last and _SEVERITY.index(last.light) > _SEVERITY.index(total.light):
        yield (
            f"In the last year alone the PDs {_TOO_LOW[last.light]}: "
            f"{last.n * last.pd:,.1f} defaults were expected, and {last.defaults:,} occurred. "
            f"The light for all {total.years} years together is {total.light}, and what follows is for them too."
        )
        return
    yield _VERDICTS[total.light]
    if total.interval and (high := total.interval[1]) is not None and high < total.pd:
        yield "On average they are cautious: the default rate is clearly below them."


def _lights(whole: Portfolio, parts: Sequence[Portfolio], report: Report) -> Iterator[str]:
    flagged = False
    for light in "red", "amber":
        names = [f"grade {grade.grade}" for grade in whole.grades if grade.light == light]
        if len(parts) > 1:  # a single one is the whole again
            names += [f"portfolio {each.segment}" for each in parts if each.total.light == light]
            names += [f"grade {g.grade} of {p.segment}" for p in parts for g in p.grades if g.light == light]
        if names:
            flagged = True
            yield f"PDs {_TOO_LOW[light]} in {_listed(names)}."
    if not flagged and not report.horizon_in_doubt:
        yield "No grade is red or amber."


def _ranking(portfolio: Portfolio, report: Report) -> Iterator[str]:
    amber = report.lights[0]
    if portfolio.auc is None:
        yield f"There is no AUC: {portfolio.undefined['auc']}."
    elif (p := portfolio.auc_change_p) is None:
        yield f"The AUC is {portfolio.auc:.3f}."
    else:
        typed = report.initial_auc is not None
        before = (
            f"the initial {report.initial_auc:.3f}"
            if typed
            else f"{portfolio.baseline_auc:.3f} in the baseline"
        )
        yield f"The AUC is {portfolio.auc:.3f}, {'a' if p < amber else 'with no'} significant fall from {before}."
    if wrong := [
        g.grade for g in portfolio.grades if g.neighbour_p is not None and g.neighbour_p > 1 - amber
    ]:
        yield f"Out of order, with a clearly lower default rate than the next better grade: {_listed(wrong)}."
    if portfolio.concentration_p is not None and portfolio.concentration_p < amber:
        yield "The loans have crowded into fewer grades since the baseline."
    if portfolio.migration and (
        odd := sum(p is not None and p < amber for row in portfolio.migration.p for p in row)
    ):
        yield f"The migration matrix fails {odd:,} of its z-tests."


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
