"""Red, amber and silence, on the page's headline and in the terminal."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
from rich.console import Console
from typer.testing import CliRunner

from monitor.cli.main import app
from monitor.types.results import Alarm, Counts, Reading
from monitor.views.alarms import tiers
from monitor.views.page.headline import headline
from monitor.views.terminal import print_table
from monitor.views.verdict import judge
from tests.views.samples import results_of, row

JANUARY, MARCH, APRIL, MAY = (datetime(2026, month, 1, tzinfo=UTC) for month in (1, 3, 4, 5))


def alarm(kind, model="a", segment="all", cleared=None, **more):
    return Alarm(kind, segment, model, "all", MARCH, APRIL, cleared, **more)


def shown(alarms=(), rows=(), compare=None, learning=False, counts=None, **status):
    rows = [*(row(name, model=model) for name in ("score", "observed") for model in "ab"), *rows]
    readings = [
        Reading("rate_up", "all", model, "all", 0.0, None, learning and model == "b") for model in "ab"
    ]
    results = replace(results_of(rows, alarms=alarms, readings=readings, **status), compare=compare)
    results = replace(results, counts=counts or results.counts)
    judged, console = judge(results), Console(width=400)
    with console.capture() as captured:
        print_table(results, console)
    return headline(results, judged, "all", judged.total, tiers(alarms, judged.stopped), True), captured.get()


@pytest.mark.parametrize(
    ("kind", "tone"),
    [
        ("rate_up", "alarm"),
        ("loss_up", "alarm"),
        ("stuck", "alarm"),
        ("skill_drop", "caution"),
        ("shifted", "caution"),
    ],
)
def test_only_changes_are_red(kind, tone):
    top, text = shown([alarm(kind)])
    assert (top.tone, top.since, "CHANGE" in text) == (tone, "since 2026-03-01", tone == "alarm")


def test_each_model_is_named_and_told_of_once():
    first = alarm("rate_up", detail="it rose from 1 to 2", baseline=(JANUARY, MARCH))
    top, text = shown([alarm("slope_drop"), alarm("rate_up", segment="south"), first, alarm("stuck", "b")])
    assert top.title == "a and b have changed"
    assert top.since == "since 2026-03-01"
    assert text.count("CHANGE") == 2
    assert (
        "it rose from 1 to 2, against the baseline from 2026-01-01 to 2026-02-28. "
        "Onset 2026-03-01, raised 2026-04-01. Also firing: slope_drop, and alarms in south."
    ) in text


def test_a_stopped_or_retired_model_does_not_colour_the_page():
    loses = [row("difference", model="a")]
    assert shown(rows=loses)[0].tone == "caution"
    top, text = shown([alarm("rate_up")], loses, stopped_models=frozenset("a"))
    assert (top.tone, top.title) == ("calm", "No alarm is firing on a model that still forecasts")
    assert "The latest periods have no forecasts from a." in text and "CHANGE" not in text
    top, text = shown(
        [alarm("rate_up", cleared=MAY, ended=True)], loses, learning=True, live_models=frozenset("b")
    )
    assert top.title == "No alarm can fire"
    assert "none can fire yet, 1 ended." in text and "ended 2026-05-01" in text


def test_the_terminal_accounts_for_every_finding_that_it_announces():
    findings = [alarm("underforecast", segment=name) for name in "wxyz"]
    in_bucket = Alarm("overforecast", "all", "a", "B", MARCH, APRIL, None)
    text = shown([alarm("rate_up"), *findings, in_bucket, alarm("shifted", cleared=MAY)])[1]
    assert "1 model changed (since 2026-03-01), 4 findings, 1 in single buckets, 1 cleared." in text
    assert text.count("finding underforecast") == 3 and "And 1 more." in text
    assert "overforecast" not in text and "shifted" not in text
    assert "Alarms: 4 findings (since 2026-03-01)." in shown(findings)[1]


def test_the_first_onset_may_be_that_of_a_segment():
    early = Alarm("underforecast", "south", "a", "all", JANUARY, MARCH, None)
    top, _ = shown([alarm("underforecast"), alarm("underforecast", "b"), early])
    assert (top.title, top.since) == ("a and b have findings", "the first since 2026-01-01")


def test_a_model_that_always_was_bad_opens_the_terminal_as_it_does_the_page():
    top, text = shown(rows=[row("difference", model="a")])
    assert top.title == "Over all settled periods, a loses to climatology on brier loss"
    assert top.title in text.split("Scores")[0]


@pytest.mark.parametrize(
    ("days", "tone", "title"),
    [(2, "calm", "No alarm is firing"), (3, "caution", "No forecast has come since 2026-01-01")],
)
def test_a_dead_feed_is_not_calm(days, tone, title):
    top, _ = shown(clock=JANUARY.timestamp() + days * 86_400)
    assert (top.tone, top.title) == (tone, title)


def test_records_that_are_left_out_are_named_at_the_top_if_they_are_many():
    said = "The figures leave out 900 rejected records and 100 forecasts whose outcome never came."
    top, text = shown(counts=Counts(200, 100, 0, 100, 1, 0, 0, {"out_of_range": 900}))
    assert said in top.caveats and said in text.split("Scores")[0]
    assert not shown(counts=Counts(200, 100, 0, 2, 1, 0, 0, {"out_of_range": 3}))[0].caveats


def test_a_cautious_model_that_comes_into_line_is_not_said_to_be_too_low(tmp_path):
    """Its forecasts are halved, which leaves the ranking alone and brings them down to the true rates."""
    day, random = np.repeat(np.arange(90), 300), np.random.default_rng(0)
    true = random.uniform(0, 0.5, len(day))
    columns = {"p": true * np.where(day < 60, 2, 1), "y": (random.random(len(day)) < true).astype(int)}
    pl.DataFrame({"day": np.datetime64("2021-01-01") + day} | columns).write_csv(tmp_path / "a.csv")
    for command in "evaluate", "report":
        options = ["--forecast", "p", "--outcome", "y", "--time", "day", "--period", "1d"]
        text = " ".join(CliRunner().invoke(app, [command, str(tmp_path / "a.csv"), *options]).stdout.split())
        assert "rate_up" in text and "separation_drop" in text
        assert not re.search("too few events|events apart|ranking got", text.split("Scores")[0])


@pytest.mark.parametrize(("time", "dated"), [("day", True), ("", False)])
@pytest.mark.parametrize("period", ["1d", "2y"])
def test_one_period_of_quantities_has_times_if_its_file_has(tmp_path, time, dated, period):
    (tmp_path / "a.csv").write_text("day,f,y\n2021-03-01,1.5,2\n2021-03-01,2.5,7\n")
    (tmp_path / "a.toml").write_text(f'outcome_type = "real"\nperiod = "{period}"')
    options = f"--forecast f --outcome y --config {tmp_path}/a.toml --html {tmp_path}/a.html".split()
    done = CliRunner().invoke(app, ["evaluate", str(tmp_path / "a.csv"), *options, "--time", time])
    for view in done.stdout, (tmp_path / "a.html").read_text():
        assert ("Without times" in view) != dated


def test_a_pair_taken_out_of_compare_is_not_judged():
    rows = [row("difference", model="a", reference="b")]
    assert "b beats a" in shown(rows=rows, compare=[("a", "b")])[1]
    assert "b beats a" not in shown(rows=rows, compare=[])[1]


def test_real_outcomes_take_a_baseline(tmp_path):
    day = np.repeat(np.arange(120), 20)
    y = np.random.default_rng(0).normal(3.0 * (day >= 90))  # from 1 April
    pl.DataFrame({"day": np.datetime64("2021-01-01") + day, "f": 0.0, "y": y}).write_csv(tmp_path / "a.csv")
    (tmp_path / "a.toml").write_text('outcome_type = "real"')
    options = f"--forecast f --outcome y --time day --baseline 2021-01:2021-02 --config {tmp_path}/a.toml"
    done = CliRunner().invoke(app, ["evaluate", str(tmp_path / "a.csv"), *options.split()])
    text = " ".join(done.stdout.split())
    assert done.exit_code == 0
    assert (
        "1 model changed" in text
        and "bias_up" in text
        and "from 2021-01-01 to 2021-02-28. Onset 2021-04-01" in text
    )


@pytest.mark.parametrize("command", ["evaluate", "report"])
def test_without_times_silence_is_not_reported(command):
    options = ["--forecast", "champion", "--outcome", "y", "--time", ""]
    text = CliRunner().invoke(app, [command, "tests/example/events.csv", *options]).stdout
    assert "Without times, no " in text
    assert "none firing" not in text and "No alarm overlaps" not in text
