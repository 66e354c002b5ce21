"""What the library says can be pasted into the call."""

import pandas as pd
import pytest
from pytest import approx

import monitor
from monitor.library.wording import with_keywords
from tests.library.test_arrays import BRIER, P, briers


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("Guessed --time year,month --segment s", 'Guessed time="year,month", segment="s"'),
        ("add --void tie --void 'called off'. If", 'add void=["tie", "called off"]. If'),
        ("add: --missing-value=-9", 'add: missing_value="-9"'),
        ("""add --void 'it'"'"'s off'.""", """add void="it's off"."""),
        ("with --revision first or --revision last.", 'with revision="first" or revision="last".'),
        ('or give --outcome "" if there is none', 'or give outcome="" if there is none'),
        ("give --model and --id.", "give model= and id=."),
        ("add --percent to it", "add percent=True to it"),
        ("has no column '--id'", "has no column '--id'"),
    ],
)
def test_flags_become_keywords(said, meant):
    assert with_keywords(said) == meant


def test_a_guess_is_logged_as_keywords(caplog):
    monitor.evaluate({"p": P, "y": [1, 0, 0, 1], "segment": ["a"] * 4}, forecast="p", outcome="y")
    assert caplog.messages == ['Guessed segment="segment"']


def follow(data, lead):
    with pytest.raises(monitor.InputError) as refusal:
        monitor.evaluate(data)
    return monitor.evaluate(data, **eval(f"dict({str(refusal.value).rpartition(lead)[2]})"))


def test_a_doubt_about_a_file_ends_with_keywords_that_settle_it(tmp_path):
    pd.DataFrame({"p": P, "y": [1, 0, 0, 1], "outcome": [0, 0, 1, 1]}).to_csv(path := tmp_path / "f.csv")
    assert briers(follow(path, "add: ")) == approx({"p": BRIER})


def test_the_advice_for_categories_is_a_dict():
    frame = {"p_a": [0.7, 0.1, 0.2], "p_b": [0.2, 0.8, 0.2], "p_c": [0.1, 0.1, 0.6], "y": ["a", "b", "c"]}
    columns = {"a": "p_a", "b": "p_b", "c": "p_c"}
    assert list(follow(frame, "as in: ").estimates) == list(
        monitor.evaluate(frame, category=columns).estimates
    )
