"""The kernel that the engine scores with, beside river's MSE and LogLoss.

Both get events that are joined already, in the form that suits them. The kernel keeps the default
statistics: by bucket, with the sums for their intervals, and with the comparisons with climatology.
"""

import math
import time

import numpy as np
from river.metrics import MSE, LogLoss

from monitor.config.load import settings_from
from monitor.engine.join.shard import Placed, Shard
from monitor.engine.tables.hash_table import pair_keys
from monitor.engine.tables.names import NO_SEGMENT, Names
from monitor.stats.losses import BRIER, LOG
from monitor.stats.terms import SCORE
from monitor.types.periods import Calendar
from tests.benchmarks.figures import Figure


def ours(p, y, climatology):
    settings, count = settings_from({}), len(p)
    names = Names(settings)
    shard = Shard(settings, Calendar(settings.period, "UTC", None), names, durable=False)
    forecasts = Placed(
        key=pair_keys(np.arange(count), 0),
        p=p,
        period=np.zeros(count, np.int64),
        timed=np.ones(count, bool),
        segment=np.full(count, NO_SEGMENT, np.int32),
        model=np.full(count, names.models.code("model"), np.int32),
        bucket=names.bins_of(p),
        arrival=np.zeros(count),
    )
    _, events, _ = shard.add_forecasts(forecasts)
    groups = shard.ledger.groups
    shard.cells.set_climatology(groups.used(), np.full((1, 1), climatology))
    shard.cells.rescore_stale()
    start = time.perf_counter()
    shard.cells.score_events(events, y)
    seconds = time.perf_counter() - start
    cells = shard.cells.export(shard.cells.table.used())
    cells = cells[cells["statistic"] == SCORE]
    return seconds, [cells["sums"]["x"][cells["loss"] == loss].sum() / count for loss in (BRIER, LOG)]


def river(p, y):
    brier, log = MSE(), LogLoss()
    update_brier, update_log, p, y = brier.update, log.update, p.tolist(), y.tolist()
    start = time.perf_counter()
    for outcome, forecast in zip(y, p, strict=True):
        update_brier(outcome, forecast)
        update_log(outcome, forecast)
    return time.perf_counter() - start, [brier.get(), log.get()]


def measure(events=500_000, rounds=5) -> list[Figure]:
    random = np.random.default_rng(1)
    p = random.beta(1, 4, events).clip(0.001, 0.999)
    y = (random.random(events) < p).astype(float)
    expected = np.mean((y - p) ** 2), -np.mean(np.log(np.where(y, p, 1 - p)))
    contenders = {
        "river": lambda: river(p, y),
        "the same two scores": lambda: ours(p, y, math.nan),
        "with skill against climatology too": lambda: ours(p, y, 0.2),
    }
    best = dict.fromkeys(contenders, math.inf)
    for _ in range(rounds):
        for name, contender in contenders.items():
            seconds, scores = contender()
            np.testing.assert_allclose(scores, expected, rtol=1e-9, err_msg=name)
            best[name] = min(best[name], seconds / events * 1e9)
    peer = best.pop("river")
    return [
        Figure(
            work=f"the accumulator kernel, {name}",
            beside="river's MSE and LogLoss",
            value=peer / nanoseconds,
            target=10,
            at_least=True,
            unit="×",
            detail=f"{nanoseconds:.0f} ns an event against {peer:.0f} ns, best of {rounds}",
        )
        for name, nanoseconds in best.items()
    ]
