from types import SimpleNamespace

import pytest

from monitor.daemon import wall_clock

NOW, DAY, YEAR = 1_800_000_000, 86_400, 365 * 86_400


@pytest.fixture
def system(monkeypatch):
    """`passed` is true time since the start, and `wrong` the error of the system's clock."""
    state = SimpleNamespace(passed=0, wrong=0)
    clocks = SimpleNamespace(
        time=lambda: NOW + state.passed + state.wrong, monotonic=lambda: 7 + state.passed
    )
    monkeypatch.setattr(wall_clock, "time", clocks)
    return state


@pytest.mark.parametrize("step", [61, YEAR, -61, -YEAR])
def test_a_jump_is_held_back_and_logged_once_until_it_has_lasted(system, caplog, step):
    wall = wall_clock.WallClock()
    wall.resume_from(NOW)
    system.wrong = step
    for system.passed in (0, 1, 899):
        assert (wall.now(), wall.held_step) == (NOW + system.passed, step)
    assert len(caplog.messages) == wall.steps == 1
    system.passed = 900
    assert (wall.now(), wall.held_step) == (NOW + 900 + step, 0)
    assert "follows it" in caplog.messages[1]


def test_small_steps_are_followed_and_each_jump_must_last_by_itself(system):
    wall = wall_clock.WallClock()
    for system.passed, system.wrong, followed in (
        (0, 59, 59),
        (1, 0, 0),
        (2, YEAR, 0),
        (4, 0, 0),
        (1000, YEAR, 0),
        (1800, DAY, 0),
        (2000, DAY, 0),
        (2700, DAY, DAY),
    ):
        assert wall.now() == NOW + system.passed + followed


@pytest.mark.parametrize("wrong", [YEAR, -NOW])
def test_the_correction_of_a_wrong_start_is_followed_at_once(system, wrong):
    system.wrong = wrong
    wall = wall_clock.WallClock()
    wall.resume_from(NOW - DAY)
    system.passed, system.wrong = 5, 0
    assert (wall.now(), wall.held_step) == (NOW + 5, 0)
    system.wrong = -3600
    assert wall.now() == NOW + 5


def test_a_jump_back_into_the_time_since_the_start_corrects_nothing(system):
    wall = wall_clock.WallClock()
    wall.resume_from(NOW - 10)
    system.passed, system.wrong = YEAR, -DAY
    assert wall.now() == NOW + YEAR


def test_long_after_the_start_a_jump_back_into_the_downtime_is_held_back(system):
    wall = wall_clock.WallClock()
    wall.resume_from(NOW - 2 * DAY)
    system.passed, system.wrong = YEAR, -DAY
    assert (wall.now(), wall.held_step) == (NOW + YEAR, -DAY)
