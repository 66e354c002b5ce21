"""One table, saved in many ways, gives the same messages, ids included."""

import gzip
import io
import sys
import zipfile
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

from monitor.config.load import settings_from
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.formats import lines, progress_bar
from monitor.ingest.files.formats.opening import open_source
from monitor.ingest.files.guessing import guess_columns
from monitor.ingest.files.named_columns import read_named_columns
from monitor.ingest.files.options import FileOptions
from monitor.ingest.files.outgoing import Outgoing
from monitor.ingest.files.records import read_records
from monitor.ingest.messages.fields.times import read_time

CLEAN = """date,segment,p,y,amount,paid
2024-02-25,Zürich,0.7,1,1200.5,2024-03-04
2024-01-02,NA,0.125,0,7,
2024-01-13,Zürich,,1,,2024-05-20
"""
GERMAN = """sep=;
Prognosen, März
Stand;01.03.2024

 Date ;SEGMENT;P ;Y;Amount;Paid;
25.02.2024;Zürich ;70%;WAHR;1.200,50;04.03.2024;
;;;;;;
02.01.2024;NA;0,125;No;7,0;;
13.01.2024;Zürich;#N/A;1,0;NA;20.05.2024;
"""
FRAME = pl.read_csv(CLEAN.encode(), try_parse_dates=True)
NARROW = FRAME.cast(
    {
        "date": pl.Datetime("ns"),
        "segment": pl.Categorical,
        "p": pl.Float32,
        "y": pl.Boolean,
        "amount": pl.Float32,
    }
)


def saved(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def workbook(rows, corner=(0, 0)):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"default_date_format": "dd/mm/yy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "See the next sheet")
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(corner[0] + at, corner[1], row)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, settings=None, path=tmp_path / "f", **given):
        settings, said = settings or Settings(), []
        (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        with open_source(path, said.append) as source:
            options = guess_columns(
                source, FileOptions(**given), said.append, real=settings.real, sending=True
            )
            table = read_named_columns(source, options, settings.real, identify=not options.id)
        batches = Outgoing(table, read_records(table, options, settings), settings).batches()
        return [fields for _, _, fields in batches]

    return read


def test_the_clean_file_goes_in_time_order_with_ids_that_never_change(read):
    forecasts, outcomes = read(CLEAN)
    assert forecasts == {
        "id": ["bd2c101fd9fea11ec2836628c182de23", "c71a719cd683b00917439584adfb7b94"],
        "p": [0.125, 0.7],
        "model": ["p", "p"],
        "time": ["2024-01-02T00:00:00", "2024-02-25T00:00:00"],
        "segment": ["NA", "Zürich"],
    }
    assert outcomes["y"] == [0, 1, 1] and outcomes["id"][::2] == forecasts["id"]


FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old line ends": CLEAN.replace("\n", "\r").rstrip(),
    "german": GERMAN.encode("cp1252"),
    "quoted": FRAME.write_csv(quote_style="always"),
    "american": FRAME.write_csv(date_format="%m/%d/%y"),
    "reordered": FRAME.select(FRAME.columns[::-1]).with_row_index("").write_csv(),
    "gzip": gzip.compress(CLEAN.encode()),
    "json": FRAME.write_ndjson().replace('"p":null', '"p":NaN'),
    "parquet": saved(FRAME.write_parquet),
    "narrow parquet": saved(NARROW.write_parquet),
    "xlsx": saved(FRAME.write_excel),
    "titled xlsx": workbook([["Forecasts"], [], FRAME.columns, FRAME.row(0), [], *FRAME.rows()[1:]], (2, 1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(read, form):
    assert read(FORMS[form]) == read(CLEAN)


@pytest.mark.parametrize("form", ["gzip", "parquet", "xlsx"])
def test_standard_input(read, monkeypatch, form):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS[form])))
    assert read("", path=Path("-")) == read(CLEAN)


@pytest.mark.parametrize("size", [1, 7, 30])
def test_any_size_of_chunk_gives_the_same(read, monkeypatch, size):
    text = 'Title\np,y,note\n0.1,1,"two\r\n\r\nlines, ""é"""\n0.2,0,5" disk\n0.3,1,\n'
    whole = read(text.encode("utf-16"))
    monkeypatch.setattr(lines, "BLOCK", size)
    assert read(text.encode("utf-16")) == whole and whole[0]["p"] == [0.1, 0.2, 0.3]
    with pytest.raises(InputError, match="line 8: y is 'bad'"):
        read(text + "0.4,bad,\n")


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("3/25/2024 1:05 PM", "2024-03-25T13:05"),
        ("25.03.24 12:05:30", "2024-03-25T12:05:30"),
        ("Monday, March 25th, 2024", "2024-03-25"),
        ("25-Mar-24", "2024-03-25"),
        ("25MAR2024", "2024-03-25"),
        ("2024/3/25 12:00 AM", "2024-03-25"),
        ("45376.5", "2024-03-25T12:00"),
        ("20240325", "2024-03-25"),
        ("20240325T1200Z", "2024-03-25T12:00"),
        ("2024-W13-1", "2024-03-25"),
        ("2024-03-25 12:00:00.5+02", "2024-03-25T10:00:00.5"),
        ("1711324800000", "2024-03-25"),
        ("Mar 2024", "2024-03-01"),
        ("202403", "2024-03-01"),
        ("Q2 2024", "2024-04-01"),
        ("1968Q4", "1968-10-01"),
    ],
)
def test_the_monitor_reads_the_times_that_are_sent(read, cell, meant):
    [time] = read(f"time;p;y\n{cell};0.5;1\n")[0]["time"]
    assert read_time(time, UTC) == datetime.fromisoformat(meant).replace(tzinfo=UTC).timestamp()


def test_a_zoned_column_is_sent_as_instants(read):
    frame = pl.DataFrame({"time": [datetime(2024, 7, 1)], "p": [0.5]})
    frame = frame.with_columns(pl.col("time").dt.replace_time_zone("Europe/Berlin"))
    assert read(saved(frame.write_parquet))[0]["time"] == ["2024-06-30T22:00:00Z"]


def test_numbers_beside_text_in_a_sheet_keep_their_digits(read):
    rows = [
        ["date", "p"],
        [date(2024, 1, 2), 1.2345678e-11],
        ["2024-01-03", "12%"],
        [date(2024, 1, 4), 1 / 3],
    ]
    [sent] = read(workbook(rows))
    assert sent["p"] == pytest.approx([1.2345678e-11, 0.12, 1 / 3], rel=1e-14, abs=0)
    assert [time[:10] for time in sent["time"]] == ["2024-01-02", "2024-01-03", "2024-01-04"]


def test_the_column_decides_what_parts_the_thousands(read):
    real = settings_from({"outcome_type": "real"})
    forecasts, outcomes = read("p;y\n1.234;1,234\n5,5;5.5\n", real)
    assert (forecasts["p"], outcomes["y"]) == ([1234, 5.5], [1234, 5.5])
    with pytest.raises(InputError, match=r"line 2: p may be 1\.234 or 1234"):
        read("p;y\n1,234;1\n", real)


def test_no_outcome_lags_behind_later_forecasts(read):
    days = [1_700_000_000 + 60 * i for i in range(5_000)][::-1]
    batches = read(pl.DataFrame({"time": days, "p": 0.5, "y": 1, "k": days}).write_csv(), id=["k"])
    assert [batch["id"] for batch in batches[::2]] == [batch["id"] for batch in batches[1::2]]
    assert [int(each) for batch in batches[::2] for each in batch["id"]] == sorted(days)


def inflating_zip():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 70 * 2**20)
    return buffer.getvalue()


REFUSED = {
    r"2024-02-01 \(day first\) or 2024-01-02 \(month first\)": lambda: "date,p\n01/02/2024,0.5\n",
    "year first": lambda: "date,p\n24-03-15,0.5\n",
    "line 3: date is '01/14/2024'": lambda: "date,p\n13/01/2024,0.5\n01/14/2024,0.5\n15/01/2024,0.5\n",
    "has no rows": lambda: "date,p,y\n",
    "add --percent": lambda: "p,y\n12,1\n",
    "Write 1 where": lambda: "p,y\n0.1,good\n0.2,bad\n",
    "Choose with --outcome": lambda: "p,y,outcome\n0.1,1,0\n",
    "line 2: a quoted cell": lambda: 'p,y,z\n0.1,1,"a\n0.2,1,b\n',
    "line 2 is not a JSON object": lambda: '{"p": 0.5}\n{"p": \n',
    "gzip file that is damaged": lambda: FORMS["gzip"][:-9],
    "Parquet file that is damaged": lambda: FORMS["parquet"][:-9],
    "damaged workbook": lambda: FORMS["xlsx"][:-99],
    "holds List": lambda: saved(pl.DataFrame({"p": [[0.1, 0.9]]}).write_parquet),
    "times its size.*Unpack": lambda: gzip.compress(b"\n" * 2**20) * 10_000,
    "times its size.*CSV": inflating_zip,
    "spans over": lambda: workbook([["p", "y"], [0.5, 1]], (1_000_000, 16_000)),
    "a line of over": lambda: "p" * 2**21,
    "row 5: y is 'good'": lambda: workbook([["Title"], ["p", "y"], [0.5, "good"]], (2, 1)),
}


@pytest.mark.parametrize("said", REFUSED)
def test_refusals(read, said):
    with pytest.raises(InputError, match=said):
        read(REFUSED[said]())


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_progress_bar(read, monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress_bar, "_QUIET", 0)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    screen.isatty = lambda: terminal
    read(CLEAN)
    assert ("Reading" in screen.getvalue()) == ("Sending" in screen.getvalue()) == terminal


def test_parquet_of_many_row_groups_whose_name_looks_like_a_pattern(tmp_path):
    frame, path = pl.select(p=pl.int_range(1_200_000) / 1_200_000), tmp_path / "[a]*.parquet"
    frame.with_columns(y=pl.col("p") > 0.5).write_parquet(path, row_group_size=20_000)
    with open_source(path, print) as source:
        table = read_named_columns(source, FileOptions(["p"], "y"), real=False)
    assert table.numbers["p"]["value"].equals(frame["p"]) and table.lines[-1] == 1_200_000


@pytest.mark.parametrize("odd", ["1,,", "1, b ,é", ",,", " , , ", "", "1,2", '1,"b,c",3', "#1,NA,null"])
def test_rows_past_the_first_block_are_read_as_those_in_it(tmp_path, monkeypatch, odd):
    (path := tmp_path / "f.csv").write_text("a,b,c\n" + "1,0.5,x\n" * 20 + f"{odd}\n" + "2,0.5,y\n" * 20)

    def rows():
        with open_source(path, print) as source:
            return [
                row
                for chunk in source.chunks([0, 1, 2])
                for row in zip(chunk.lines, *chunk.cells, strict=True)
            ]

    whole = rows()
    monkeypatch.setattr("monitor.ingest.files.formats.lines.BLOCK", 50)
    assert rows() == whole
