"""The loss functions L(Y, p̂) of §2."""

import math
from typing import NamedTuple

from monitor.kernels import inlined

# Stores hold these codes.
LOSSES = ("brier", "log", "spherical", "absolute", "squared", "rps", "pinball")
BRIER, LOG, SPHERICAL, ABSOLUTE, SQUARED, RPS, PINBALL = range(len(LOSSES))


class Term(NamedTuple):
    """What one forecast loses."""

    x: float  # L(Y, p̂)
    a: float  # its slope in Y
    if_zero: float  # L(0, p̂)
    if_one: float


@inlined
def clipped(loss: int, p: float, clip: float) -> float:
    """The forecast as the loss sees it: log loss is infinite at 0 and 1."""
    return min(max(p, clip), 1.0 - clip) if loss == LOG else p


@inlined
def loss_of(loss: int, y: float, p: float, clip: float) -> float:
    """With q the probability given to what happened: (1−q)², −ln q, 1 − q/√(q² + (1−q)²) or 1 − q.

    >>> [round(loss_of(loss, 1.0, 0.8, 1e-6), 4) for loss in (BRIER, LOG, SPHERICAL, ABSOLUTE)]
    [0.04, 0.2231, 0.0299, 0.2]
    """
    miss = abs(y - p)
    if loss in (BRIER, SQUARED, RPS):  # of two categories, the ranked probability score is the Brier score
        return miss * miss
    if loss == ABSOLUTE:
        return miss
    p = clipped(loss, p, clip)
    q = p if y == 1.0 else 1.0 - p
    if loss == LOG:
        return -math.log(q)
    length = math.hypot(q, miss)  # a bare square root would be worked out ahead, whichever loss is wanted
    return miss * miss / (length * (length + q))  # 1 − q/length, which would cancel near q = 1


@inlined
def loss_term(loss: int, y: float, p: float, origin: float, clip: float) -> Term:
    """Squared error is linear in Y but for (Y − origin)², which cancels in a difference (§6.1)."""
    if_zero, if_one = loss_of(loss, 0.0, p, clip), loss_of(loss, 1.0, p, clip)
    if loss == SQUARED:
        return Term(loss_of(loss, y, p, clip), 2.0 * (origin - p), if_zero, if_one)
    return Term(if_one if y == 1.0 else if_zero, if_one - if_zero, if_zero, if_one)
