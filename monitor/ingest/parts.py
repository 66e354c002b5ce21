"""The rules for forecasts of categories and quantiles, and for weights, that files and messages share.

The engine relies on them. A matrix has a row for each forecast, and a column for each category or level.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.config.settings import LARGEST
from monitor.ingest.messages.fields.values import Unreadable, shown
from monitor.types.batch import Floats

Mask = NDArray[np.bool_]
Broken = tuple[Mask, Unreadable]  # the rows that break a rule, and the rule

SUM_TOLERANCE = 0.02
_SLACK = 1e-7  # so that 0.98 and 1.02 pass, however they were rounded


def wrong_length(width: int, categories: bool) -> Unreadable:
    each = "a probability for each category" if categories else "a quantile for each level"
    return Unreadable("invalid_value", f"a forecast has {each}, which makes {width}")


def normalised(p: Floats, percent: bool = False) -> tuple[Floats, Broken]:
    """Rows of probabilities from 0 to 1, made to sum to 1. A row with NaN stays so, and breaks no rule.

    `percent` only changes the rule's words.

    >>> p, (broken, _) = normalised(np.array([[0.49, 0.49], [0.5, 0.4]]))
    >>> p[0].tolist(), broken.tolist()
    ([0.5, 0.5], [False, True])
    """
    total = p.sum(axis=1)
    miss = np.abs(total - 1)
    broken = miss > SUM_TOLERANCE + _SLACK
    one = 100 if percent else 1
    rule = f"the categories' probabilities must sum to {one}, give or take {SUM_TOLERANCE * one:g}"
    # A row that has been normalised stays the same to the bit, so that sending it on makes no conflict.
    divisor = np.where(broken | (miss < 1e-14), 1, total)
    return p / divisor[:, None], (broken, Unreadable("out_of_range", rule))


def crossing(q: Floats) -> Broken:
    """Equal quantiles are fine. NaN breaks no rule."""
    rule = "quantiles must not cross: each is at least that of the level below"
    return np.asarray((q[:, 1:] < q[:, :-1]).any(axis=1)), Unreadable("invalid_value", rule)


def bad_weights(weights: Floats) -> Broken:
    """NaN is no weight, and breaks no rule. Weights are squared, which must give neither 0 nor infinity."""
    rule = f"a weight is a number above 0, from {1 / LARGEST:g} to {LARGEST:g}"
    return (weights < 1 / LARGEST) | (weights > LARGEST), Unreadable("out_of_range", rule)


def category_reader(categories: Sequence[str]) -> Callable[[object], float]:
    """Gives an outcome's position, or raises Unreadable. "void" and absent outcomes are the caller's.

    An outcome is a name, or else a position from 0. In a name, case counts only where it tells two apart.

    >>> read = category_reader(["home", "draw", "1"])
    >>> read("Draw"), read(0), read("1"), read(1.0)
    (1.0, 0.0, 2.0, 2.0)
    """
    exact = {name: float(at) for at, name in enumerate(categories)}
    keys = [_key(name) for name in categories]
    loose: dict[str | float, float] = {float(at): float(at) for at in range(len(categories))}
    loose |= {key: float(at) for at, key in enumerate(keys)}
    for key in {key for key in keys if keys.count(key) > 1}:
        del loose[key]
    rule = f"an outcome is one of {', '.join(map(shown, categories))}, or its position from 0"

    def read(value: object) -> float:
        if isinstance(value, str | int | float):
            position = exact.get(value) if isinstance(value, str) else None
            if (position := loose.get(_key(str(value))) if position is None else position) is not None:
                return position
        raise Unreadable("invalid_value", rule)

    return read


def _key(text: str) -> str | float:
    """1, 1.0 and "01" are one name."""
    try:
        number = float(text)
    except ValueError:
        return text.strip().casefold()
    return number if np.isfinite(number) else text.strip().casefold()
