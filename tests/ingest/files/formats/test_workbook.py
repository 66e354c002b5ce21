"""Error cells, and columns that nobody uses."""

import io
import json
import re
from datetime import date, timedelta

import openpyxl
import polars as pl
import pytest

import monitor
from monitor.errors import InputError
from monitor.ingest.files.formats import json_lines, workbook

ROWS = [["p", "y"], *[[0.2, 0], [0.6, 1]] * 100]  # a Brier score of (0.04 + 0.16) / 2
FRAME = pl.DataFrame(ROWS[1:], ROWS[0], orient="row")


def book(rows):
    sheet = (made := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for cell in (cell for row in sheet for cell in row if str(cell.value).startswith("#")):
        cell.data_type = "e"
    made.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.fixture
def score(tmp_path):
    def score(content, **options):
        (path := tmp_path / "f").write_bytes(content)
        rows = monitor.evaluate(path, forecast="p", outcome="y", **options).to_polars()
        return round(
            rows.filter(statistic="score", loss="brier", window="all", segment="all")["value"][0], 12
        )

    return score


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#SPILL!"])
@pytest.mark.parametrize("column", [0, 1])
def test_an_error_cell_is_a_bad_value(score, error, column):
    content = book([*ROWS, [error, 1] if column == 0 else [0.9, error]])
    assert score(content) == 0.1
    with pytest.raises(InputError, match=f"row 202: {'py'[column]} is '{error[:4]}") as refusal:
        score(content, strict=True)
    advised = re.search(r"missing_value=\W*?(#[^'\" ]+)", str(refusal.value))[1]
    assert score(content, strict=True, missing_value=[advised]) == 0.1


def test_an_error_cell_is_no_segment(score):
    content = book([["p", "y", "s"], *([*row, "a"] for row in ROWS[1:]), [0.9, 0, "#N/A"]])
    assert score(content, segment="s") == 0.1
    with pytest.raises(InputError, match=r"row 202: s is .* a spreadsheet's error"):
        score(content, segment="s", strict=True)


def test_an_unused_column_of_a_sheet_stops_nothing(score):
    odd = ["#REF!", "#SPILL!", timedelta(hours=30), date(2026, 1, 1), True, "text", 1.5, None] * 25
    assert score(book([[x, *row] for x, row in zip(["x", *odd], ROWS, strict=True)]), strict=True) == 0.1


def test_an_unused_key_stops_nothing(score, monkeypatch):
    monkeypatch.setattr(json_lines, "_KEYS", 150)
    rows = [{"words": {f"w{at}": 1}, "note": "cut \ud83d"} | row for at, row in enumerate(FRAME.to_dicts())]
    assert score("\n".join(map(json.dumps, rows)).encode(), strict=True) == 0.1


def test_a_sheet_that_is_too_large_is_read_as_csv(score, monkeypatch):
    monkeypatch.setattr(workbook, "_CELLS", 100)
    with pytest.raises(InputError, match="Save the table as CSV"):
        score(content := book(ROWS))
    assert score(pl.read_excel(content).write_csv().encode()) == 0.1
