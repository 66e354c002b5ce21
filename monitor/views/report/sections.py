"""The report as headings, tables, charts and paragraphs, for the terminal and the page."""

from collections.abc import Iterator

from monitor.backtests.document import WARNINGS, Report
from monitor.views.alarms import against, is_change
from monitor.views.report import wording
from monitor.views.report.layout import Grid, Section
from monitor.views.report.portfolio import portfolio_sections
from monitor.views.text import figure, moment, span

# The notes that stand elsewhere than under Method, or, like the adjusted score, only in the workbook and JSON.
_NOT_UNDER_METHOD = ("n", "alarms", "unwatched", "counts", *WARNINGS, "adjusted_brier")


def sections(report: Report, paper: bool = False) -> Iterator[Section]:
    warned = any(subject in report.notes for subject in WARNINGS)
    yield Section(wording.TITLE, report.conclusion, "conclusion" + " doubt" * warned)
    yield _summary(report)
    yield Section("Scope", [Grid("wt", (), wording.overview(report))])
    if paper:
        rows = [(role, "", "", "") for role in wording.SIGNERS]
        yield Section(
            "Sign-off",
            [Grid("wttt", ("", "name", "date", "signature"), rows), wording.DECISION],
            "signing together",
        )
    for portfolio in report.portfolios:
        yield from portfolio_sections(portfolio, report)
    if report.cohorts:
        yield _cohorts(report)
    if len({each.model for each in report.portfolios}) > 1:
        yield _comparisons(report)
    yield _alarms(report)
    counts = [(name, f"{number:,}") for name, number in wording.records(report)]
    yield Section("Records", [Grid("wn", (), counts), report.notes["counts"]], "together")
    yield Section(
        "Method", [text for subject, text in report.notes.items() if subject not in _NOT_UNDER_METHOD]
    )
    unused = "statistics.climatology", "learned"  # a weather forecaster's word, left at its default
    settings = [
        (name, wording.setting(value)) for name, value in report.settings.items() if (name, value) != unused
    ]
    yield Section("To reproduce this report", [Grid("wt", (), wording.provenance(report))], "together")
    yield Section("Settings", [Grid("wt", (), settings)], "together")


def _summary(report: Report) -> Section:
    years = any(each.last_year for each in report.portfolios)
    rows = [
        (
            each.segment,
            each.model,
            f"{each.total.n:,}",
            f"{each.total.defaults:,}",
            wording.light(each.total.light, report),
            *[wording.light((each.last_year or each.total).light, report)] * years,
            wording.tally([wording.light(grade.light, report) for grade in each.grades]),
        )
        for each in report.portfolios
    ]
    headers = "portfolio", "model", report.unit, "defaults", "overall", *["last year"] * years, "grades"
    return Section("Summary", [Grid("ttnnllt" if years else "ttnnlt", headers, rows, keys=2)])


def _cohorts(report: Report) -> Section:
    zone = report.settings["timezone"]
    rows = [
        (
            each.segment,
            span(each.start, each.end, zone).removeprefix("from ") + " *" * (not each.complete),
            *(f"{getattr(each, name):,}" for name in wording.ACCOUNT),
        )
        for each in report.cohorts
    ]
    headers = "portfolio", "cohort", *wording.ACCOUNT.values()
    meaning = (
        "The loans at the start defaulted, left without a default, or were still performing at the end. "
        "Those that entered later or were already in default are not in the cohort."
    ) + " * The tape ends before this cohort does, so it is in no test." * any(
        not each.complete for each in report.cohorts
    )
    return Section(
        "Every loan accounted for", [Grid("twnnnnnn", headers, rows, keys=2, split=5), meaning], "together"
    )


def _comparisons(report: Report) -> Section:
    title = "Champion against challenger"
    if not report.comparisons:
        return Section(title, ["No two models were compared. Name a pair in statistics.compare."])
    rows = [
        (
            c.segment,
            c.model,
            c.reference,
            c.loss,
            f"{c.n:,}",
            *figure(c.difference, c.interval),
            c.better or "unclear",
        )
        for c in report.comparisons
    ]
    headers = (
        "portfolio",
        "model",
        "reference",
        "loss",
        report.unit,
        wording.difference(report),
        wording.interval(report),
        "better",
    )
    meaning = (
        "The difference is the model's mean error less the reference's, on the loans that both rated. "
        "Below 0, the model did better."
    )
    if report.comparisons[0].weighted:
        meaning += (
            " Here each loan's error is weighted by its exposure. Every other test counts each loan once."
        )
    return Section(title, [Grid("tttwnnwt", headers, rows, keys=4, split=6), meaning])


def _alarms(report: Report) -> Section:
    zone = report.settings["timezone"]
    rows = [
        (
            *(a.segment, a.model, a.bucket, wording.alarm(a.kind), "red" if is_change(a) else "amber"),
            *(moment(a.onset, zone), moment(a.raised_known, zone)),
            f"{'ended ' * bool(a.ended)}{moment(a.cleared_known, zone)}" if a.cleared_known else "firing",
        )
        for a in report.alarms
    ]
    headers = "portfolio", "model", "grade", "alarm", "tier", "onset", "raised", "cleared"
    quiet = report.notes.get("unwatched", "No alarm overlaps the range.")
    found = Grid("ttttlwww", headers, rows, keys=4, split=6) if rows else quiet
    moved = [
        (a.segment, a.model, a.kind, moment(a.raised_known, zone), f"{a.detail}{against(a, zone)}")
        for a in report.alarms
        if a.detail
    ]
    details = [Grid("ttwwt", ("portfolio", "model", "alarm", "raised", "what moved"), moved)] if moved else []
    return Section("Alarm history", [found, *details, report.notes["alarms"]])
