import inspect

import pandas as pd
import polars as pl
import pytest
from pytest import approx

import monitor
from monitor.ingest.files.options import FileOptions
from tests.library.test_arrays import BRIER, P, briers, by_monitor


def test_each_file_option_is_a_keyword():
    assert FileOptions.__annotations__.keys() <= inspect.signature(monitor.evaluate).parameters.keys()


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame, "path"])
def test_two_frames_are_joined_on_their_ids(form, tmp_path):
    labels = {"id": [4, 2, 3, 1], "y": [1, 0, 0, 1]}
    pl.DataFrame(labels).write_csv(path := tmp_path / "labels.csv")
    outcomes = str(path) if form == "path" else form(labels)
    scores = pd.DataFrame({"id": [1, 2, 3, 4], "p": P})
    results = monitor.evaluate(scores, outcome_file=outcomes, id="id", forecast="p", outcome="y")
    assert briers(results) == approx({"p": BRIER})


def test_named_and_void_outcomes():
    named = monitor.evaluate(forecast=P, outcome=["left", "stayed", "stayed", "left"], positive="left")
    assert briers(named) == approx({"forecast": BRIER})
    tied = monitor.evaluate(forecast=P, outcome=[1, 0, 0.5, 0.5], void=0.5)
    assert briers(tied) == approx({"forecast": 0.025})


def test_a_monitor_takes_void_outcomes():
    assert list(by_monitor(P, [1, 0, "void", "void"]).values()) == approx([0.025])


@pytest.mark.parametrize(("revision", "brier"), [("first", 0.16), ("last", 0.01)])
def test_one_revision_is_scored(revision, brier):
    results = monitor.evaluate(forecast=[0.6, 0.9], outcome=[1, 1], id=["a", "a"], revision=revision)
    assert briers(results) == approx({"forecast": brier})


def test_guesses_stand_in_the_notes():
    results = monitor.evaluate({"probability": P, "outcome": [1, 0, 0, 1]})
    assert any("probability" in note for note in results.notes)


@pytest.mark.parametrize(("forecast", "outcome"), [(0, 1), (1, 0)])
def test_columns_that_are_named_by_numbers(forecast, outcome):
    frame = pd.DataFrame({forecast: P, outcome: [1, 0, 0, 1]})
    assert briers(monitor.evaluate(frame, forecast=forecast, outcome=outcome)) == approx(
        {str(forecast): BRIER}
    )


def test_a_dict_of_names_scores_the_columns_that_it_names():
    frame = {"old": [0.5] * 4, "p": P, "y": [1, 0, 0, 1]}
    assert briers(monitor.evaluate(frame, forecast={"old": "p"}, outcome="y")) == approx({"p": BRIER})


def test_a_frame_of_the_classes_false_and_true_is_one_model():
    both = pd.DataFrame({False: [1 - p for p in P], True: P})
    assert briers(monitor.evaluate(forecast=both, outcome=[1, 0, 0, 1])) == approx({"forecast": BRIER})


def test_an_index_of_which_one_level_is_also_a_column():
    frame = pd.DataFrame({"p": P, "y": [1, 0, 0, 1], "k": range(4)}).set_index("k", drop=False)
    assert briers(monitor.evaluate(frame.set_index("y", append=True))) == approx({"p": BRIER})
