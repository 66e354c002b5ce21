"""Retiring cannot be undone, so no downtime, step of the clock or change of settings may bring it forward at once.

A period retires `keep` after its arrival, or after its deadline if that is later. So a later arrival postpones it.
"""

from datetime import UTC, datetime

import numpy as np

from monitor.kernels import Rows
from monitor.types.state import Retention

GRACE = 7 * 86_400.0  # to notice shorter settings in


def after_downtime(periods: Rows, downtime: float, now: float) -> Rows:
    """Arrivals by which the downtime does not count against `keep`."""
    since = np.maximum(periods["arrival"], periods["deadline"])
    return np.where(since < now, np.minimum(since + downtime, now), periods["arrival"])


def is_shorter(new: Retention, old: Retention) -> bool:
    return new.wait < old.wait or new.keep < old.keep or new.max_events < old.max_events


def after_shortening(periods: Rows, new: Retention, old: Retention, now: float) -> Rows:
    """Arrivals by which each period retires as under the old settings, for as long as the grace lasts."""
    due = np.minimum(_due(periods, new, old), now + GRACE)
    return np.where(due > _due(periods, new, new), due - new.keep, periods["arrival"])


def cost_of_shortening(periods: Rows, new: Retention, old: Retention, until: float) -> str:
    """For the log and for `check`."""
    changes = [
        f"join.{name} is {show(now)}, where it was {show(before)}"
        for name, now, before, show in (
            ("wait", new.wait, old.wait, _span),
            ("keep", new.keep, old.keep, _span),
            ("max_events", new.max_events, old.max_events, "{:,}".format),
        )
        if now < before
    ]
    sooner = _due(periods, new, old) > np.maximum(_due(periods, new, new), until) + 1
    early = periods[sooner & (_due(periods, new, new) <= until + 1)]
    lost, waiting = int(early["pending"].sum()), int(periods["pending"][sooner].sum())
    cost = _counted(len(early), "period", "periods") + " early"
    if lost:
        forecasts = _counted(lost, "forecast that has", "forecasts that have")
        cost += f", with {forecasts} no outcome yet and can then never be scored"
    elif len(early):
        cost += ", in which no forecast waits for an outcome"
    if waiting:
        cost += ". In all, " + _counted(
            waiting,
            "waiting forecast has less time for its outcome",
            "waiting forecasts have less time for their outcomes",
        )
    return (
        f"{', and '.join(changes)}. By {datetime.fromtimestamp(until, UTC):%Y-%m-%d %H:%M} UTC that retires {cost}. "
        "Until then nothing is lost: if this is a mistake, put the earlier settings back."
    )


def _counted(number: int, one: str, several: str) -> str:
    return f"{number:,} {one if number == 1 else several}" if number else f"no {one}"


def _due(periods: Rows, current: Retention, under: Retention) -> Rows:
    due: Rows = np.maximum(periods["deadline"] + (under.wait - current.wait), periods["arrival"]) + under.keep
    return due


def _span(seconds: float) -> str:
    size, unit = next(
        (each for each in ((86_400, "d"), (3_600, "h"), (60, "m")) if seconds >= each[0]), (1, "s")
    )
    return f"{seconds / size:.5g}{unit}"
