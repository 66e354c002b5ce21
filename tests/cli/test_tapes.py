"""Loan tapes. The counts are worked by hand from the loans' stories."""

import calendar
import json
import random
import shlex
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import monitor
from tests.cli.test_file_options import folder, refusal, run  # noqa: F401

TAPE = "--id loan --time month --bucket grade"
YEARLY = f"{TAPE} --cohorts 1y"
# A character for each month from January 2023: a grade, x in default, or a space outside the book.
STORIES = {
    "stays":         "AAAAAAAAAAAAAAAAAAAAAAAAA",
    "regraded":      "AAAABBBBBBBBBBBBBBBBAAAAA",
    "defaults":      "BBBBxxxxxxxxxxxxxxxxxxxxx",
    "cures":         "BBBxxxBBBBBBBBBBxxxxxxxxx",
    "twice":         "BBxxxBBBxxxBBBBBBBBBBBBBB",
    "repaid":        "AAAAAAA                  ",
    "enters":        "     AAAAAAAAAAAAAAAAAAAA",
    "enters, fails": "     BBBxxxx             ",
    "gap":           "AAAA  AAAAAAAAAAAAAAAAAAA",
    "gap in a run":  "BBBBBBBBBBxx xxxxxxxxxxxx",
    "december":      "AAAAAAAAAAAAxxxxxxxxxxxxx",
    "january":       "AAAAAAAAAAAAAxxxxxxxxxxxx",
}  # fmt: skip
# As the state on each month's first day: at risk, defaulted, left, entered later, already in default.
ACCOUNTS = [(10, 5, 1, 2, 0), (7, 2, 0, 1, 2)]


def report(line):
    return json.loads(run(line, "report").stdout)


def total(line):
    found = report(line)["portfolios"][0]["total"]
    return found["n"], found["defaults"]


def accounts(line):
    fields = "n", "defaulted", "left", "entered_later", "already_in_default"
    return [
        tuple(each[field] for field in fields) for each in report(line)["cohorts"] if each["segment"] == "all"
    ]


def first_day(at):
    return f"{2023 + at // 12}-{at % 12 + 1:02}-01"


def day_before(at):
    year, month = divmod(2023 * 12 + at - 1, 12)
    return f"{year}-{month + 1:02}-{calendar.monthrange(year, month + 1)[1]}"


def tape(date=first_day, default=("D", 1.0), step=1, months=25, flags=True):
    rows = [
        (
            loan,
            date(at),
            *(default if state == "x" else (state, {"A": 0.02, "B": 0.1}[state])),
            int(state == "x"),
        )
        for loan, story in STORIES.items()
        for at, state in enumerate(story[:months])
        if state != " " and at % step == 0
    ]
    random.Random(1).shuffle(rows)
    frame = pl.DataFrame(
        rows, ["loan", "month", "grade", "pd", "default"], orient="row", infer_schema_length=None
    )
    (frame if flags else frame.drop("default")).write_csv("t.csv")
    return frame


@pytest.mark.parametrize(
    ("name", "n", "defaults", "light"),
    [
        ("yearly-pd", 100, 24, "red"),
        ("flag-stays", 100, 5, "green"),
        ("late-entrants", 10, 1, "green"),
        ("regraded", 20, 1, "green"),
    ],
)
@pytest.mark.parametrize("how", ["--cohorts 1y", "--period 1y", "month ends"])
def test_the_cases(name, n, defaults, light, how):
    path = f"tape-{name}.csv"
    if how == "month ends":
        how, frame = "--cohorts 1y", pl.read_csv(path, try_parse_dates=True)
        frame.with_columns(pl.col("month").dt.month_end()).reverse().write_csv(path)
    [grade] = report(f"{path} {TAPE} {how}")["portfolios"][0]["grades"]
    assert (grade["grade"], grade["n"], grade["defaults"], grade["light"]) == ("A", n, defaults, light)
    assert grade["pd"] == approx(0.05)


@pytest.mark.parametrize("options", ["", TAPE, "--id loan --id month"])
def test_without_a_horizon_a_report_is_in_doubt(options):
    assert report(f"tape-yearly-pd.csv {options}")["horizon_in_doubt"]
    known = report(f"tape-yearly-pd.csv {options} --horizon 1y")
    assert not known["horizon_in_doubt"]
    assert known["portfolios"][0]["total"]["light"] == "red"
    assert total(f"tape-flag-stays.csv {options}")[1] == 5


def test_a_run_is_one_default_and_is_not_at_risk():
    # Loans default in January, March, May, July and September, and so miss 11 + 9 + 7 + 5 + 3 months.
    assert total(f"tape-flag-stays.csv {TAPE} --horizon 1y") == (1165, 5)
    for given in {"horizon": "1y"}, {"id": "loan", "config": {"forecasts": {"rescale_from": "1y"}}}:
        rows = monitor.evaluate("tape-flag-stays.csv", **given).estimates
        row = next(r for r in rows if (r.statistic, r.bucket, r.window) == ("observed", "all", "all"))
        assert (row.n, row.value, row.predicted) == approx((1165, 5 / 1165, 1 - 0.95 ** (1 / 12)))


@pytest.mark.parametrize(
    ("date", "default"),
    [
        (first_day, ("D", 1.0)),
        (first_day, ("B", 1.0)),
        (first_day, ("D", 0.3)),
        (first_day, (None, None)),
        (day_before, ("D", 1.0)),
        (day_before, ("B", 0.1)),
    ],
)
def test_every_loan_is_accounted_for(date, default):
    tape(date, default)
    assert accounts(f"t.csv {YEARLY}") == ACCOUNTS
    assert total(f"t.csv {YEARLY}") == (17, 7)


def test_a_flag_beside_a_performing_pd_tells_of_its_own_month():
    tape(default=("B", 0.1), months=24)
    assert accounts(f"t.csv {YEARLY}") == [(10, 4, 1, 2, 0), (8, 3, 0, 1, 1)]


@pytest.mark.parametrize("date", [first_day, day_before, lambda at: day_before(at)[:7]])
def test_a_quarterly_tape(date):
    tape(date, step=3)
    assert accounts(f"t.csv {YEARLY}") == [(10, 4, 2, 2, 0), (7, 2, 0, 1, 2)]  # one run shows only later


def test_monthly_defaults_count_against_the_last_performing_pd():
    tape()
    at_risk = sum(state in "AB" for story in STORIES.values() for state in story[:24])
    assert total(f"t.csv {TAPE} --horizon 1y") == (at_risk, 9)


def test_moves_and_segments():
    frame = tape().with_columns(segment=pl.col("loan").str.starts_with("re").cast(pl.String))
    frame.write_csv("t.csv")
    found = report(f"t.csv {YEARLY} --to 2023")
    assert {each["segment"]: each["n"] for each in found["cohorts"]} == {"all": 10, "true": 2, "false": 8}
    assert [each["performing"] for each in found["cohorts"] if each["segment"] == "true"] == [1]


def test_repeated_rows_count_once():
    frame = tape()
    pl.concat([frame, frame]).write_parquet("t.parquet")
    assert accounts(f"t.parquet {YEARLY}") == ACCOUNTS
    assert total(f"t.parquet {YEARLY}") == (17, 7)


def test_a_cohort_that_the_tape_does_not_complete_is_in_no_test():
    tape(months=24)
    assert [each["complete"] for each in report(f"t.csv {YEARLY}")["cohorts"]] == [True, False]
    assert total(f"t.csv {YEARLY}") == (10, 5)
    tape(months=8)
    assert "--horizon 1y" in refusal(f"t.csv {YEARLY}", "report")
    assert total(f"t.csv {TAPE} --horizon 1y")[1] == 3


def test_a_year_off_the_calendar():
    tape(lambda at: first_day(at + 3), months=13)
    [cohort] = report(f"t.csv {YEARLY}")["cohorts"]
    assert (cohort["start"][:10], cohort["end"][:10], cohort["defaulted"]) == ("2023-04-01", "2024-04-01", 5)


@pytest.mark.parametrize("date", [first_day, day_before])
@pytest.mark.parametrize("kept", [True, False])
def test_a_list_of_defaults(date, kept):
    frame = tape(date, (None, None), flags=False)
    if not kept:
        frame.filter(pl.col("default") == 0).drop("default").write_csv("t.csv")
    rows = [
        f'"{loan}",{first_day(at - 1)[:8]}17'
        for loan, story in STORIES.items()
        for at in range(1, 25)
        if story[at] == "x" and story[at - 1] in "AB"
    ]
    Path("d.csv").write_text("\n".join(["loan,default_date", *rows, "stranger,2023-05-05"]))
    done = run(f"t.csv {YEARLY} --outcome-file d.csv", "report")
    assert "'stranger'" in done.stderr
    assert total(f"t.csv {YEARLY} --outcome-file d.csv") == (17, 7)
    assert total(f"t.csv {TAPE} --horizon 1y --outcome-file d.csv")[1] == 9
    assert total(shlex.join(shlex.split(json.loads(done.stdout)["source"]["command"])[2:])) == (17, 7)


def test_a_listed_loan_that_stays_in_the_tape_stays_in_default():
    frame = pl.read_csv("tape-flag-stays.csv")
    frame.drop("default").write_csv("t.csv")
    for listed in frame.filter(default=1), frame.filter(default=1).unique("loan", keep="first"), frame:
        listed.select("loan", "month", "default").write_csv("d.csv")
        assert total(f"t.csv {YEARLY} --outcome-file d.csv") == (100, 5)
        assert total(f"t.csv {TAPE} --horizon 1y --outcome-file d.csv") == (1165, 5)


def test_exposures_come_from_the_tape_and_not_from_the_list():
    frame = pl.read_csv("tape-flag-stays.csv")
    frame.drop("default").with_columns(ead=1_000).write_csv("t.csv")
    frame.filter(default=1).select("loan", "month").write_csv("d.csv")
    assert total(f"t.csv {YEARLY} --outcome-file d.csv --weight ead") == (100, 5)
    assert total(f"t.csv {TAPE} --horizon 1y --outcome-file d.csv --weight ead") == (1165, 5)


def test_a_code_for_gaps_holds_for_a_cohorts_climatology_too():
    usual = pl.when(pl.col("loan") < 10).then(-9).otherwise(0.05)
    pl.read_csv("tape-flag-stays.csv").with_columns(usual=usual).write_csv("t.csv")
    assert total(f"t.csv {YEARLY} --climatology usual --missing-value=-9") == (100, 5)


def test_old_defaults_on_the_first_date_are_doubted_and_the_remedy_works():
    frame, old = pl.read_csv("tape-flag-stays.csv"), pl.col("loan") >= 90
    frame = frame.with_columns(default=(pl.col("default") == 1) | old)
    frame.write_csv("t.csv")
    assert "leave their PD empty" in run(f"t.csv {YEARLY}", "report").stderr
    frame.with_columns(pd=pl.when(~old | (pl.col("month") > "2024-01-01")).then("pd")).write_csv("t.csv")
    assert accounts(f"t.csv {YEARLY}") == [(90, 5, 0, 0, 10)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--cohorts 10d", "whole months"),
        ("--cohorts year", "--cohorts: 'year' is not a duration"),
        ("--horizon 0y", "above zero"),
        ("--cohorts 1y --period 1mo", "Remove --period"),
        ("--cohorts 1y --time ''", "--time"),
        ("--cohorts 1y --outcome-file labels.csv", "the date of each default"),
        ("--lights 0.01,0.05", "the larger first"),
        ("--initial-auc 78", "0.78"),
    ],
)
def test_refusals(options, cause):
    assert cause in refusal(f"tape-regraded.csv {options}", "report")


def test_an_unreadable_flag_is_never_left_out():
    Path("t.csv").write_text(Path("tape-flag-stays.csv").read_text() + "7,2024-06-01,A,0.05,maybe\n")
    assert "line 1202" in refusal(f"t.csv {YEARLY} --outcome default", "report")


def test_an_empty_column_of_flags_is_not_a_year_without_defaults():
    pl.read_csv("tape-flag-stays.csv").with_columns(default=None).write_csv("t.csv")
    assert "empty throughout" in refusal(f"t.csv {YEARLY}", "report")


def test_half_years_of_yearly_pds_in_another_timezone():
    Path("c.toml").write_text('timezone = "Europe/Berlin"')
    found = report(f"tape-flag-stays.csv {TAPE} --cohorts 6mo --horizon 1y --config c.toml")
    assert [(each["n"], each["defaulted"]) for each in found["cohorts"]] == [(100, 3), (97, 2)]
    assert found["portfolios"][0]["total"]["pd"] == approx(1 - 0.95**0.5)


def test_the_recorded_command_repeats_the_report():
    found = report("tape-regraded.csv --cohorts 1y --initial-auc 0.8 --lights 0.9,0.5")
    assert (found["initial_auc"], found["lights"]) == (0.8, [0.9, 0.5])
    again = report(found["source"]["command"].removeprefix("forecast-monitor report "))
    assert (again["portfolios"], again["lights"]) == (found["portfolios"], found["lights"])


@pytest.mark.parametrize("command", ["evaluate", "report"])
def test_a_doubt_ends_with_the_command_that_was_given(command):
    Path("c.toml").write_text('timezone = "UTC"')
    Path("f.csv").write_text("p,a,b\n0.2,1,0\n0.4,0,0\n0.6,1,1\n0.7,0,1\n0.9,1,0\n")
    advised = refusal("f.csv --config c.toml", command).partition(f"run: forecast-monitor {command} ")[2]
    assert "--config c.toml" in advised
    run(advised, command)
