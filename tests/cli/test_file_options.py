"""Outcomes in words, void events, a second file, revisions and lists. Brier scores are worked by hand."""

import json
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest
from pytest import approx
from typer.testing import CliRunner

from monitor.cli.main import app
from monitor.errors import InputError

CASES = Path(__file__).parents[1] / "cases/files"
P, Y = [0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9], [0, 1, 0, 0, 1, 0, 1, 1]  # which score 0.2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(line, command="evaluate"):
    done = CliRunner().invoke(app, [command, *shlex.split(line), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def brier(line):
    rows = json.loads(run(line).stdout)["estimates"]
    wanted = "score", "brier", "all", "all"
    [row] = [r for r in rows if (r["statistic"], r.get("loss"), r["window"], r["segment"]) == wanted]
    return approx(row["value"], abs=1e-6), row["n"]


def refusal(line, command="evaluate"):
    with pytest.raises(InputError) as error:
        run(line, command)
    return str(error.value)


def write(name="f.csv", **columns):
    pl.DataFrame({key: list(map(str, values)) for key, values in columns.items()}).write_csv(name)
    return name


@pytest.mark.parametrize(
    ("line", "score", "n", "said"),
    [
        ("tie.csv --void 0.5", 0.172857, 7, "waited for: 1 event."),
        ("named-outcomes.csv --positive Churned", 0.2, 8, "'stayed' as 0"),
        ("minus-one.csv", 0.2, 8, "-1 is read as 0"),
        ("just-above-one.csv", 0.19875, 8, "rounding"),
        ("other-questions.csv --forecast p --outcome y --strict", 0.065, 2, "2 rows"),
        ("pair.jsonl --forecast proba[1]", 0.2, 8, ""),
        ("scores.csv --outcome-file labels.csv --id id", 0.2, 8, ""),
        ("revised.csv --id id --revision last", 0.025, 2, "Left out: 2"),
        ("revised.csv --id id --revision first", 0.305, 2, "Left out: 2"),
        ("label-case.csv", 0.29 / 3, 3, "'north', 'NORTH' differ only in letter case"),
    ],
)
def test_cases(line, score, n, said):
    assert brier(line) == (score, n)
    assert said in run(line).stderr


@pytest.mark.parametrize(
    "form", ["[{} {}]", "{{{},{}}}", "c({}, {})", "['{}', '{}']", "array([{}, {}], dtype=f)"]
)
def test_lists_written_as_text(form):
    write(proba=[form.format(round(1 - p, 1), p) for p in P], y=Y)
    assert brier("f.csv --forecast proba[1]") == (0.2, 8)


def test_typed_and_nested_lists():
    frame = pl.DataFrame({"proba": [[[1 - p, p]] for p in P], "y": Y})
    frame.write_parquet("f.parquet")
    frame.write_ndjson("f.jsonl")
    assert brier("f.parquet --forecast proba[0][1]") == (0.2, 8)
    assert brier("f.jsonl --forecast proba[0][-1]") == (0.2, 8)


def test_the_word_void_and_rounding_below_zero():
    write(p=[-1e-7, 0.5, 0.9], y=["No", "Yes", "VOID"])
    assert brier("f.csv") == (0.125, 2)


def test_none_is_a_class_beside_a_positive_word():
    write(p=P, y=[["None", "major"][y] for y in Y])
    assert brier("f.csv --outcome y --positive major") == (0.2, 8)


@pytest.mark.parametrize(("ours", "theirs"), [("{}", "{}.0"), ("{:03}", "{}"), ("ab{}", "AB{}")])
def test_a_join_accounts_for_every_id(ours, theirs):
    write(id=map(ours.format, range(9)), p=[*P, 0.5], y=[1] * 9)
    write("o.csv", id=map(theirs.format, [*range(8), 7, 20]), y=[*Y, "true", 0], note=["x"] * 10)
    line = "f.csv --outcome-file o.csv --id id"
    assert brier(line) == (0.2, 8)
    said = run(line).stderr
    assert "without an outcome: 1 of 9" in said and "left out: 1 of 9" in said and "repeats ids" in said


@pytest.mark.parametrize(
    ("ids", "y", "said"),
    [
        ([1, 1], [0, 1], "lines 2 and 3"),
        (["a", "b"], [0, 1], "No event"),
        ([5, 0], [0, "x"], "o.csv, line 3"),
    ],
)
def test_a_join_that_is_refused(ids, y, said):
    write("o.csv", id=ids, y=y)
    assert said in refusal("scores.csv --outcome-file o.csv --id id")


def test_a_join_by_period():
    Path("m.toml").write_text('period = "1mo"\njoin.per_period = true')
    write(id=[1, 1], t=["2025-01-01", "2025-02-01"], p=[0.1, 0.8])
    write("o.csv", id=[1, 1], t=["2025-02-20", "2025-01-31"], y=[1, 0])
    assert brier("f.csv --outcome-file o.csv --id id --time t --config m.toml") == (0.025, 2)


def test_revisions_follow_their_dates_and_not_the_rows():
    pl.read_csv("revised.csv").reverse().write_csv("f.csv")
    assert brier("f.csv --id id --revision last --time ''") == (0.025, 2)


def test_models_that_revise_on_different_days_share_their_events():
    write(id=[1] * 3, m="aab", t=["2025-01-01", "2025-01-05", "2025-01-02"], p=[0.4, 0.8, 0.5], y=[1] * 3)
    rows = json.loads(run("f.csv --id id --model m --time t --revision last").stdout)["estimates"]
    found = next(
        r for r in rows if (r["statistic"], r.get("loss"), r["window"]) == ("difference", "brier", "all")
    )
    assert found["value"] == approx(0.25 - 0.04)


def test_a_report_names_its_outcome_file_and_never_overwrites_it():
    line = "scores.csv --outcome-file labels.csv --id id"
    said = run(line, "report").stdout
    assert "--outcome-file labels.csv" in said and "labels.csv, whose SHA-256" in said
    assert "is an input" in refusal(f"{line} --html labels.csv", "report")


def test_a_missing_value_for_a_column_that_is_not_there_gets_a_note():
    write(p=P, y=Y)
    assert "has no column 'q'" in run("f.csv --missing-value q=0.1").stderr
    assert "has no column" not in run("f.csv --missing-value P=0.1 --missing-value '=NA()'").stderr


def test_the_second_files_outcome_is_known_by_the_same_names_as_the_firsts():
    write(id=[1, 2], p=[0.2, 0.6])
    write("second.csv", id=[1, 2], default=[0, 0], cured=[0, 1])
    assert brier("f.csv --id id --outcome-file second.csv") == (0.2, 2)


@pytest.mark.parametrize(
    ("p", "w", "said"),
    [
        (
            [0.5, 0.6],
            [1, 1],
            "p is 0.6, but model 'p' gave 0.5 for this event before. If an id's rows are revisions",
        ),
        (
            [0.5, 0.5],
            [1, 2],
            "weight is 2.0, but the event's first forecast gave 1.0. An event has one weight. Check --weight",
        ),
    ],
)
def test_the_engines_refusals_get_the_remedies_of_a_file(p, w, said):
    """`evaluate` goes by the engine's words, so a change to those must show here."""
    assert f"f.csv, line 3: {said}" in refusal(f"{write(id=[1, 1], p=p, y=[1, 1], w=w)} --id id --weight w")


@pytest.mark.parametrize("options", ["", "--cohorts 1y"])
def test_only_one_file_can_be_standard_input(options):
    line = ["evaluate", "-", "--outcome-file", "-", "--id", "id", *options.split()]
    with pytest.raises(InputError, match="Only one of the two files"):
        CliRunner().invoke(app, line, input="id,p\n1,0.5\n", catch_exceptions=False)


@pytest.mark.parametrize(("period", "said"), [("soon", "--period: "), ("0d", "longer than zero")])
def test_a_bad_period_is_refused_before_two_files_are_joined_by_it(period, said):
    Path("c.toml").write_text("[join]\nper_period = true\n")
    write(id=[1], time=["2024-01-01"], p=[0.5])
    write("o.csv", id=[1], time=["2024-01-01"], y=[1])
    assert said in refusal(
        f"f.csv --outcome-file o.csv --id id --time time --config c.toml --period {period}"
    )
