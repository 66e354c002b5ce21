import pytest

from monitor import threads
from monitor.threads import ahead, side_by_side


def test_an_error_ahead_comes_after_the_items_before_it():
    seen = []
    with pytest.raises(ZeroDivisionError):
        seen.extend(ahead(6 // divisor for divisor in (3, 2, 0, 1)))
    assert seen == [2, 3]


@pytest.mark.parametrize("cores", [1, 2])
def test_an_error_in_any_piece_reaches_the_caller(monkeypatch, cores):
    monkeypatch.setattr(threads, "CORES", cores)
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda divisor: 6 // divisor, [3, 2, 0, 1])
