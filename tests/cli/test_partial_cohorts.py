"""Files of which cohorts would test only a part. The counts follow from how each file is made."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

from tests.cli.test_file_options import folder, refusal, run, write  # noqa: F401
from tests.cli.test_tapes import TAPE, YEARLY, report, tape, total

LOANS = Path(__file__).parents[3] / "shared/data/loans.csv"
MONTHS = [f"2023-{month:02}-01" for month in range(1, 13)]


def single_rows(dates):
    """Ten loans for each date, at a PD of 10%. One of them defaults on the first date, and five on each other."""
    rows = [(date, int(n < (5 if at else 1))) for at, date in enumerate(dates) for n in range(10)]
    month, default = zip(*rows, strict=True)
    same = {"grade": "A" * len(rows), "pd": [0.1] * len(rows)}
    return write(loan=range(len(rows)), month=month, default=default, **same)


def book(entrants, pd_before=None):
    """Twenty loans for all of 2023, and `entrants` of the portfolio `new` that have a PD from February."""
    rows = [(n, month, 0.1, "old") for n in range(20) for month in MONTHS]
    rows += [(100 + n, month, 0.1, "new") for n in range(entrants) for month in MONTHS[1:]]
    rows += [(100 + n, MONTHS[0], pd_before, "new") for n in range(entrants) if pd_before is not None]
    columns = dict(zip(("loan", "month", "pd", "desk"), zip(*rows, strict=True), strict=True))
    return write(**columns, grade="A" * len(rows), default=[0] * len(rows))


@pytest.mark.parametrize(
    "dates", [MONTHS, MONTHS[:3], MONTHS[::6], ["2022-12-31", "2023-12-31"], ["2023-12-31"]], ids=str
)
@pytest.mark.parametrize("more", ["", "--horizon 1y"])
def test_one_row_for_each_loan_is_refused_and_the_remedy_tests_them_all(dates, more):
    line = f"{single_rows(dates)} {TAPE} {more}"
    said = refusal(f"{line} --cohorts 1y", "report")
    assert said == refusal(f"{line} --cohorts 1y")
    remedy = re.search(r"leave out --cohorts, and add (.*)\.$", said)[1]
    found = report(f"{line} {remedy}")
    whole = found["portfolios"][0]["total"]
    assert (whole["n"], whole["defaults"], whole["pd"]) == (10 * len(dates), 5 * len(dates) - 4, approx(0.1))
    assert found["conclusion"][0].startswith("Model pd")


@pytest.mark.parametrize(
    "dates", [["2023-01-01"], ["2022-01-01", "2023-01-01"], ["2022-07-01", "2023-07-01"]]
)
def test_single_rows_on_first_dates_lose_nothing(dates):
    assert total(f"{single_rows(dates)} {YEARLY}") == (10 * len(dates), 5 * len(dates) - 4)


def test_single_rows_with_a_list_of_defaults_need_a_column_of_outcomes():
    write("d.csv", loan=[1], default_date=["2023-05-09"])
    said = refusal(f"{single_rows(MONTHS)} {YEARLY} --outcome-file d.csv", "report")
    assert "Add a column that says" in said and "leave out --cohorts and --outcome-file" in said


def test_a_note_says_that_loans_that_never_recur_count_once():
    found = report(f"{single_rows(MONTHS)} {TAPE}")
    assert "in 120 loan-" in found["conclusion"][0] and "a loan counts once" in found["notes"]["n"]
    assert report(f"{book(0)} --time month --horizon 1mo")["unit"] == "loan-months"


def test_rescaling_loans_that_never_recur_is_warned_of_first():
    line = f"{single_rows(MONTHS)} {TAPE} --horizon 1y"
    assert report(line)["conclusion"][0].endswith("these results are wrong: add --period 1y.")
    assert report(f"{line} --period 1y")["portfolios"][0]["total"]["pd"] == approx(0.1)


@pytest.mark.parametrize("pd_before", [None, ""])
def test_a_large_share_left_out_comes_first_and_the_remedy_tests_it(pd_before):
    path, warning = book(60, pd_before), "The cohorts leave out 75% of the loans: 60 of 80 entered"
    first = report(f"{path} {YEARLY}")["conclusion"][0]
    assert first.startswith(warning) and "--horizon 1y in place of --cohorts" in first
    assert any(note.startswith(warning) for note in json.loads(run(f"{path} {YEARLY}").stdout)["notes"])
    assert total(f"{path} {TAPE} --horizon 1y") == (20 * 12 + 60 * 11, 0)


def test_a_small_share_is_no_warning_unless_it_is_much_of_a_portfolio():
    tape()
    for path in "t.csv", book(5):
        assert report(f"{path} {YEARLY}")["conclusion"][0].startswith("Model pd")
    first = report(f"{book(5)} {YEARLY} --segment desk")["conclusion"][0]
    assert "100% of the loans in portfolio new: 5 of 5" in first


@pytest.mark.skipif(not LOANS.exists(), reason="needs the Lending Club loans")
def test_lending_club_in_2011_is_red():
    line = f"{LOANS} --id loan --time issued --bucket grade --from 2011 --to 2011"
    assert "add --period 1y" in refusal(f"{line} --cohorts 1y", "report")
    whole = report(f"{line} --period 1y")["portfolios"][0]["total"]
    assert (whole["n"], whole["defaults"], whole["light"]) == (21_721, 3_297, "red")
