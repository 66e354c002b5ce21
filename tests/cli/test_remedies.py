"""Each test takes the advice out of a refusal, follows it, and must get the right value."""

import re
from math import exp, log
from pathlib import Path

import polars as pl
import pytest

from tests.cli.test_file_options import P, Y, brier, folder, refusal, run, write  # noqa: F401

NAMED = "f.csv --forecast p --outcome y"


def advised(line, option):
    return re.findall(rf"{option} (?:'[^']*'|[^\s,]*[^\s.,])", refusal(line))


def coded(zero, one):
    return [[zero, one][y] for y in Y]


def test_a_tie():
    assert "--missing-value" not in refusal("tie.csv")
    assert brier(f"tie.csv {advised('tie.csv', '--void')[0]}") == (0.172857, 7)


@pytest.mark.parametrize(
    ("zero", "one"),
    [("stayed", "churned"), (1, 2), (2, 1), (0, -1), ("no", "charged off"), ("open", "closed")],
)
def test_two_classes(zero, one):
    write(p=P, y=coded(zero, one))
    assert "--missing-value" not in refusal(NAMED)
    [flag] = [each for each in advised(NAMED, "--positive") if str(one) in each]
    assert brier(f"{NAMED} {flag}") == (0.2, 8)


def test_a_rare_class_is_never_left_out():
    write(p=[0.1] * 200, y=[0] * 199 + ["fraud"])
    assert brier(f"{NAMED} {advised(NAMED, '--positive')[1]}") == (0.014, 200)


@pytest.mark.parametrize(
    ("p", "y", "more"),
    [
        ([*P, -999, "?"], [*Y, 1, 0], ""),
        ([*P, 99], [*Y, 1], ""),
        ([*P, -1], [*coded(-1, 1), 1], ""),  # the gap's code is also an outcome
        ([*P, 0.5, 0.5], [*Y, "pending", -1], ""),
        ([*P, 0.5], [*Y, "not yet"], ""),
    ],
)
def test_codes_for_gaps(p, y, more):
    write(p=p, y=y)
    assert brier(" ".join([NAMED, more, *advised(NAMED, "--missing-value")])) == (0.2, 8)


def test_a_code_for_no_outcome_that_is_also_a_forecast():
    write(p=[99, 20, 50], y=[1, 0, 99])
    line = f"{NAMED} --percent"
    assert brier(f"{line} {advised(line, '--missing-value')[0]}") == ((0.01**2 + 0.2**2) / 2, 2)
    assert "could be forecasts: 1" in run(f"{line} --missing-value 99").stderr


def test_words_with_a_tie_and_a_gap():
    write(p=[*P, 0.5, 0.5], y=[*coded("lost", "won"), "tie", "pending"])
    flags = [*advised(NAMED, "--void"), *advised(NAMED, "--missing-value"), advised(NAMED, "--positive")[1]]
    assert brier(" ".join([NAMED, *flags])) == (0.2, 8)


def test_three_classes():
    assert "3 classes" in refusal("three-classes.csv")
    said = refusal("three-classes.csv --forecast p_c --outcome y")
    assert "three classes" in said and "--missing-value" not in said and "--void" not in said
    assert brier("three-classes.csv --positive 2 --forecast p_c") == (0.06, 3)


def test_a_misspelled_positive():
    word = re.search(r"values: .*('churned')", refusal("named-outcomes.csv --positive churn"))[1]
    assert brier(f"named-outcomes.csv --positive {word}") == (0.2, 8)


def test_percentages():
    write(p=[100 * p for p in P], y=Y)
    assert brier(f"{NAMED} {re.search(r'add (--percent)', refusal(NAMED))[1]}") == (0.2, 8)


@pytest.mark.parametrize(
    ("scale", "cause", "formulas"),
    [
        (lambda p: 1 / p, "decimal odds", r"probability (\S+)\."),
        (lambda p: log(p / (1 - p)), "logits", r"probability (.+)\."),
        (log, "logarithms", r"take (.+)\."),
        (
            lambda p: 100 * (1 - p) / p if p < 0.5 else -100 * p / (1 - p),
            "American",
            r": (100.+) if .* and (.+) if",
        ),
    ],
)
def test_other_scales(scale, cause, formulas):
    values = list(map(scale, P))
    said = refusal(f"{write(p=values, y=Y)} --forecast p --outcome y")
    assert cause in said and "--percent" not in said and "--missing-value" not in said
    steps = re.search(formulas, said[said.index("The column") :]).groups()
    write(p=[eval(steps[-(x < 0)], {"exp": exp, "x": x, "odds": x}) for x in values], y=Y)
    assert brier(NAMED) == (0.2, 8)


def test_odds_and_overshooting_are_not_called_percentages():
    assert "odds" in refusal("odds.csv") and "--percent" not in refusal("odds.csv")
    write(p=[*P, 1.02], y=[*Y, 1])
    assert "clip" in refusal(NAMED) and "--percent" not in refusal(NAMED)


@pytest.mark.parametrize("column", ["proba", "proba[2]"])
def test_lists(column):
    element = re.search(r"as in ('.*?')", refusal(f"pair.jsonl --forecast {column}"))[1]
    assert brier(f"pair.jsonl --forecast {element}") == (0.2, 8)


def test_revisions():
    first, last = advised("revised.csv --id id", "--revision")
    assert [brier(f"revised.csv --id id {flag}") for flag in (first, last)] == [(0.305, 2), (0.025, 2)]


def test_the_id_of_a_join():
    line = "scores.csv --outcome-file labels.csv"
    assert brier(f"{line} {advised(line, '--id')[0]}") == (0.2, 8)


def test_quantities():
    write(p=[10, 20, 30, 5], y=[11.5, 18.5, 30.5, "void"])
    Path("m.toml").write_text(re.search(r'outcome_type = "real"', refusal(NAMED))[0])
    assert '"value":1.58333' in run(f"{NAMED} --config m.toml").stdout.replace(" ", "")


@pytest.mark.parametrize(
    ("given", "config", "option", "value"),
    [
        ("--model m", "", "--id", "k"),
        ("--revision last", "", "--id", "k"),
        ("--id m --time ''", "", "--id", "k"),
        ("--id k --time ''", "join.per_period = true", "--time", "t"),
        ("--time m", "", "--time", "t"),
        ("--segment s", "", "--segment", None),
        ("--time '' --baseline 2025:2025", "", "--time", "t"),
    ],
)
def test_an_option_that_is_asked_for(given, config, option, value):
    write(p=P, y=Y, k=range(8), m="a" * 8, s=["all"] * 8, t=["2025-01-01"] * 8)
    Path("m.toml").write_text(config)
    line = f"{NAMED} --config m.toml"
    assert option in refusal(f"{line} {given}")
    assert brier(f"{line} {given} {option} {value}" if value else f"{line} {option} m") == (0.2, 8)


def test_a_spreadsheets_error_is_neither_a_class_nor_an_id():
    write(p=[*P, 0.5], y=[*coded("lost", "won"), "#REF!"], k=[*range(8), "#REF!"])
    line = f"{NAMED} --positive won"
    line += f" {advised(line, '--missing-value')[0]}"
    assert brier(line) == (0.2, 8)
    assert "spreadsheet's error" in refusal(f"{line} --id k")


def test_a_period_for_rescaling():
    write(p=P, y=Y)
    Path("m.toml").write_text('forecasts.rescale_from = "1y"')
    assert "--period" in refusal(f"{NAMED} --config m.toml")
    assert brier(f"{NAMED} --config m.toml --period 1y") == (0.2, 8)


@pytest.mark.parametrize(
    ("column", "wrong", "right", "said"),
    [("t", "01/02/2025", "2025-02-01", "YYYY-MM-DD"), ("k", 2.0**60, "1152921504606846976", "as text")],
)
def test_a_column_to_save_otherwise(column, wrong, right, said):
    line = "f.parquet --forecast p --outcome y --time t --id k"
    pl.DataFrame({"p": 0.8, "y": 1, "t": "2025", "k": 1, column: wrong}).write_parquet("f.parquet")
    assert said in refusal(line)
    pl.DataFrame({"p": 0.8, "y": 1, "t": "2025", "k": 1, column: right}).write_parquet("f.parquet")
    assert brier(line) == (0.04, 1)


def test_a_reports_range_and_correlation():
    write(p=P, y=Y, t=["2024", "2025"] * 4)
    line = f"{NAMED} --from 2025 --to 2025"
    assert "--time" in refusal(f"{line} --time ''", "report")
    assert "Swap them" in refusal(f"{NAMED} --time t --from 2025 --to 2024", "report")
    rho = re.search(r"write (\S+)\.", refusal(f"{line} --time t --correlation 12", "report"))[1]
    assert '"correlation":0.12' in run(f"{line} --time t --correlation {rho}", "report").stdout


def test_a_row_of_totals():
    write(p=[*P, sum(P)], y=[*Y, sum(Y)])
    assert "line 10: y is 4" in refusal(NAMED) and "row of totals, remove it" in refusal(NAMED)
    write(p=P, y=Y)
    assert brier(NAMED) == (0.2, 8)


def test_a_tie_among_percentages():
    write(p=[*P, 0.5], y=[*coded("0%", "100%"), "50%"])
    assert brier(f"{NAMED} {advised(NAMED, '--void')[0]}") == (0.2, 8)


def test_a_code_for_gaps_in_a_column_whose_name_has_an_equals_sign():
    write(**{"y=1": [*P, -1], "y": [*coded(-1, 1), 1]})
    line = "f.csv --forecast y=1 --outcome y"
    assert brier(f"{line} {advised(line, '--missing-value')[0]}") == (0.2, 8)
