"""The names and sentences that every form of the report uses."""

import json
from collections import Counter
from datetime import datetime

from monitor.backtests.document import Portfolio, Report, Span
from monitor.views.text import counted, moment, span

TITLE = "Back-test report"

# A portfolio's figures, by their names in the document.
FIGURES = {
    "hosmer_lemeshow": "Hosmer–Lemeshow χ²",
    "hosmer_lemeshow_p": "Hosmer–Lemeshow p",
    "auc": "AUC",
    "auc_error": "AUC's error (DeLong)",
    "accuracy_ratio": "Accuracy ratio",
    "baseline_auc": "AUC in the baseline",
    "auc_change": "Fall in AUC, in errors",
    "auc_change_p": "Fall in AUC, p",
    "grade_auc": "AUC of the grades",
    "herfindahl": "Concentration (Herfindahl)",
    "baseline_herfindahl": "Herfindahl in the baseline",
    "concentration_p": "Rise in concentration, p",
    "stability": "Population stability index",
    "brier": "Brier score",
    "adjusted_brier": "Adjusted Brier score",
}
BANDWIDTHS = {
    "upper_bandwidth": "Upper weighted bandwidth (downgrades)",
    "lower_bandwidth": "Lower weighted bandwidth (upgrades)",
}
ACCOUNT = {
    "n": "at the start",
    "defaulted": "defaulted",
    "left": "left",
    "performing": "still performing",
    "entered_later": "entered later",
    "already_in_default": "already in default",
}
SIGNERS = "Prepared by", "Validated by", "Approved by"
DECISION = "Decision:  ☐ accepted   ☐ accepted with conditions   ☐ not accepted"

_ALARMS = {
    "underforecast": "PDs too low",
    "overforecast": "PDs too high",
    "skill_drop": "PDs less accurate",
    "rate_up": "defaults rose against PDs",
    "rate_down": "defaults fell against PDs",
    "separation_drop": "PDs of defaults and survivors drew closer",
    "slope_drop": "defaults follow PDs less closely",
    "stuck": "one PD for all",
    "shifted": "PDs have shifted",
}


def alarm(kind: str) -> str:
    return f"{_ALARMS[kind]} ({kind})" if kind in _ALARMS else kind


def light(colour: str, report: Report) -> str:
    """PDs that are tested over too short a time pass whatever they are."""
    return "in doubt" if colour == "green" and report.horizon_in_doubt else colour


def interval(report: Report) -> str:
    return f"{100 * report.settings['statistics.confidence']:g}% interval"


def difference(report: Report) -> str:
    return "weighted difference" if report.settings["statistics.weighted"] else "difference"


def p_value(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.4f}" if value >= 0.001 else f"{value:.1e}" if value >= 1e-99 else "<1e-99"


def overview(report: Report) -> list[tuple[str, str]]:
    zone, source = report.settings["timezone"], report.source
    rows = [("Source", source.name if source.kind == "file" else f"the store of {source.name}")]
    for name, covered in (("Range", report.range), ("Baseline", report.baseline)):
        if covered:
            rows.append((name, _covered(covered, report)))
        if covered and covered.unsettled_from:
            start = moment(covered.unsettled_from, zone)
            rows.append(
                (
                    "Not settled",
                    f"Periods of the {name.lower()} that still wait, the first from {start}, are left out.",
                )
            )
    rows.append(("N", report.notes["n"]))
    test = "Jeffreys" if report.correlation is None else f"correlated, ρ = {report.correlation:g}"
    amber, red = report.lights
    return [*rows, ("Lights' test", f"{test}; amber below p = {amber:g}, red below {red:g}")]


def _covered(covered: Span, report: Report) -> str:
    if covered.start is None or covered.end is None:
        return "the whole file, as one period"
    dates = span(covered.start, covered.end, report.settings["timezone"]).removeprefix("from ")
    asked = " ".join(
        f"{word} {text}" for word, text in (("from", covered.first), ("to", covered.last)) if text
    )
    periods = f"{counted(covered.periods, 'settled period')} of {report.settings['period']}"
    return f"{dates}, {periods}" + (f" (asked for: {asked})" if asked else "")


def coverage(portfolio: Portfolio, name: str) -> tuple[int, int]:
    """How many events a figure covers, and of how many."""
    if name == "baseline_herfindahl":
        return portfolio.baseline_n, portfolio.baseline_n
    if name == "baseline_auc":
        return portfolio.baseline_auc_n, portfolio.baseline_n
    if name in ("auc", "auc_error", "accuracy_ratio", "auc_change", "auc_change_p"):
        return portfolio.auc_n, portfolio.total.n
    return portfolio.adjusted_brier_n if name == "adjusted_brier" else portfolio.total.n, portfolio.total.n


def tally(lights: list[str]) -> str:
    """The lights of some grades, worst first.

    >>> tally(["green", "red", "green"])
    '1 red, 2 green'
    """
    found = Counter(lights)
    return ", ".join(
        f"{found[each]:,} {each}" for each in ("red", "amber", "in doubt", "green") if found[each]
    )


def records(report: Report) -> list[tuple[str, int]]:
    counts = report.counts
    return [
        ("Forecasts accepted", counts.forecasts),
        ("Outcomes accepted", counts.outcomes),
        ("Forecasts still waiting", counts.pending),
        ("Missing outcomes", counts.missing),
        ("Outcomes without a forecast", counts.unmatched),
        ("Repeats, ignored", counts.duplicates),
        ("Corrected outcomes", counts.corrections),
        ("Rejected", sum(counts.rejected.values())),
        *((f"Rejected as {reason}", number) for reason, number in sorted(counts.rejected.items())),
    ]


def provenance(report: Report) -> list[tuple[str, str]]:
    source = report.source
    rows = [
        ("Version", f"forecast-monitor {report.version}"),
        ("As of", report.as_of and _utc(report.as_of)),
        ("Command", source.command),
        ("File's SHA-256", source.sha256),
        *(("On reading", message) for message in source.messages),
    ]
    return [(name, text) for name, text in rows if text]


def setting(value: object) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def _utc(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S} UTC"
