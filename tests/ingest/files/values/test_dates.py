"""Files and messages give one instant for one spelling."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

from monitor.config.load import settings_from
from monitor.ingest.files.values.dates import Ambiguous, read_moments
from monitor.ingest.messages.decoder import Decoder
from monitor.ingest.messages.message_buffer import MessageBuffer, piece_of

CASES = Path(__file__).parents[3] / "cases/files"
PARIS, NEW_YEAR = "Europe/Paris", 1798761600  # date -ud 2027-01-01 +%s


@pytest.fixture(autouse=True)
def today(monkeypatch):
    monkeypatch.setattr("monitor.ingest.messages.fields.times.time", lambda: NEW_YEAR)


def decoded(times, zone=PARIS, quick=False):
    values = [json.dumps({"id": at, "p": 0.5, "time": time}).encode() for at, time in enumerate(times)]
    values = MessageBuffer([piece_of(values)], len(values)) if quick else values
    return Decoder(settings_from({"timezone": zone}), "forecasts").decode(values, None, None)


def in_file(times, zone=PARIS):
    return read_moments(pl.Series(times)).seconds(zone).tolist()


@pytest.mark.parametrize("kind", [int, str, float])
@pytest.mark.parametrize(
    ("number", "after"),
    [
        (202701011230, 11.5 * 3600),
        (20270101123015, 11.5 * 3600 + 15),
        (202612312400, -3600),
        *((NEW_YEAR * 10**digits, 0) for digits in (0, 3, 6, 9)),
        (2027133112, 2027133112 - NEW_YEAR),
    ],
)
def test_long_numbers(number, after, kind):
    times = [kind(number)] * 100
    for found in decoded(times).batch.time, decoded(times, quick=True).batch.time, in_file(times):
        assert list(found) == [NEW_YEAR + after] * 100


@pytest.mark.parametrize("number", [20271301120000, 20270101120000123, 253402300799000, 10**19])
def test_what_is_no_time_is_not_read_as_one(number):
    assert len(decoded([number]).faults) == 1 and np.isnan(in_file([str(number)])).all()


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("kind", [int, str])
def test_ten_digits_in_a_message_are_refused_with_both_meanings(kind, quick):
    [(*_, said)] = decoded([NEW_YEAR, kind(2027010112)], quick=quick).faults
    assert "ambiguous" in said
    remedies = said.rpartition("mean, ")[2].split(" or ")
    assert decoded(remedies).batch.time.tolist() == [NEW_YEAR + 11 * 3600, 2027010112]


def test_seconds_of_the_present_are_always_seconds(monkeypatch):
    monkeypatch.setattr("monitor.ingest.messages.fields.times.time", lambda: 2027010112 + 86_400)
    assert decoded([2027010112]).batch.time.tolist() == [2027010112]


@pytest.mark.parametrize("kind", [int, str])
def test_the_column_decides_between_hours_and_seconds(kind):
    hours = in_file([kind(2027010112), kind(2027010113), kind(2027010199)], "UTC")
    assert hours[:2] == [NEW_YEAR + 12 * 3600, NEW_YEAR + 13 * 3600] and np.isnan(hours[2])
    for counts, unit in (range(2027010112, 2027910112, 1000), 1), (range(198701100000, 10**12, 10**9), 1000):
        assert in_file(list(map(kind, counts))) == [each / unit for each in counts]
    with pytest.raises(Ambiguous) as doubt:
        in_file([kind(NEW_YEAR), kind(NEW_YEAR), kind(2027010112)])
    assert doubt.value.row == 2
    with pytest.raises(Ambiguous):
        in_file([kind(2027010112)])


@pytest.mark.parametrize("unit", [10**6, 10**9])
def test_a_column_of_small_units_reaches_back_to_the_1970s(unit):
    seconds = [50_000_000, 200_000_000, *range(NEW_YEAR, NEW_YEAR + 3)]
    assert in_file([each * unit for each in seconds]) == seconds


@pytest.mark.parametrize("case", ["compact-hour", "compact-second"])
def test_the_cases_are_in_january_2025(case):
    seconds = in_file(pl.read_csv(CASES / f"{case}.csv", infer_schema=False)["date"], "UTC")
    assert {f"{datetime.fromtimestamp(each, UTC):%Y-%m}" for each in seconds} == {"2025-01"}


@pytest.mark.parametrize(
    "zone", ["Africa/Casablanca", "America/Vancouver", "Australia/Lord_Howe", "America/Havana"]
)
def test_one_table_of_zones(zone):
    """Through 2026, with the times that a change of the clock skips or repeats."""
    local = [datetime(2026, 1, 1) + timedelta(minutes=100 * step) for step in range(5_300)]
    meant = [each.replace(tzinfo=ZoneInfo(zone)).timestamp() for each in local]
    texts = [each.isoformat() for each in local]
    zoned = (pl.Series(meant) * 1e6).cast(pl.Int64).cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(zone)
    assert in_file(local, zone) == in_file(texts, zone) == in_file(zoned, zone) == meant
    assert decoded(texts, zone).batch.time.tolist() == meant
