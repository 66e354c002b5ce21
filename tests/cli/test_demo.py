import json
import os
import pty
import re
import signal
import subprocess
import sys
from urllib.request import urlopen

import polars as pl
import pytest

from tests.servers.ports import free_port

DEMO = [sys.executable, "-m", "monitor", "demo"]


@pytest.mark.slow
def test_piped_it_shows_the_table_streams_and_ends_by_itself(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(DEMO, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr
    assert "challenger beats champion." in done.stdout
    assert "none rejected" in done.stdout
    events = re.findall(r"^  \d{4}-\d\d +([\d,]+) events", done.stdout, re.MULTILINE)
    assert events[0] == "111,000"
    assert len(set(events)) == len(events)
    calm, faulty = done.stdout.split("A faulty release")
    assert "Alarms: none firing." in calm and "FINDING" not in calm and "CHANGE" not in calm
    release = re.search(r"^  (\d{4}-\d\d) ", faulty, re.MULTILINE)[1]
    warning = re.search(r"are known:\s+FINDING shifted: champion ", faulty)
    change = re.search(rf"CHANGE rate_up: champion .* rose from .* baseline .* Onset {release}-01", faulty)
    assert warning.start() < change.start()
    provisional = [float(each) for each in re.findall(r"(\S+)% in this month so far", faulty)]
    assert provisional and all(abs(skill) < 10 for skill in provisional)
    assert faulty.count("CHANGE") == 1
    assert not list(tmp_path.iterdir())


def test_on_a_terminal_it_serves_until_ctrl_c(tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    port = free_port()
    command = [*DEMO, "--port", str(port)]
    process = subprocess.Popen(command, env=environment, stdout=theirs, stderr=subprocess.PIPE, text=True)
    os.close(theirs)
    with process, open(ours) as terminal:
        try:
            url = next(line.strip() for line in terminal if "/api/v1/results" in line)
            assert url == f"http://127.0.0.1:{port}/api/v1/results"
            with urlopen(url, timeout=30) as response:
                assert json.load(response)["counts"]["outcomes"] >= 108_000
            assert any("Ctrl-C stops it" in line for line in terminal)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert not list(tmp_path.iterdir())


def test_it_writes_the_bank_guide_s_book_and_overwrites_nothing(tmp_path):
    folder = tmp_path / "new" / "book"
    subprocess.run([*DEMO, "--write", folder], check=True)
    book, ratings, defaults = (
        pl.read_csv(folder / f"{name}.csv") for name in ("book", "ratings", "defaults")
    )
    assert len(ratings) == 10_000 * 48
    feeds = ratings.join(defaults, ["loan", "month"], "left", maintain_order="left").fill_null(0)
    assert feeds.equals(book.filter(pl.col("grade") != "D"))

    (folder / "book.csv").write_text("mine")
    again = subprocess.run([*DEMO, "--write", folder], capture_output=True, text=True)
    assert (again.returncode, (folder / "book.csv").read_text()) == (2, "mine")
    assert "exists already" in again.stderr
