import logging
from datetime import UTC, datetime

from msgspec.structs import replace

from monitor.daemon.alarm_log import MOST_LINES, AlarmLog
from monitor.types.results import Alarm
from tests.engine.feed import DAY, START, engine_at, forecast, observe


def day(engine, number, ones, **labels):
    ids = [f"{labels}-{number}-{i}" for i in range(100)]
    forecast(engine, ids, START + number * DAY, 0.1, **labels)
    observe(engine, ids, [1] * ones + [0] * (100 - ones))


def test_each_change_is_logged_once(caplog):
    def news():
        caplog.clear()
        alarm_log.look()
        return [line for line in caplog.messages if "(overall)" in line]

    caplog.set_level(logging.INFO)
    engine = engine_at(START + 20 * DAY, alarms={"dispersion": 1}, statistics={"climatology": 0.1})
    alarm_log = AlarmLog(engine.alarms, "UTC")
    what = "underforecast: a\\nb forecasts too few events (overall). Onset 2026-01-01, raised 2026-01-01"
    day(engine, 0, 60, model="a\nb")
    assert news() == [f"Alarm firing. {what}."]
    assert news() == []
    day(engine, 1, 10, model="a\nb")
    assert news() == [f"Alarm cleared. {what}, cleared 2026-01-02."]
    day(engine, 2, 60, model="a\nb")
    assert len(news()) == 1

    alarm_log = AlarmLog(engine.alarms, "UTC")  # as after a restart
    assert [line[:13] for line in news()] == ["Alarm firing."]
    day(engine, 2, 10, model="a\nb")
    assert [line[:15] for line in news()] == ["Alarm withdrawn"]


def test_a_change_is_one_error_and_its_end_is_no_withdrawal(caplog):
    caplog.set_level(logging.INFO)
    when = datetime(2026, 1, 1, tzinfo=UTC)
    alarms = [
        Alarm(kind, "all", "m", "all", when, when, None) for kind in ("rate_up", "slope_drop", "shifted")
    ]
    alarm_log = AlarmLog(lambda: alarms, "UTC")
    alarm_log.look()
    assert [each.levelname for each in caplog.records] == ["ERROR", "WARNING"]
    caplog.clear()
    alarms = [replace(each, cleared=when, ended=True) for each in alarms]
    alarm_log.look()
    assert [line[:12] for line in caplog.messages] == ["Alarm ended."] * 3


def test_an_alarm_that_still_fires_with_another_onset_is_not_said_to_be_withdrawn(caplog):
    caplog.set_level(logging.INFO)
    first, second = (datetime(2026, 1, day, tzinfo=UTC) for day in (1, 2))
    alarms = [Alarm("underforecast", "all", "m", "all", second, second, None)]
    alarm_log = AlarmLog(lambda: alarms, "UTC")
    alarm_log.look()
    alarms = [replace(alarms[0], onset=first)]
    alarm_log.look()
    assert [line[:13] for line in caplog.messages] == ["Alarm firing."] * 2


def test_a_flood_is_cut_short(caplog):
    caplog.set_level(logging.INFO)
    engine = engine_at(START + 20 * DAY, alarms={"dispersion": 1})
    alarm_log = AlarmLog(engine.alarms, "UTC")
    for segment in range(30):
        day(engine, 0, 60, segment=str(segment))
    alarm_log.look()
    assert "(overall)" in caplog.messages[0]
    assert caplog.messages[MOST_LINES:] == [
        f"{62 - MOST_LINES} more alarms changed. /api/v1/results has them all."
    ]
