"""What is said of a shorter setting."""

import numpy as np
import pytest

from monitor.engine.join.clock.reprieve import cost_of_shortening
from monitor.types.state import Retention

DAY = 86_400.0
LOST = "no outcome yet and can then never be scored"


@pytest.mark.parametrize(
    ("periods", "cost"),
    [
        ([], "no period early"),
        ([(20, 1)], "no period early. In all, 1 waiting forecast has less time for its outcome"),
        ([(0, 0)], "1 period early, in which no forecast waits for an outcome"),
        (
            [(0, 1), (20, 4)],
            f"1 period early, with 1 forecast that has {LOST}. "
            "In all, 5 waiting forecasts have less time for their outcomes",
        ),
        (
            [(0, 999), (1, 1)],
            f"2 periods early, with 1,000 forecasts that have {LOST}. "
            "In all, 1,000 waiting forecasts have less time for their outcomes",
        ),
    ],
)
def test_none_one_and_several(periods, cost):
    """Each period is its deadline in days, and its waiting forecasts. Those due by day 7 retire early."""
    fields = [("deadline", float), ("arrival", float), ("pending", int)]
    rows = np.array([(day * DAY, 0, pending) for day, pending in periods], fields)
    new, old = (Retention(wait=DAY, keep=days * DAY, max_events=9) for days in (1, 30))
    assert cost_of_shortening(rows, new, old, 7 * DAY) == (
        f"join.keep is 1d, where it was 30d. By 1970-01-08 00:00 UTC that retires {cost}. "
        "Until then nothing is lost: if this is a mistake, put the earlier settings back."
    )
