"""What the workbook holds: one flat table to a sheet, with unrounded numbers."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from monitor.backtests.document import Report
from monitor.views.alarms import is_change
from monitor.views.report import wording

# A column's format, as a spreadsheet writes it. LIGHT is no format, but asks for a coloured cell.
TEXT, TIME, LIGHT = "@", "yyyy-mm-dd hh:mm", "light"
_COUNT, _AMOUNT, _RATE, _FIGURE = "#,##0", "#,##0.00", "0.0000%", "General"
_P = "[<0.001]0.0E+00;0.0000"

_NONE = None, None
_AT_HORIZON = [f"{name} over the horizon" for name in ("PD", "observed", "lower", "upper")]

Columns = Mapping[str, str]  # each header, with its cells' format
Rows = Iterable[Sequence[Any]]
Sheet = tuple[Columns, Rows]


def sheets(report: Report) -> dict[str, Sheet]:
    found = {
        "About": _about(report),
        "Grades": _grades(report),
        "Portfolios": _portfolios(report),
        "Comparisons": _comparisons(report),
        "Alarms": _alarms(report),
        "Records": ({"in the whole input": TEXT, "number": _COUNT}, wording.records(report)),
        "Settings": _settings(report),
        "Over time": _history(report),
    }
    if report.cohorts:
        found |= {"Cohorts": _cohorts(report), "Migration": _migration(report)}
    return found


def _about(report: Report) -> Sheet:
    shown = ("n", "horizon")  # in the overview and the conclusion
    return {wording.TITLE: TEXT, "": TEXT}, [
        *(("Conclusion", text) for text in report.conclusion),
        *wording.overview(report),
        *((role, None) for role in wording.SIGNERS),
        *wording.provenance(report),
        *((f"Note on {subject}", text) for subject, text in report.notes.items() if subject not in shown),
    ]


def _settings(report: Report) -> Sheet:
    options = {
        "--correlation": report.correlation,
        "--initial-auc": report.initial_auc,
        "--lights": report.lights,
    }
    return {"setting": TEXT, "value": _FIGURE}, [
        (name, value if isinstance(value, str | int | float) else wording.setting(value))
        for name, value in (report.settings | options).items()
    ]


def _grades(report: Report) -> Sheet:
    columns = {
        **dict.fromkeys(("portfolio", "model", "grade"), TEXT),
        **dict.fromkeys((report.unit, "defaults"), _COUNT),
        **dict.fromkeys(("PD", "observed", "lower", "upper"), _RATE),
        **dict.fromkeys(("Jeffreys p", "binomial p", "correlated p"), _P),
        "light": LIGHT,
        **dict.fromkeys(("share", "baseline share"), _RATE),
        "why empty": TEXT,
        **dict.fromkeys(_AT_HORIZON, _RATE),
        **dict.fromkeys(("riskier p", "normal test p"), _P),
        "years": _COUNT,
    }
    weighted = report.settings["statistics.weighted"]
    if weighted:
        columns |= dict.fromkeys(("exposure", "exposure in default"), _AMOUNT)
    return columns, (
        (
            *(each.segment, each.model, g.grade, g.n, g.defaults, g.pd, g.observed, *(g.interval or _NONE)),
            *(g.jeffreys, g.binomial, g.correlated, wording.light(g.light, report)),
            *(g.share, g.baseline_share, "; ".join(dict.fromkeys(g.undefined.values())) or None),
            *(g.horizon_pd, g.horizon_observed, *(g.horizon_interval or _NONE)),
            *(g.neighbour_p, g.normal, g.years),
            *((g.exposure, g.defaulted_exposure) if weighted else ()),
        )
        for each in report.portfolios
        for g in (*each.grades, each.total)
    )


def _portfolios(report: Report) -> Sheet:
    columns = {
        **dict.fromkeys(("portfolio", "model", "figure"), TEXT),
        **dict.fromkeys(("value", "lower", "upper"), _FIGURE),
        report.unit: _COUNT,
        "why empty": TEXT,
    }
    rows = [
        (
            *(each.segment, each.model, title, getattr(each, name)),
            *(getattr(each, f"{name}_interval", None) or _NONE),
            wording.coverage(each, name)[0] or None,
            each.undefined.get(name) or each.undefined.get(f"{name}_interval"),
        )
        for each in report.portfolios
        for name, title in wording.FIGURES.items()
    ]
    return columns, rows + [
        (each.segment, each.model, title, getattr(m, name), *_NONE, sum(m.n), m.undefined.get(name))
        for each in report.portfolios
        if (m := each.migration)
        for name, title in wording.BANDWIDTHS.items()
    ]


def _history(report: Report) -> Sheet:
    columns = {
        **dict.fromkeys(("portfolio", "model"), TEXT),
        **dict.fromkeys(("from", "until"), TIME),
        **dict.fromkeys((report.unit, "defaults"), _COUNT),
        **dict.fromkeys(_AT_HORIZON, _RATE),
    }
    return columns, (
        (
            *(each.segment, each.model, *_local(report, p.start, p.end), p.n, p.defaults),
            *(p.horizon_pd, p.horizon_observed, *(p.horizon_interval or _NONE)),
        )
        for each in report.portfolios
        for p in each.history
    )


def _cohorts(report: Report) -> Sheet:
    columns = {"portfolio": TEXT, "from": TIME, "until": TIME, "tested": TEXT}
    return columns | dict.fromkeys(wording.ACCOUNT.values(), _COUNT), (
        (
            *(each.segment, *_local(report, each.start, each.end), "yes" if each.complete else "no"),
            *(getattr(each, name) for name in wording.ACCOUNT),
        )
        for each in report.cohorts
    )


def _migration(report: Report) -> Sheet:
    columns = dict.fromkeys(("portfolio", "model", "first grade", "fate", "last grade"), TEXT)
    return columns | {"loans": _COUNT, "share": _RATE, "z": _FIGURE, "p": _P}, (
        (each.segment, each.model, first, fate, last, count, count / m.n[i], z, p)
        for each in report.portfolios
        if (m := each.migration)
        for i, first in enumerate(m.grades)
        if m.n[i]
        for fate, last, count, z, p in (
            *(("performing", *cell) for cell in zip(m.grades, m.counts[i], m.z[i], m.p[i], strict=True)),
            ("defaulted", None, m.defaulted[i], *_NONE),
            ("left", None, m.left[i], *_NONE),
        )
    )


def _comparisons(report: Report) -> Sheet:
    columns = {
        **dict.fromkeys(("portfolio", "model", "reference", "loss"), TEXT),
        report.unit: _COUNT,
        **dict.fromkeys((wording.difference(report), "lower", "upper"), _FIGURE),
        "better": TEXT,
    }
    return columns, (
        (
            *(c.segment, c.model, c.reference, c.loss, c.n),
            *(c.difference, *(c.interval or _NONE), c.better or "unclear"),
        )
        for c in report.comparisons
    )


def _alarms(report: Report) -> Sheet:
    columns = {
        **dict.fromkeys(("portfolio", "model", "grade", "alarm"), TEXT),
        **dict.fromkeys(("onset", "raised", "cleared"), TIME),
        **dict.fromkeys(("tier", "ended"), TEXT),
        **dict.fromkeys(("baseline from", "baseline until"), TIME),
        "what moved": TEXT,
        **dict.fromkeys(("raise known from", "clearing known from"), TIME),
    }
    return columns, (
        (
            *(a.segment, a.model, a.bucket, a.kind),
            *(t or "firing" for t in _local(report, a.onset, a.raised, a.cleared)),
            "red" if is_change(a) else "amber",
            "yes" if a.ended else None,
            *_local(report, *(a.baseline or _NONE)),
            a.detail or None,
            *_local(report, a.raised_known, a.cleared_known),
        )
        for a in report.alarms
    )


def _local(report: Report, *times: datetime | None) -> list[datetime | None]:
    zone = ZoneInfo(report.settings["timezone"])
    return [time and time.astimezone(zone).replace(tzinfo=None) for time in times]
