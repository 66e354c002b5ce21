"""Years of hourly forecasts on a simulated clock, through the decoder, the engine and a SQLite store."""

import argparse
import gc
import resource
import sys
import tempfile
import time
from mmap import mmap
from pathlib import Path
from types import FunctionType, ModuleType

import numpy as np
from msgspec import json

from monitor.config.load import settings_from
from monitor.engine.engine import Engine
from monitor.ingest.messages.decoder import Decoder
from monitor.store.sqlite import SqliteStore
from monitor.views.prometheus.metrics import Health, render_metrics
from tests.engine.feed import DAY, START, find

MOST_GROWTH = 1.1


def bytes_held(root):
    """The size of everything that an object refers to, code aside."""
    seen, waiting, size = set(), [root], 0
    while waiting:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen.add(id(each))
            size += len(each) if isinstance(each, mmap) else sys.getsizeof(each)
            waiting += [each.base] if isinstance(each, np.ndarray) else gc.get_referents(each)
    return size


def live(folder, days, events, report_every, keep="30d"):
    """Figures every so many days. Of each day's `events`, 1% are void, and 1% have their outcome go astray."""
    url = f"sqlite:///{folder}/monitor.db"
    settings = settings_from({"period": "1h", "join": {"wait": "1d", "keep": keep}, "store": {"url": url}})
    forecasts, outcomes = Decoder(settings, "forecasts"), Decoder(settings, "outcomes")
    random, matched = np.random.default_rng(1), 0
    store = SqliteStore.open(settings)
    try:
        engine = Engine(settings, store.load())
        for day in range(days):
            now = START + (day + 1) * DAY
            for wall in np.arange(now - DAY, now + 1, 60).tolist():
                engine.keep_time(wall)
            if day % 365 == 100:  # the clock is a year ahead for a moment
                engine.keep_time(now + 365 * DAY)
                engine.advance(now + 365 * DAY)
                engine.keep_time(now)
            engine.advance(now)
            ids, p = np.arange(events) + day * events, random.uniform(0.05, 0.95, events)
            message = {
                "id": ids.tolist(),
                "time": (now - DAY + np.arange(events) * DAY / events).tolist(),
                "p": {"sharp": p.tolist(), "blunt": (0.25 + p / 2).tolist()},
                "segment": (ids % 2).tolist(),
            }
            engine.add_forecasts(forecasts.decode_body(json.encode(message)).batch, now)
            astray, void, y = ids % 100 == 99, ids % 100 == 50, (random.random(events) < p).astype(object)
            message = {"id": np.where(astray, -ids, ids).tolist(), "y": np.where(void, "void", y).tolist()}
            engine.add_outcomes(outcomes.decode_body(json.encode(message)).batch, now)
            matched += int((~astray & ~void).sum())
            store.save(engine.take_changes(), None, [])
            if (day + 1) % report_every == 0:
                began = time.process_time()
                render_metrics(engine.results(), Health({}, None, ""), settings.http.max_series)
                scrape = time.process_time() - began
                scored = [find(engine, window=window, model="sharp") for window in ("all", "open")]
                assert sum(estimate.n for estimate in scored if estimate) == matched
                # These grow for six years, up to a bound that has its own test.
                detectors = [each.detectors for each in engine._history.timelines.values() if each.detectors]
                changes = bytes_held([each.changes for each in detectors])
                shifts = bytes_held([each.bins.detector for each in engine._history.timelines.values()])
                yield {
                    "day": day + 1,
                    "events scored": matched,
                    "events held": engine.results().status.events,
                    "engine bytes": bytes_held(engine) - changes,
                    "of them for shifts": shifts,
                    "change alarm bytes": changes,
                    "store bytes": sum(file.stat().st_size for file in Path(folder).iterdir()),
                    "scrape ms": round(1000 * scrape),
                }
    finally:
        store.close()


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=4)
    years = parser.parse_args(arguments).years
    if years < 3:
        parser.error("It takes at least three years to tell whether memory is flat.")
    held = []
    with tempfile.TemporaryDirectory() as folder:
        for figures in live(folder, 365 * years, events=2400, report_every=365):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
                1 if sys.platform == "darwin" else 1024
            )
            figures["peak resident bytes"] = peak
            print(", ".join(f"{name} {value:,}" for name, value in figures.items()), flush=True)
            held.append((figures["engine bytes"], peak - figures["change alarm bytes"]))
    # The first year's histograms become the baseline of `shifted` early in the second, which sets the peak.
    if (np.array(held[-1]) > MOST_GROWTH * np.array(held[1])).any():
        raise SystemExit(f"Memory is not flat: the engine's and the process's bytes were {held}.")


if __name__ == "__main__":
    main(sys.argv[1:])
