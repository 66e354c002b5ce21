"""Files that score an outcome more than once, and files that only look so."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

import monitor
from monitor.ingest.files.formats import lines
from tests.cli.test_file_options import folder, run  # noqa: F401

AIRPORTS = Path(__file__).parents[5] / "shared/data/airport_rain.csv"
DAYS, STATIONS = 80, 3


def weather(leads=4, stations=STATIONS, wet=0.4):
    """Sorted by lead time, which is `k`."""
    random, events = np.random.default_rng(1), DAYS * stations
    mm = np.where(random.random(events) < wet, random.integers(1, 3, events), 0)
    dates = np.datetime64("2024-01-01") + np.arange(events) // stations
    once = pl.DataFrame({"date": dates, "station": np.arange(events) % stations + 10, "mm": mm, "y": mm > 0})
    return pl.concat(once.with_columns(k=k + 2, p=random.uniform(0.1, 0.9, events)) for k in range(leads))


def read(frame, options=""):
    """The note on repeats, if any, and each model's number of events."""
    frame.write_csv("w.csv")
    found = json.loads(run(f"w.csv {options}").stdout)
    wanted = "score", "brier", "all", "all"
    rows = [
        e for e in found["estimates"] if (e["statistic"], e.get("loss"), e["window"], e["segment"]) == wanted
    ]
    return next((note for note in found["notes"] if "repeat its events" in note), None), [
        e["n"] for e in rows
    ]


@pytest.mark.parametrize(
    ("frame", "options", "events", "models"),
    [
        (weather(), "", 240, 4),
        (weather(), "--forecast p --outcome y --time date --segment station", 240, 4),
        (weather(2, stations=1), "", 80, 2),
        (weather().sample(fraction=0.9, seed=1, shuffle=True), "", None, 4),
        (weather().with_columns(pd_new=pl.col("p").reverse()), "", 240, 4),
        (
            weather(stations=4).with_columns(lat=pl.col("station") // 2, station=pl.col("station") % 2 + 5),
            "",
            320,
            4,
        ),
        (weather().with_columns(station=pl.format("{} at {}", "date", "station")), "", 240, 4),
        (weather().with_columns(method=pl.col("k") // 2 + 5, k=pl.col("k") % 2 + 5), "", 240, 4),
        (weather().with_columns(issued=pl.col("date") - pl.duration(days="k")).drop("k"), "", 240, 1),
    ],
)
def test_the_remedy_scores_each_outcome_once(frame, options, events, models):
    note, _ = read(frame, options)
    again, counts = read(frame, f"{options} {note.partition('add: ')[2]}")
    assert again is None
    assert counts == [events] * models if events else (len(counts), sum(counts)) == (models, len(frame))


def test_lead_times_as_segments_still_repeat_in_the_total():
    note, _ = read(weather(), "--segment k")
    assert note.endswith("leave out --segment k and add: --time date --id station --id date --model k")


@pytest.mark.parametrize(
    "frame",
    [
        weather(1),
        weather(1, stations=40),  # where date and mm settle the outcome, and station tells the rows apart
        weather(1, wet=0.02),  # where nearly all rows agree
        weather().with_columns(pl.col("y").shuffle(1)),
        weather().select("date", "p", "y"),
    ],
)
def test_different_events_are_not_taken_for_repeats(frame):
    assert read(frame) == (None, [len(frame)])


def test_a_file_sorted_by_lead_time_is_read_past_its_first_chunk(monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 4_096)
    assert "scored about 4 times" in read(weather().rename({"k": "lead_hours"}))[0]


def test_the_library_gives_the_remedy_in_keywords(caplog):
    monitor.evaluate(weather())
    assert 'add: time="date", id=["station", "date"], model="k"' in caplog.text


@pytest.mark.skipif(not AIRPORTS.exists(), reason="needs the airports' rain")
def test_the_airports():
    frame = pl.read_csv(AIRPORTS).filter(airport="Brussels")
    remedy = read(frame)[0].partition("add: ")[2]
    rows = json.loads(run(f"w.csv {remedy}").stdout)["estimates"]
    wanted = "score", "brier", "all", "1"
    [row] = [e for e in rows if (e["statistic"], e.get("loss"), e["window"], e["model"]) == wanted]
    assert row["value"] == approx(0.116669, abs=1e-6)
