"""What it costs when a producer sends the id as another field too: `python -m tests.benchmarks.flood`."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from monitor.config.load import settings_from
from monitor.daemon.warm_up import warm_up
from monitor.engine.engine import Engine
from monitor.views.prometheus.metrics import Health, render_metrics
from tests.benchmarks.memory import resident
from tests.engine.feed import DAY, START, forecast, observe

EVENTS, BATCH = 200_000, 10_000
ROWS = {
    "segment": "`segment`, all in one day",
    "model": "`model`, all in one day",
    "bucket": "`bucket`, all in one day",
    "time": "`time`, a day for each",
}


def flood(field: str) -> list[str]:
    """In a process of its own, for the sake of its peak."""
    settings, random = settings_from({}), np.random.default_rng(1)
    warm_up(settings)
    engine = Engine(settings)
    engine.advance(START + 10 * DAY)

    def send(ids):
        p = random.random(len(ids))
        sent = {"time": START - ids * DAY} if field == "time" else {"time": START, field: ids.astype(str)}
        forecast(engine, ids, p=p, **sent)
        observe(engine, ids, random.random(len(ids)) < p)

    def seconds(work):
        start = time.process_time()
        work()
        return f"{time.process_time() - start:.1f}"

    for ids in np.arange(EVENTS).reshape(-1, BATCH):
        send(ids)
    first = seconds(engine.results)
    forecast(engine, ["more"], START, 0.5, **({} if field == "time" else {field: "0"}))
    observe(engine, ["more"], 1)
    again, results = seconds(engine.results), engine.results()
    writing = seconds(lambda: render_metrics(results, Health({}, None, ""), settings.http.max_series))
    return [f"{resident('VmHWM') / 1e6:,.0f} MB", first, again, writing]


def main() -> None:
    for field, name in ROWS.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            print("|", " | ".join([name, *process.submit(flood, field).result()]), "|", flush=True)


if __name__ == "__main__":
    main()
