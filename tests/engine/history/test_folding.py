"""How much of a timeline is folded depends on restarts and on the order of backfills, so no result may show it."""

import numpy as np
import pytest

from tests.engine.alarms.test_endings import firing, story
from tests.engine.durable import running
from tests.engine.feed import DAY, START, forecast, observe
from tests.literal.events import Options


def backfill_and_restart(monitor):
    """Another model's old forecast keeps a start from folding what had been folded. Yields the results each time."""
    yield monitor.engine.results()
    forecast(monitor.engine, ["old"], START - DAY, 0.5, model="backfill", segment="north")
    yield monitor.engine.results()
    monitor.take("save")
    monitor.store._writer.execute("DELETE FROM digest")
    monitor.take("crash")
    yield monitor.engine.results()


@pytest.mark.parametrize(("daily", "days"), [(7, 25), (40, 12), (41, 12), (39, 13), (480, 1)])
def test_a_distribution_has_the_fewest_latest_periods_with_480_forecasts(daily, days):
    with running(Options(recent=2), 86_400, 86_400) as monitor:
        for day in range(25):
            monitor.take(START + day * DAY)
            ids = np.arange(daily) + 1_000 * day
            forecast(monitor.engine, ids, START + day * DAY, (day + 1) / 100)
            observe(monitor.engine, ids, ids % 2)
        monitor.take(START + 40 * DAY)
        for results in backfill_and_restart(monitor):
            [found] = [each for each in results.past.distributions(["all"]) if each.model == "m"]
            assert found.now == [daily] * days
            assert [each.timestamp() for each in found.now_span] == [
                START + (25 - days) * DAY,
                START + 25 * DAY,
            ]
            [area] = [e for e in results.estimates if (e.statistic, e.window) == ("auc", "all")]
            assert area.n == 25 * daily


def test_the_alarm_of_a_grade_that_is_no_more_stays_ended():
    with running(Options(recent=3), 86_400, 8 * 86_400) as monitor:
        list(
            story(
                lambda add, ids, **own: add(monitor.engine, ids, **own),
                lambda at: monitor.take(START + at * DAY),
            )
        )
        for results in backfill_and_restart(monitor):
            assert {bucket for _, _, bucket in firing(results)} == {"all", "A"}


def test_a_pause_long_ago_does_not_hide_that_a_model_has_stopped():
    with running(Options(recent=3), 86_400, 8 * 86_400) as monitor:
        for day in range(36):
            monitor.take(START + day * DAY)
            for model in ["daily"] + ["paused"] * (day == 0 or 10 <= day < 30):
                forecast(monitor.engine, [day], START + day * DAY, 0.5, model=model)
            observe(monitor.engine, [day], 1)
        for results in backfill_and_restart(monitor):
            assert results.status.stopped_models - {"backfill"} == {"paused"}
        forecast(monitor.engine, ["old"], START - DAY, 0.5, model="paused")
        assert monitor.engine.results().status.stopped_models == {"backfill", "paused"}
