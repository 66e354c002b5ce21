"""Left to guess, `evaluate` gives the right score, or stops with a command that does."""

import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from rich.console import Console
from typer.testing import CliRunner

from monitor.cli.main import app
from monitor.commands.evaluate import evaluate_file
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.formats import lines
from monitor.ingest.files.options import FileOptions
from monitor.views.document import render_document
from monitor.views.page import render_page
from monitor.views.terminal import print_table

CASES = Path(__file__).parents[3] / "cases/files"
P, Y = [0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9], [0, 1, 0, 0, 1, 0, 1, 1]  # a Brier score of 1.6 / 8
Q, CUT = [round(1 - p, 1) for p in P], [int(p > 0.75) for p in P]
NOISE, DAYS = [0.9, 0.1, 0.8, 0.7, 0.2, 0.95, 0.3, 0.4], [f"2025-01-0{day}" for day in range(1, 9)]


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        text = content if isinstance(content, str) else pl.DataFrame(content).write_csv()
        (path := tmp_path / "my file.csv").write_text(text)
        return path

    return saved


def run(path, **options):
    said = []
    return evaluate_file(path, FileOptions(**options), Settings(), said.append), "\n".join(said)


def scores(results):
    rows = results if isinstance(results, list) else results.to_dict()["estimates"]
    wanted = ("score", "brier", "all", "all")
    return [r["value"] for r in rows if (r["statistic"], r["loss"], r["window"], r["segment"]) == wanted]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("label-is-the-prediction.csv", "Left out 'label': the predicted class"),
        ("class-beside-score.csv", "Left out 'prediction': the predicted class"),
        ("class-beside-probability.csv", "Left out 'y_pred': the predicted class"),
        ("both-classes.csv", "Left out 'prob_0': the same model"),
        ("forecast-date.csv", "--time forecast_date"),
        ("no-header.csv", "has no header"),
        ("r-table.txt", "--outcome y --forecast p"),
    ],
)
def test_cases(name, note):
    results, said = run(CASES / name)
    assert scores(results) == pytest.approx([0.2]) and results.counts.outcomes == 8 and note in said


@pytest.mark.parametrize(
    ("name", "time"),
    [("created-at.csv", None), ("year-month-day.csv", None), ("year-month-day.csv", "year,month,day")],
)
def test_thirty_days(name, time):
    results, _ = run(CASES / name, time=time)
    assert len(results.past.curves(["all"], 100)[0].start) == 30 and results.alarms


@pytest.mark.parametrize(
    "content",
    [
        {"y": Y, "pred": [bool(c) for c in CUT], "confidence": P},
        {"y": Y, "prediction": ["spam" if c else "ham" for c in CUT], "score": P},
        {"won": Y, "flag": CUT, "p": [f"{100 * p:.0f}%" for p in P]},
        {"p_rain": P, "p_no_rain": Q, "rain": Y},
        {"0": Q, "1": P, "y": Y},
        {"y": Y, "forecast_id": range(8), "forecast_year": 2025, "forecast_horizon": 1, "ours": P},
        {"y": Y, "sample_weight": NOISE, "x1": NOISE, "xgb": P},
        {"x": NOISE, "y": NOISE, "label": Y, "p": P, "p_value": NOISE},
        {"label": list("abcdefgh"), "won": Y, "p": P},
        "".join(f"e{at},north,fog,{p},{y}\n" for at, (p, y) in enumerate(zip(P, Y, strict=True))),
        "".join(f"  {p:.3e}   {y}\n" for p, y in zip(P, Y, strict=True)),
        "p\ty\n" + "".join(f"{at}\t{p}\t{y}\n" for at, (p, y) in enumerate(zip(P, Y, strict=True), 1)),
    ],
    ids=range(12),
)
def test_other_spellings(saved, content):
    results, _ = run(saved(content))
    assert scores(results) == pytest.approx([0.2]) and results.counts.outcomes == 8


@pytest.mark.parametrize(
    ("others", "time"),
    [
        ({"asof": [20250101 + day for day in range(8)]}, "asof"),
        ({"issued_at": DAYS, "valid_time": DAYS}, "valid_time"),
        ({"year": 2025, "kickoff": DAYS}, "kickoff"),
        ({"Year": 2025, "Month": ["Jan", "Feb"] * 4}, "Year,Month"),
        ({"yr": 2025, "mo": 1, "day": 2, "hour": range(8)}, "yr,mo,day,hour"),
        ({"id": range(1_700_000_000, 1_700_000_008), "amount": 45_000, "rooms": 2020}, None),
        ({"birth_date": DAYS, "default_date": [*DAYS[:4], *[None] * 4]}, None),
    ],
)
def test_times(saved, others, time):
    results, said = run(saved({"p": P, "y": Y} | others))
    assert scores(results) == pytest.approx([0.2])
    assert f"--time {time}\n" in said if time else "--time" not in said.splitlines()[0]


@pytest.mark.parametrize(
    ("content", "cause", "right"),
    [
        ({"home_prob": P, "away_prob": Q, "y": Y}, "sum to 1", 0.2),
        ({"humidity": NOISE, "ours": P, "y": Y}, "worse than the base rate", 0.2),
        ({"p": P, "y": Y, "opened": DAYS, "shut": DAYS}, "the time may be", 0.2),
        ({"p": P, "won": Y, "home": [0, 1] * 4}, "the outcome may be", 0.2),
        ({"p": P, "outcome": CUT, "repaid": Y}, "cut at a threshold", 0.2),
        ({"p": P, "label": [0] * 4 + [1] * 4}, "no outcome", 0.075),
        ({"p": P, "male": [1 - y for y in Y]}, "little to do", 0.45),
    ],
)
def test_doubt_stops_with_a_command_that_works(saved, content, cause, right):
    with pytest.raises(InputError, match=cause) as refusal:
        CliRunner().invoke(app, ["evaluate", str(saved(content))], catch_exceptions=False)
    command = shlex.split(str(refusal.value).partition("run: forecast-monitor ")[2])
    printed = CliRunner().invoke(app, [*command, "--json"]).stdout
    assert scores(json.loads(printed)["estimates"]) == pytest.approx([right])


def test_a_predicted_class_is_no_outcome():
    with pytest.raises(InputError, match="--outcome"):
        run(CASES / "no-outcome.csv")
    assert run(CASES / "no-outcome.csv", outcome="")[0].counts.forecasts == 8
    assert scores(run(CASES / "no-outcome.csv", outcome="y_pred")[0]) == pytest.approx([0.075])


def test_three_classes_are_scored_one_against_the_rest(saved):
    path = saved("p_a,p_b,p_c,y\n0.7,0.2,0.1,a\n0.1,0.8,0.1,b\n0.2,0.2,0.6,c\n")
    with pytest.raises(InputError, match=r"3 classes.*--positive"):
        run(path)
    assert scores(run(path, forecast=["p_a"], positive=["a"])[0]) == pytest.approx([(0.09 + 0.01 + 0.04) / 3])


def test_the_other_class_alone(saved):
    with pytest.raises(InputError, match=r"does not happen.*--positive"):
        run(path := saved({"prob_0": Q, "y": Y}))
    assert scores(run(path, forecast=["prob_0"], positive=["0"])[0]) == pytest.approx([0.2])


@pytest.mark.parametrize("order", [["won"], ["p"]])
def test_the_start_of_a_sorted_file_does_not_decide(saved, monkeypatch, order):
    path = saved(pl.DataFrame({"p": P * 9, "won": Y * 9, "flag": CUT * 9}).sort(order).write_csv())
    monkeypatch.setattr(lines, "BLOCK", 64)
    assert scores(run(path)[0]) == pytest.approx([0.2])


@pytest.mark.parametrize("end", ["", "\n"])
def test_the_last_row_counts_with_or_without_its_line_end(saved, end):
    text = pl.DataFrame({"p": [*P, 0.95], "label": [0] * 4 + [1] * 4 + [0]}).write_csv().strip()
    assert scores(run(saved(text + end))[0]) == pytest.approx([(0.6 + 0.95**2) / 9])


@pytest.mark.filterwarnings("error")
def test_a_columns_own_code_for_gaps_does_not_hide_its_model(saved):
    path = saved({"p": [*P[:6], -9, -9], "prob": P, "y": Y, "other": [float("inf")] * 8})
    assert sorted(scores(run(path, missing_value=["p=-9"])[0])) == pytest.approx([0.2, 1.55 / 6])


def test_notes_stand_on_the_page_and_in_the_json():
    results = replace(run(CASES / "both-classes.csv")[0], notes=["Left out <b>"])
    assert "<li>Left out &lt;b&gt;</li>" in render_page(results)
    assert json.loads(render_document(results))["notes"] == results.to_dict()["notes"] == ["Left out <b>"]


def test_a_sheet_without_a_header_is_refused_until_it_has_one(tmp_path):
    frame, path = pl.DataFrame({"p": P, "y": Y}), tmp_path / "f.xlsx"
    frame.write_excel(path, include_header=False)
    with pytest.raises(InputError, match="Add a first row"):
        run(path)
    frame.write_excel(path)
    assert scores(run(path)[0]) == pytest.approx([0.2])


@pytest.mark.parametrize(
    ("row", "remedy", "mended"),
    [
        ("0.5,1,a,b", "Put quotes around", '0.5,1,"a,b"'),
        ('0.5,1,"5" disk', "Close its quote", '0.5,1,"5"" disk"'),
    ],
)
def test_remedies_for_a_broken_row(saved, row, remedy, mended):
    with pytest.raises(InputError, match=remedy):
        run(saved(f"p,y,note\n0.1,0,x\n{row}\n"))
    assert scores(run(saved(f"p,y,note\n0.1,0,x\n{mended}\n"))[0]) == pytest.approx([0.13])


@pytest.mark.parametrize(
    ("above", "below", "cells"),
    [("", "4.0,4\n", "'4'"), ("chance,0/1\n", "", "'0/1'"), ("chance,0/1\n", "4.0,4\n", "'0/1' and '4'")],
)
def test_a_row_of_totals_or_of_units_is_named_as_what_hides_the_outcome(saved, above, below, cells):
    rows = "".join(f"{p},{y}\n" for p, y in zip(P, Y, strict=True))
    with pytest.raises(InputError, match=f"'rained' holds {cells} beside .* totals or of units, remove it"):
        run(saved(f"p,rained\n{above}{rows}{below}"))
    assert scores(run(saved(f"p,rained\n{rows}"))[0]) == pytest.approx([0.2])


def test_confidence_in_the_predicted_class_is_no_forecast(saved):
    table = {"y": Y, "prediction_label": [0] * 4 + [1] * 4, "prediction_score": list(map(max, P, Q))}
    with pytest.raises(InputError, match="1 minus itself"):
        run(saved(table))
    assert scores(run(saved(table | {"prediction_score": P}))[0]) == pytest.approx([0.2])


def test_when_each_model_ran_is_not_the_time_of_the_event(saved):
    table = {"id": [*range(8)] * 2, "model": [*"a" * 8, *"b" * 8], "p": P * 2, "y": Y * 2}
    results, said = run(saved(table | {"created_at": DAYS + DAYS[::-1]}))
    assert scores(results) == pytest.approx([0.2, 0.2]) and "Left out 'created_at'" in said


@pytest.mark.parametrize("shared", [False, True])
def test_the_table_has_the_notes_unless_they_were_just_said_in_the_same_place(tmp_path, monkeypatch, shared):
    results, _ = run(CASES / "both-classes.csv")
    with (tmp_path / "out").open("w") as out:
        if shared:
            monkeypatch.setattr(sys, "stderr", out)
        print_table(results, Console(file=out))
        monkeypatch.undo()
    assert ("Left out 'prob_0'" in (tmp_path / "out").read_text()) != shared
