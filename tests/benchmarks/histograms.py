"""What the histograms cost, in the rate of catching up and on disk, beside the same monitor without them."""

import sqlite3
import subprocess
import sys
import tempfile
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from unittest import mock

import numpy as np

from monitor.config.load import settings_from
from monitor.engine.engine import Engine
from monitor.engine.join.sums.histograms import Histograms
from monitor.store.sqlite import SqliteStore
from monitor.types.batch import Forecasts, Labels, Outcomes, keys_of
from tests.benchmarks.catch_up import publish, rate_figure, single_messages, time_monitor
from tests.benchmarks.figures import Figure
from tests.servers.broker import Broker
from tests.servers.monitor import Monitor

DAY, TODAY, DAYS = 86_400.0, 10_000, 100
DAILY_EVENTS = (100, 1_000, 20_000)  # from about one forecast in a bin to many
ANSWERED = 0.9  # so that a bin's sum of all forecasts is not that of the scored ones, and both are stored

# The monitor has no such switch. Nothing else makes a bin, so all that follows from the bins is off too.
_INERT = {"add_forecasts": lambda *_: None, "change_outcomes": lambda *_: None}
_LAUNCHER = f"""
from monitor.cli.main import main
from monitor.engine.join.sums.histograms import Histograms
for name in {list(_INERT)}:
    setattr(Histograms, name, lambda *_: None)
main()
"""


class WithHistograms(Monitor):
    has_auc = True

    def stop(self, *how) -> int:
        if not how:  # a run that went well
            assert (self.metric("forecast_auc", segment="all", window="all") is not None) == self.has_auc
        return super().stop(*how)


class WithoutHistograms(WithHistograms):
    has_auc = False

    def launch(self) -> None:
        command = [sys.executable, "-c", _LAUNCHER, "run", str(self.config)]
        with (self.folder / "monitor.log").open("w") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stderr=log)


def measure(broker: Broker, events: int = 2_000_000, rounds: int = 3) -> list[Figure]:
    random = np.random.default_rng(1)
    p = random.beta(1, 4, events).round(4)
    backlog = publish(broker, "singles", single_messages, p, (random.random(events) < p).astype(int))
    runs = {WithHistograms: [], WithoutHistograms: []}
    time_monitor(backlog)  # warms the broker for all
    for number in range(rounds):
        for kind in list(runs)[:: -1 if number % 2 else 1]:
            runs[kind].append(time_monitor(backlog, kind))
    work = f"Catching up on {2 * events:,} single JSON messages"
    return [
        rate_figure(work, "the same monitor without histograms", *runs.values(), 90, "%"),
        *map(on_disk, DAILY_EVENTS),
    ]


def on_disk(daily: int) -> Figure:
    size, blobs, bins = _retired(daily, nullcontext())
    bare, bare_blobs, none = _retired(daily, mock.patch.multiple(Histograms, **_INERT))
    assert bins and not none
    detail = (
        f"{size:,} bytes with {bins:,} bins in {DAYS} retired days, against {bare:,} bytes; "
        f"{(blobs - bare_blobs) / bins:.1f} bytes a bin without the unused room in SQLite's pages"
    )
    work = f"A retired bin on disk, at {daily:,} events a day"
    return Figure(work, "a store without histograms", (size - bare) / bins, 24, False, "bytes", detail)


def _retired(daily: int, variant: AbstractContextManager) -> tuple[int, int, int]:
    """The bytes of the pages that hold the retired periods, those of their blobs, and the number of bins."""
    random, n = np.random.default_rng(1), daily * DAYS
    p, absent, keys = random.beta(1, 4, n), np.full(n, np.nan), keys_of(map(str, range(n)))
    y, answered = (random.random(n) < p).astype(float), random.random(n) < ANSWERED
    times = np.arange(TODAY - DAYS, TODAY).repeat(daily) * DAY
    model, unnamed = Labels(np.zeros(n, np.int32), ["m"]), Labels(np.full(n, -1, np.int32), [])
    with variant, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "monitor.db")
        settings = settings_from({"store": {"url": f"sqlite:///{path}"}})
        with closing(SqliteStore.open(settings)) as store:
            engine = Engine(settings, store.load())
            engine.advance(TODAY * DAY)
            engine.add_forecasts(
                Forecasts(keys, p, times, absent, absent, model, unnamed, unnamed), TODAY * DAY
            )
            engine.add_outcomes(Outcomes(keys[answered], y[answered], absent[answered]), TODAY * DAY)
            engine.advance((TODAY + 365) * DAY)
            store.save(engine.take_changes(), None, [])
            saved = store.load()
            bins = [len(sums.bins) for sums in saved.archive(saved.retired)]
        assert len(bins) == DAYS
        with closing(sqlite3.connect(path)) as db:
            [(size,)] = db.execute("SELECT sum(pgsize) FROM dbstat WHERE name = 'retired'")
            [(blobs,)] = db.execute("SELECT sum(length(cells)) FROM retired")
        return size, blobs, sum(bins)
