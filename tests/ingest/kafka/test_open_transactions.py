"""What is logged of open transactions, second by second. test_reader.py has one on a real broker."""

import pytest
from aiokafka import TopicPartition

from monitor.ingest.kafka.open_transactions import OpenTransactions
from monitor.ingest.kafka.positions import Position
from monitor.ingest.kafka.progress import Cursor


def logged(caplog, state, seconds, partitions=1):
    """The lines by their second. `state` gives a second's position, last stable offset and end."""
    caplog.set_level("INFO")
    transactions, lines = OpenTransactions(), []
    for second in range(seconds):
        offset, stable, end = state(second)
        cursor = Cursor("forecasts", Position(offset), end, stable)
        caplog.clear()
        transactions.note({TopicPartition("f", n): cursor for n in range(partitions)}, second)
        lines += [(second, message) for message in caplog.messages]
    return lines


def test_a_long_one_is_told_seldom_and_so_is_its_end(caplog):
    lines = logged(caplog, lambda second: (7, 7, 20) if second < 1300 else (21, 21, 21), 1400)
    assert [second for second, _ in lines] == [30, 630, 1230, 1300]
    assert "partition 0 of 'f' at offset 7 for 630 seconds" in lines[1][1]
    assert "has ended" in lines[3][1]


def test_one_over_many_partitions_takes_one_line(caplog):
    [(_, line)] = logged(caplog, lambda _: (7, 7, 20), 60, partitions=100)
    assert "partition 4 of 'f' at offset 7 and 95 more" in line


@pytest.mark.parametrize(
    "state",
    [
        pytest.param(lambda second: (second // 20, second // 20, second + 5), id="short ones without a gap"),
        pytest.param(lambda _: (7, 7, 7), id="idle"),
        pytest.param(lambda _: (7, 20, 20), id="unread but committed"),
        pytest.param(lambda _: (7, None, 20), id="not fetched yet"),
    ],
)
def test_nothing_else_is_told(caplog, state):
    assert logged(caplog, state, 200) == []
