"""A backlog's periods are scored in pieces, side by side."""

import numpy as np
from pytest import approx

from monitor import threads
from monitor.engine.join.sums import cells
from tests.engine.feed import DAY, START, engine_at, forecast, observe


def test_the_pieces_add_up_to_the_formula_and_to_the_same_bits_as_one_piece(monkeypatch):
    random, ids = np.random.default_rng(1), np.arange(30_000)
    p, segment = random.random((2, len(ids))), random.integers(3, size=len(ids)).astype(str)
    y = random.random(len(ids)) < p[0]

    def estimates():
        engine = engine_at(START + 30 * DAY, statistics={"compare": [["a", "b"]], "climatology": 0.4})
        for model, own in zip("ab", p, strict=True):
            forecast(engine, ids, START + ids % 20 * DAY, own, model=model, segment=segment)
        observe(engine, ids, y)
        return engine.results().estimates

    whole = estimates()
    monkeypatch.setattr(cells, "_PIECE", 700)
    monkeypatch.setattr(threads, "CORES", 4)
    pieces = estimates()
    assert pieces == whole
    found = {
        (each.statistic, each.reference): each.value
        for each in pieces
        if (each.segment, each.model, each.loss, each.window) == ("all", "a", "brier", "all")
    }
    a, b, c = (np.mean((y - each) ** 2) for each in (*p, 0.4))
    assert found["score", None] == approx(a, rel=1e-12)
    assert found["difference", "b"] == approx(a - b, rel=1e-12)
    assert found["skill", "climatology"] == approx(1 - a / c, rel=1e-12)
