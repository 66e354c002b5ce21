"""Episodes end with their model, segment or bucket, and a model that has stopped is known as such."""

import numpy as np
import pytest

from tests.engine.durable import running
from tests.engine.feed import DAY, START, engine_at, forecast, observe
from tests.literal.events import Options


def play(send, day, model="m", segment="north", bucket="A"):
    """From day 30 on, far more events happen than are forecast."""
    ids = [f"{day}-{model}-{segment}-{bucket}-{number}" for number in range(60)]
    send(forecast, ids, time=START + day * DAY, p=0.2, model=model, segment=segment, bucket=bucket)
    send(observe, ids, y=np.arange(60) < (12 if day < 30 else 50))


def story(send, reach):
    """After day 39, model `old`, segment `closed` and grade `unused` are no more."""
    for day in range(70):
        reach(day + 0.5)
        play(send, day)
        if day < 40:
            for labels in {"model": "old"}, {"segment": "closed"}, {"bucket": "unused"}:
                play(send, day, **labels)
        yield day


def firing(results):
    found = {(each.segment, each.model, each.bucket) for each in results.alarms if not each.cleared}
    assert found == {(each.segment, each.model, each.bucket) for each in results.readings if each.onset}
    return found


def assert_ended(results):
    assert firing(results) == {
        (segment, "m", bucket) for segment in ("all", "north") for bucket in ("all", "A")
    }
    ended = [each for each in results.alarms if each.ended]
    assert {each.cleared.timestamp() for each in ended} == {START + 40 * DAY}
    assert {(each.kind, each.segment, each.model, each.bucket) for each in ended} >= {
        ("rate_up", "all", "old", "all"),
        ("underforecast", "all", "old", "A"),
        ("rate_up", "closed", "m", "all"),
        ("underforecast", "north", "m", "unused"),
    }
    assert not any(each.evidence for each in results.readings if each.model == "old")


def test_episodes_end_with_their_events_and_go_on_if_the_model_returns():
    with running(Options(recent=3), 86_400, 8 * 86_400) as monitor:

        def send(add, ids, **columns):
            add(monitor.engine, ids, **columns)

        for day in story(send, lambda day: monitor.engine.advance(START + day * DAY)):
            monitor.engine.alarms()
            if day == 45:
                results = monitor.engine.results()
                assert not any(each.ended for each in results.alarms)
                assert results.status.stopped_models == {"old"}
        before = monitor.engine.results()
        assert_ended(before)
        assert (before.status.live_models, before.status.stopped_models) == ({"m"}, set())
        monitor.take("restart")
        assert monitor.engine.results().alarms == before.alarms
        assert_ended(monitor.engine.results())

        play(send, 69, model="old")
        assert ("all", "old", "all") in firing(monitor.engine.results())
        [episode] = [
            e for e in monitor.engine.alarms() if (e.kind, e.segment, e.model) == ("rate_up", "all", "old")
        ]
        assert (episode.onset.timestamp(), episode.cleared) == (START + 30 * DAY, None)


@pytest.mark.parametrize(
    ("days", "today", "stopped"),
    [
        ({"a": range(20), "b": range(17)}, 19, set()),
        ({"a": range(20), "b": range(16)}, 19, {"b"}),
        ({"a": range(10), "b": range(10)}, 25, set()),  # the whole feed has stopped, which has its own alert
        ({"tomorrow": range(21), "in ten days": range(30)}, 19, set()),
        ({"tomorrow": range(12), "in ten days": range(30)}, 19, {"tomorrow"}),
        ({"daily": range(21), "weekly": range(0, 15, 7)}, 20, set()),
        ({"daily": range(23), "weekly": range(0, 8, 7)}, 22, {"weekly"}),
    ],
)
def test_a_model_has_stopped_when_the_others_go_on_without_it(days, today, stopped):
    engine = engine_at(START + (today + 0.5) * DAY)
    for model, own in days.items():
        forecast(engine, own, START + np.array(own) * DAY, 0.5, model=model)
    status = engine.results().status
    assert (status.live_models, status.stopped_models) == (set(days), stopped)


def test_a_weekly_model_has_not_stopped_when_only_its_latest_week_is_live():
    engine, stopped = engine_at(START, join={"wait": "1d", "keep": "5d"}), []
    for day in range(21):
        engine.advance(START + day * DAY)
        for model in ["daily"] + ["weekly"] * (day % 7 == 0):
            forecast(engine, [day], START + day * DAY, 0.5, model=model)
        observe(engine, [day], [1])
        status = engine.results().status
        assert status.live_models == {"daily", "weekly"}
        stopped.append(status.stopped_models)
    assert stopped[7:] == [set()] * 14


def test_an_absolute_alarm_is_learning_exactly_until_it_can_fire():
    engine, seen = engine_at(START + 20 * DAY), []
    for day in range(8):
        ids = [f"{day}-{number}" for number in range(60)]
        forecast(engine, ids, START + day * DAY, 0.2)
        observe(engine, ids, np.arange(60) < 50)
        [reading] = [r for r in engine.results().readings if (r.kind, r.bucket) == ("underforecast", "all")]
        seen.append((reading.learning, bool(reading.onset)))
    assert set(seen) == {(True, False), (False, True)}
