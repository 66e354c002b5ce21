"""A file that cannot be read as it is gets a remedy, and following that gives the right value."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import polars as pl
import pyarrow as pa
import pytest

import monitor
from monitor.errors import InputError
from tests.ingest.files.formats.test_workbook import FRAME, ROWS, book, score  # noqa: F401

CSV = FRAME.write_csv().encode()
# How every .xls file begins, and every workbook with a password: the header of a compound document.
OLD_WORKBOOK = bytes.fromhex("d0cf11e0a1b11ae1").ljust(512, b"\0")


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("f.csv", content)
    return buffer.getvalue()


def as_lines(content):
    return "\n".join(map(json.dumps, json.loads(content))).encode()


REMEDIES = {
    "zstd. Unpack": (
        pa.compress(CSV, "zstd", asbytes=True),
        lambda packed: pa.decompress(packed, len(CSV), "zstd", asbytes=True),
    ),
    "old or password-protected workbook. Save it as xlsx": (OLD_WORKBOOK, lambda _: book(ROWS)),
    "workbook. Save it as xlsx or CSV": (OLD_WORKBOOK, lambda _: CSV),
    "damaged utf-16 text. Save it as UTF-8": (
        CSV.decode().encode("utf-16")[:-1],
        lambda cut: cut.decode("utf-16", "ignore").encode(),
    ),
    "zero byte. If that is a stray one, remove it": (CSV + b"\0", lambda text: text.replace(b"\0", b"")),
    "xz. Unpack": (lzma.compress(CSV), lzma.decompress),
    "bzip2. Unpack": (bz2.compress(CSV), bz2.decompress),
    "zip archive.*Unpack": (zipped(CSV), lambda packed: zipfile.ZipFile(io.BytesIO(packed)).read("f.csv")),
    "cut short. Copy it again": (gzip.compress(CSV)[:-9], lambda _: gzip.compress(CSV)),
    "Save it as JSON Lines": (FRAME.write_json().encode(), as_lines),
    "Rename all but one": (CSV.replace(b"p,y", b"p,y,p"), lambda text: text.replace(b"y,p", b"y,q")),
    "Feather file. Save it as Parquet": (
        FRAME.write_ipc(None).getvalue(),
        lambda content: pl.read_ipc(content).write_parquet(out := io.BytesIO()) or out.getvalue(),
    ),
}


@pytest.mark.parametrize("said", REMEDIES)
def test_following_a_remedy_gives_the_right_value(score, said):  # noqa: F811
    content, follow = REMEDIES[said]
    with pytest.raises(InputError, match=said):
        score(content)
    assert score(follow(content)) == 0.1


def test_names_in_another_code_page_come_right_as_utf8(tmp_path):
    def read(encoding):
        (path := tmp_path / "f.csv").write_text("p,y,segment\n0.2,0,Киев\n0.6,1,Киев\n", encoding)
        results = monitor.evaluate(path)
        return {each.segment for each in results.estimates}, " ".join(results.notes)

    segments, said = read("cp1251")
    assert "Киев" not in segments and "If names look wrong, save it as UTF-8" in said
    segments, said = read("utf-8")
    assert "Киев" in segments and "UTF-8" not in said
