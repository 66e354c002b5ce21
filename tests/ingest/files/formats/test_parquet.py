"""Valid Parquet is read, whatever types it holds."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

import monitor
from monitor.errors import InputError
from monitor.ingest.files.formats import parquet
from monitor.ingest.files.formats.opening import open_source
from monitor.ingest.files.row_ids import digests

CASES = Path(__file__).parents[3] / "cases/files"
NOON, INDIA = datetime(2026, 1, 1, 12), pa.timestamp("us", "+05:30")
WIDE = pa.decimal256(76, 38)
ODD = {
    "offset zone": pa.array([NOON] * 2, INDIA),
    "infinity": pa.array([2**63 - 1] * 2, pa.timestamp("us")),
    "infinite date": pa.array([2**31 - 1] * 2, pa.date32()),
    "wide decimal": pa.array([Decimal(12345)] * 2, WIDE),
    "bytes": pa.array([b"\xff\x00", None]),
    "latin text": pa.array([b"Z\xfcrich"] * 2).view(pa.string()),
    "json": pa.array(["{}"] * 2, pa.json_()),
    "half": pa.array(np.array([7, 9], np.float16)),
    "null": pa.nulls(2),
    "duration": pa.array([1, 2], pa.duration("s")),
    "clock": pa.array([1, 2], pa.time32("s")),
    "map": pa.array([[("a", NOON)]] * 2, pa.map_(pa.string(), INDIA)),
    "struct": pa.array([{"a": NOON, "b": Decimal(1)}] * 2, pa.struct([("a", INDIA), ("b", WIDE)])),
    "list view": pa.array([[1], []], pa.list_view(pa.int64())),
    "tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(np.ones((2, 2, 2))),
}


def chunks(path):
    with open_source(path, print) as source:
        return list(source.chunks(range(len(source.header))))


def scores(path, **options):
    rows = monitor.evaluate(path, **options).to_polars()
    return rows.filter(statistic="score", loss="brier", window="all").sort("segment")


@pytest.mark.parametrize(
    "case", ["offset-zone", "unused-offset-zone", "uuid-id", "binary-text", "bignumeric"]
)
def test_the_cases_are_as_the_plain_file(case):
    found, meant = (scores(CASES / f"{each}.parquet", id="id") for each in (case, "base"))
    assert found.height and found.equals(meant)


@pytest.mark.parametrize("kind", ODD)
def test_an_unused_column_stops_nothing(tmp_path, kind):
    """The forecast's name says nothing, so that guessing looks at every column."""
    write_table(
        pa.table({"x": ODD[kind], "a": [0.2, 0.6], "b": [0, 1]}), path := tmp_path / "f", row_group_size=1
    )
    assert scores(path, outcome="b")["value"][0] == pytest.approx(0.1)
    assert len(digests([("x", chunks(path)[0].stored[0])], 2)) == 2


@pytest.mark.parametrize("case", ["duckdb-interval", "duckdb-variant"])
def test_types_that_only_a_database_writes(case):
    assert chunks(CASES / f"{case}.parquet")[0].cells[1].to_list() == [Decimal("0.5")]


def test_bytes_are_text_and_ids_are_made_as_ever(tmp_path):
    uuid, far = UUID(int=5), datetime(9999, 12, 31)
    table = pa.table({"u": pa.array([uuid.bytes], pa.uuid()), "b": [b"a"], "h": [b"\xff"], "t": [far]})
    write_table(table, path := tmp_path / "f", use_deprecated_int96_timestamps=True, store_schema=False)
    [chunk] = chunks(path)
    assert [each[0] for each in chunk.cells] == [str(uuid), "a", "ff", far]
    before = pl.read_parquet(path).get_columns()
    assert digests([("x", c) for c in chunk.stored], 1)[0] == digests([("x", c) for c in before], 1)[0]


def test_rows_keep_their_numbers_and_only_blank_ones_go(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "ROWS", 2)
    table = pa.table([[1, None, None, 4, 5], [1, 2, None, 4, 5]], names=["x", "x"])
    write_table(table, path := tmp_path / "f", row_group_size=3)
    with open_source(path, print) as source:
        rows = [row for c in source.chunks([0]) for row in zip(c.lines, c.cells[0], strict=True)]
    assert rows == [(1, 1), (2, None), (4, 4), (5, 5)]


def test_damage_is_still_called_damage(tmp_path):
    whole = (CASES / "base.parquet").read_bytes()
    for content in whole[:-9], whole[:4] + b"\xff" * 40 + whole[44:]:
        (path := tmp_path / "f").write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            chunks(path)
