"""A producer that sends an id where a label or a time belongs, and years of ordinary work."""

import numpy as np
import pytest

from monitor.engine.join import admission
from monitor.engine.tables import names
from monitor.views.prometheus.metrics import Health, render_metrics
from tests.engine.feed import DAY, START, engine_at, find, forecast, observe
from tests.soak.years import live


@pytest.mark.parametrize(("kind", "most"), [("segment", 10_000), ("model", 1_000), ("bucket", 1_000)])
def test_an_id_as_a_label_is_refused_past_the_limit(kind, most):
    engine, ids = engine_at(START), [f"loan-{number:05}" for number in range(most + 1)]
    [refusal] = forecast(engine, ids, START, 0.5, **{kind: ids})
    assert refusal.reason == "limit" and f"{kind} '{ids[-1]}'" in refusal.message


def test_names_that_keep_coming_and_retiring_meet_a_limit_too(monkeypatch):
    monkeypatch.setattr(names, "SEGMENTS_EVER", 4)
    engine = engine_at(START)
    for batch in ("ab", "cd"):
        assert forecast(engine, batch, engine.clock, 0.5, segment=list(batch)) == []
        engine.advance(engine.clock + 40 * DAY)
    [refusal] = forecast(engine, "xy", engine.clock, 0.5, segment=["a", "e"])
    assert refusal.reason == "limit" and "'e' is new, but this store has had 4 segments" in refusal.message


def test_scattered_times_are_refused_and_leave_room_for_the_present():
    engine, size = engine_at(START, join={"max_ahead": "6000y"}), admission.MOST_PERIODS + 2
    times = START + DAY * (100 + 20 * np.arange(size))
    refusals = forecast(engine, range(size), times, 0.5)
    assert [(refusal.row, refusal.reason) for refusal in refusals] == [
        (size - 2, "limit"),
        (size - 1, "limit"),
    ]
    assert forecast(engine, "abc", [times[0], START - 30 * DAY, START + 30 * DAY], 0.5) == []


def test_segment_all_is_bounded_in_metrics_and_keeps_the_model_with_the_most_events():
    engine, ids = engine_at(START + DAY), [f"loan-{number}" for number in range(900)]
    forecast(engine, ids, START, 0.5, model=ids, bucket=ids)
    forecast(engine, ids, START, 0.5, model="real", bucket="A")
    observe(engine, ids, 1)

    def series(max_series):
        lines = render_metrics(engine.results(), Health({}, None, ""), max_series).decode().splitlines()
        return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))

    whole, bounded = series(10**6), series(100)
    assert len(bounded) < 50_100 < len(whole)
    assert float(bounded["forecast_monitor_omitted_series"]) == len(whole) - len(bounded)
    assert {name for name in whole if 'model="real"' in name} <= bounded.keys()


def test_outcomes_without_a_forecast_stay_under_max_events_and_the_newest_are_kept():
    engine = engine_at(START + DAY, join={"max_events": 100})
    for first in range(0, 500, 50):
        engine.advance(engine.clock + 1)
        observe(engine, range(first, first + 50), 1)
        assert engine.results().status.streams["outcomes"].waiting <= 100
    assert engine.results().counts.unmatched == 500
    forecast(engine, range(450, 500), START, 0.5)
    assert find(engine).n == 50


def test_memory_does_not_follow_the_length_of_the_history(tmp_path):
    _, early, _, late = live(tmp_path, days=96, events=240, report_every=24, keep="2d")
    assert late["events held"] == early["events held"]
    assert late["engine bytes"] - late["of them for shifts"] < 1.1 * (
        early["engine bytes"] - early["of them for shifts"]
    )
    # For its first year `shifted` holds 14 bytes for each occupied bin, in an array that grows threefold at a time.
    forecasts = 96 * 240 * 2 * 2  # of two models, in their segment and in `all`
    assert late["of them for shifts"] < 3 * 14 * forecasts
