import time

import numpy as np

from monitor.config.load import settings_from
from monitor.daemon.intake import Intake, RejectionLog
from monitor.engine.engine import Engine
from monitor.ingest.kafka.progress import Delivery
from monitor.types.batch import Rejection
from tests.ingest.kafka.test_shared_topic import run_of


def test_rejections_are_logged_escaped_and_at_most_ten_a_minute(caplog):
    log, rejection = RejectionLog(), Rejection(0, "forecasts", "here", "malformed", "a\nb")
    for second in range(5):
        log.write([rejection] * 3, 3, 1000 + second)
    assert caplog.messages == [r"Rejected as malformed (here): a\nb"] * 10
    log.write([rejection], 1, 1060)
    assert caplog.messages[10:] == ["Rejected 5 more records in the last minute.", caplog.messages[0]]


def test_on_a_shared_topic_forecasts_never_make_dead_outcomes_look_alive(monkeypatch):
    settings = settings_from({"outcomes": {"topic": "forecasts"}})
    engine, start = Engine(settings), 1_800_000_000.0

    def after_a_restart(now, message):
        monkeypatch.setattr(time, "time", lambda: now)
        intake = Intake(settings, engine)
        intake.advance(now)
        intake.add_records(Delivery("both", [run_of([0], [message])], np.array([now])))
        return [stream.last_record - start for stream in engine.results().status.streams.values()]

    # A stream that has had no record is timed from the first of the other's, so that its alert can fire.
    assert after_a_restart(start, b'{"id":1,"p":0.5}') == [0, 0]
    assert after_a_restart(start + 10, b'{"id":1,"y":1}') == [0, 10]
    assert after_a_restart(start + 20, b'{"id":2,"p":0.5}') == [20, 10]
