import re
from io import BytesIO, StringIO
from xml.etree import ElementTree

import openpyxl
import pytest
from rich.console import Console
from typer.testing import CliRunner

from monitor.cli.main import app
from monitor.types.tapes import Tape
from monitor.views.report.page import render_report
from monitor.views.report.terminal import print_report
from monitor.views.report.workbook import render_workbook
from tests.backtests.books import SCALE, cohort, report_on


def printed(report):
    print_report(report, Console(file=(out := StringIO()), width=200))
    return out.getvalue()


def charts(report):
    found = (ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", render_report(report)))
    return {svg.get("aria-label"): svg for svg in found}


def test_the_page_concludes_and_is_signed_before_its_charts(tmp_path):
    report = report_on(tmp_path, [*SCALE, (2021, "<b>&", 0.5, 9, 4)], tape=Tape([cohort()]))
    page = render_report(report)
    assert page.index(report.conclusion[0]) < page.index("Approved by") < page.index("<svg")
    assert not re.search("climatology|Theorem|Adjusted Brier", page)
    drawn = charts(report)
    assert len(drawn) == 4 and "<b>&" in drawn["PD and default rate by grade"].itertext()
    assert {"70.0", "2.0", "20.0*"} <= set(drawn["Migration matrix"].itertext())


@pytest.mark.parametrize(("pd", "defaults"), [(0, 0), (1, 5), (1e-30, 0), (0, 5)])
def test_charts_keep_their_marks_inside(tmp_path, pd, defaults):
    for svg in charts(report_on(tmp_path, [(year, "A", pd, 5, defaults) for year in (2020, 2021)])).values():
        assert all(0 <= float(dot.get("cy")) <= 215 for dot in svg.iter("circle"))


def test_a_two_percent_grade_reads_two_percent(tmp_path):
    report = report_on(
        tmp_path, [("2020-01", "A", 0.02, 50, 0)], {"period": "1mo", "forecasts": {"rescale_from": "1y"}}
    )
    assert re.search(r"A +50 +0 +2\.00%", printed(report))
    grade = dict(
        zip(*list(openpyxl.load_workbook(BytesIO(render_workbook(report)))["Grades"].values)[:2], strict=True)
    )
    assert (grade["PD"], grade["PD over the horizon"]) == pytest.approx((1 - 0.98 ** (1 / 12), 0.02))


def test_no_form_shows_a_green_light_while_the_horizon_is_in_doubt(tmp_path):
    report = report_on(tmp_path, SCALE, tape=Tape(horizon_in_doubt=True))
    assert "green" not in printed(report).split("Method")[0]
    assert ">green<" not in render_report(report)
    book = openpyxl.load_workbook(BytesIO(render_workbook(report)))
    assert "in doubt" in book["About"]["B2"].value and not any(
        "green" in row for row in book["Grades"].values
    )


def test_the_workbooks_matrix_has_every_loan(tmp_path):
    book = openpyxl.load_workbook(BytesIO(render_workbook(report_on(tmp_path, SCALE, tape=Tape([cohort()])))))
    assert sum(row[5] for row in list(book["Migration"].values)[1:]) == 250
    assert list(book["Cohorts"].values)[1][4:] == (250, 16, 7, 227, 30, 4)


def test_an_alarm_is_dated_by_the_end_of_the_year_that_raised_it(tmp_path):
    report = report_on(
        tmp_path, [(year, "A", 0.05, 200, 10 if year < 2010 else 80) for year in range(1990, 2014)]
    )
    raised = next(alarm.raised.year for alarm in report.alarms if alarm.kind == "underforecast")
    assert re.search(rf"PDs too low \(underforecast\) +amber +\S+ +{raised + 1}-01-01", printed(report))


@pytest.mark.parametrize("weights", [["--weight", "ead"], []])
def test_a_weighted_comparison_says_that_no_other_test_is(tmp_path, weights):
    rows = "".join(f"0.1,0.3,{int(at % 5 == 0)},{at + 1}\n" for at in range(50))
    (path := tmp_path / "loans.csv").write_text("old,new,y,ead\n" + rows)
    options = ["--forecast", "old", "--forecast", "new", "--outcome", "y", "--time", "", *weights]
    text = " ".join(CliRunner().invoke(app, ["report", str(path), *options]).stdout.split())
    section = text.split("Champion against challenger")[1].split("Alarm history")[0]
    assert ("weighted by its exposure. Every other test counts each loan once" in section) == bool(weights)
