import json
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.calibration import calibration_curve
from sklearn.metrics import brier_score_loss, log_loss

import monitor
from tests.agreement import assert_same_alarms, assert_same_estimates

EXAMPLE = Path(__file__).parents[1] / "example"
EVENTS, EXPECTED = EXAMPLE / "events.csv", json.loads((EXAMPLE / "expected.json").read_text())
MODELS = ["champion", "challenger"]

FORMS = {
    "pandas": lambda: pd.read_csv(EVENTS),
    "pandas, typed": lambda: pd.read_csv(EVENTS, parse_dates=["date"], dtype={"grade": "category"}),
    "pandas, nullable": lambda: pd.read_csv(EVENTS).convert_dtypes(),
    "pandas, zoned": lambda: pd.read_csv(EVENTS).assign(
        date=lambda frame: pd.to_datetime(frame.date, utc=True).dt.tz_convert("America/New_York")
    ),
    "polars": lambda: pl.read_csv(EVENTS, try_parse_dates=True),
    "arrays": lambda: {c.name: c.to_numpy() for c in pl.read_csv(EVENTS, try_parse_dates=True)},
    "lists": lambda: pl.read_csv(EVENTS).to_dict(as_series=False),
}
WHOLE = {
    "path": lambda: str(EVENTS),
    "lazy": lambda: pl.scan_csv(EVENTS),
    "pandas, indexed": lambda: pd.read_csv(EVENTS, parse_dates=["date"], index_col="date"),
}


def assert_example(results):
    document = results.to_dict()
    assert_same_estimates(document["estimates"], EXPECTED["estimates"])
    assert_same_alarms(document["alarms"], EXPECTED["alarms"])
    assert document["counts"] == EXPECTED["counts"]


@pytest.mark.parametrize("form", FORMS | WHOLE)
def test_evaluate_gives_the_example(form):
    options = {"outcome": "y", "time": "date", "period": "1d", "segment": "segment", "bucket": "grade"}
    assert_example(monitor.evaluate((FORMS | WHOLE)[form](), forecast=MODELS, **options))


@pytest.mark.parametrize("form", FORMS)
def test_a_monitor_gives_the_example(form, monkeypatch):
    monkeypatch.setattr("monitor.library.live._BATCH", 300)
    data, live = FORMS[form](), monitor.Monitor(statistics={"compare": [("challenger", "champion")]})
    assert live.add_outcomes(id=data["id"], y=data["y"]) == []
    p = {model: data[model] for model in MODELS}
    fields = {"id": data["id"], "time": data["date"], "segment": data["segment"], "bucket": data["grade"]}
    assert live.add_forecasts(p=p, **fields) == []
    assert_example(live.results())


def test_scores_and_rates_agree_with_scikit_learn():
    random = np.random.default_rng(1)
    p = random.beta(2, 2, 5_000)
    y = random.random(5_000) < p**1.2
    results = monitor.evaluate({"p": p, "y": y}, forecast="p", outcome="y")
    frame = results.to_pandas().query("window == 'all'")
    scores = frame[frame.statistic == "score"].set_index("loss").value
    assert scores.to_dict() == pytest.approx(
        {"brier": brier_score_loss(y, p), "log": log_loss(y, p)}, rel=1e-12
    )
    bins = frame.query("statistic == 'observed' and bucket != 'all'").sort_values("predicted")
    np.testing.assert_allclose([bins.value, bins.predicted], calibration_curve(y, p, n_bins=10), rtol=1e-12)
    assert (bins.fixed_lower < bins.value).all() and (bins.value < bins.anytime_upper).all()


def test_a_monitor_returns_what_it_rejects(monkeypatch):
    monkeypatch.setattr("monitor.library.live._BATCH", 2)
    live = monitor.Monitor()
    rejected = live.add_forecasts(
        id=range(4), time=datetime(2026, 1, 1), p=np.array([0.5, np.nan, 7, np.inf])
    )
    assert [(each["index"], each["reason"]) for each in rejected] == [
        (2, "out_of_range"),
        (3, "invalid_value"),
    ]
    assert live.add_forecasts(id=np.int64(9), p=np.float32(0.25)) == []
    assert live.results().to_dict()["counts"]["forecasts"] == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: monitor.evaluate({"p": [45, 3], "y": [1, 0]}, forecast="p", outcome="y"), "percent=True"),
        (lambda: monitor.evaluate({"p": [0.5], "y": [1, 0]}), "p has 1, y has 2"),
        (lambda: monitor.evaluate({"p": np.ones((2, 2)), "y": [1, 0]}), "one column"),
        (lambda: monitor.evaluate([0.5]), "is a list"),
        (lambda: monitor.Monitor(perod="1h"), "Did you mean 'period'"),
        (lambda: monitor.Monitor(http={}), "daemon only"),
        (lambda: monitor.Monitor(forecasts={"fields": {"p": "score"}}), "fields is a setting of the daemon"),
        (lambda: monitor.Monitor(forecasts={"transform": "."}), "transform is a setting of the daemon"),
        (lambda: monitor.Monitor(forecasts={"protobuf_message": "M"}), "message is a setting of the daemon"),
        (lambda: monitor.Monitor(forecasts={"protobuf_descriptor": "d"}), "tor is a setting of the daemon"),
        (lambda: monitor.Monitor().add_outcomes(id=[1, 2], y=[1]), "id has 2, y has 1"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(monitor.InputError, match=words):
        call()


def test_results_show_as_text_and_as_a_page_with_labels_kept_as_text():
    name = '"></iframe><b>'
    results = monitor.evaluate({name: [0.5, 0.1], "y": [1, 0]}, forecast=name, outcome="y")
    assert "Scores" in repr(results) and name in repr(results)
    assert results._repr_html_().count("<") == 2
    assert monitor.Monitor().results().to_polars().shape == (0, 23)


def test_the_public_names():
    assert dir(monitor) == ["InputError", "Monitor", "Results", "evaluate"]
    assert all(getattr(monitor, name).__doc__ for name in monitor.__all__)


def test_to_pandas_without_pandas_names_what_to_install(monkeypatch):
    results = monitor.evaluate(forecast=[0.9, 0.2], outcome=[1, 0])
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        results.to_pandas()
