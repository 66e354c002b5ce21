"""Sums come back bit for bit, and take little room."""

import zlib
from contextlib import closing

import numpy as np
import pytest

from monitor.config.load import settings_from
from monitor.engine.engine import Engine
from monitor.store import codec
from monitor.store.format import DamageError
from monitor.store.opening import open_store
from monitor.store.sums import pack_retired, unpack_retired
from monitor.types.state import BIN_ROW, CELL_ROW, FORECASTING, PERIOD_ROW, PeriodSums
from tests.engine.feed import DAY, START, forecast, observe


def bits(rows):
    content, size = rows.tobytes(), rows.itemsize
    return sorted(content[at : at + size] for at in range(0, len(content), size))


@pytest.mark.parametrize("quickly", [False, True])
@pytest.mark.parametrize("size", [0, 1, 2, 1000])
@pytest.mark.parametrize("pieces", [[0], [0, 1 << 31, 0x7FF00000, 0xFFFFFFFF, 1], range(0, 1 << 32, 99_991)])
def test_any_bits_come_back(size, pieces, quickly):
    """Among them are −0, infinities and NaNs of many kinds."""
    random, dtypes = np.random.default_rng(size), [CELL_ROW, BIN_ROW, PERIOD_ROW, FORECASTING]
    pieces = np.array(pieces, "<u4")
    arrays = [
        np.frombuffer(random.choice(pieces, size * 60).tobytes(), each, 2 * size)[::2] for each in dtypes
    ]
    for found, expected in zip(codec.decode(codec.encode(arrays, quickly), dtypes), arrays, strict=True):
        assert (found.dtype, bits(found)) == (expected.dtype, bits(expected))


def test_a_blob_may_lack_the_last_array():
    found = unpack_retired(codec.encode([np.zeros(3, CELL_ROW)]))
    assert (len(found.cells), len(found.bins)) == (3, 0)


@pytest.mark.parametrize("quickly", [False, True])
def test_a_blob_that_does_not_fit_is_damage(quickly):
    blob = codec.encode([np.zeros(3, BIN_ROW)], quickly)
    for content, dtypes in (blob[:-3], [BIN_ROW]), (blob, [CELL_ROW]), (blob, []):
        with pytest.raises(DamageError):
            codec.decode(content, dtypes)


def retired_day(folder, events, models, segments, grades=None):
    """Continuous forecasts, of which a tenth get no outcome."""
    settings = settings_from({"store": {"url": f"sqlite:///{folder}/monitor.db"}})
    random, ids = np.random.default_rng(0), np.arange(events)
    segment, reported = random.integers(segments, size=events).astype(str), random.random(events) < 0.9
    with closing(open_store(settings)) as store:
        engine = Engine(settings, store.load())
        engine.advance(START + DAY)
        for model in range(models):
            p = random.beta(1, 2, events)
            bucket = (p * grades).astype(int).astype(str) if grades else ""
            forecast(engine, ids, START, p, model=str(model), segment=segment, bucket=bucket)
        observe(engine, ids[reported], (random.random(events) < p)[reported])
        engine.advance(START + 400 * DAY)
        store.save(engine.take_changes(), None, [])
        saved = store.load()
        [sums] = saved.archive(saved.retired)
    return sums


@pytest.mark.parametrize("events", [10, 300, 3_000, 100_000])
def test_a_retired_bin_takes_at_most_24_bytes(tmp_path, events):
    sums = retired_day(tmp_path, events, models=1, segments=1)
    assert sums.bins["m"].sum() >= events
    assert len(pack_retired(sums)) - len(pack_retired(PeriodSums(sums.cells))) <= 24 * len(sums.bins)


def test_cells_take_less_room_than_in_format_1(tmp_path):
    cells = retired_day(tmp_path, 10_000, models=5, segments=20, grades=15).cells
    assert len(pack_retired(PeriodSums(cells))) < 0.75 * len(zlib.compress(cells.tobytes(), 1))
