"""Each statistic's term X and slope a, added to its accumulator.

Every function takes the event as (sign, y, p, origin) and returns what `accumulate` does.
"""

from monitor.kernels import Row, inlined
from monitor.stats.losses import Term
from monitor.stats.sums import accumulate

# What an accumulator can sum. Stores hold these codes. A skill is made of the three from DIFFERENCE on:
# MODEL_LOSS and REFERENCE_LOSS are the two scores over the compared events. EVENTS only counts them.
OBSERVED, SCORE, DIFFERENCE, MODEL_LOSS, REFERENCE_LOSS, WINKLER, WINKLER_PROPER, EVENTS = range(8)
ADJUSTED_SCORE = 8  # derived from the sums of SCORE
UNBINNED_SCORE = 9  # a copy of SCORE, in the periods that have no histogram
ERROR = 10  # of real outcomes, or the loss of quantiles, for the change alarms
TIES = 11  # outcomes that equal their quantile

Event = tuple[float, float, float, float]

_SAME_FORECAST = 1e-9


@inlined
def _add(sums: Row, event: Event, x: float, a: float) -> bool:
    sign, y, p, origin = event
    return accumulate(sums, sign, x, a, y - origin, p - origin)


@inlined
def add_observed(sums: Row, event: Event) -> bool:
    """X = Y: Theorem 5(iii)."""
    return _add(sums, event, event[1], 1.0)


@inlined
def add_score(sums: Row, event: Event, own: Term) -> bool:
    """X = L(Y, p̂): Theorem 1."""
    return _add(sums, event, own.x, own.a)


@inlined
def add_error(sums: Row, event: Event) -> bool:
    """X = a = Y − p̂, so that the accumulator has the sums of its first, second and fourth powers."""
    error = event[1] - event[2]
    return _add(sums, event, error, error)


@inlined
def add_comparison(difference: Row, model: Row, reference: Row, event: Event, own: Term, other: Term) -> bool:
    """X = L(Y, p̂) − L(Y, r): Theorem 2, and the two scores beside it."""
    lost = _add(difference, event, own.x - other.x, own.a - other.a)
    lost |= add_score(model, event, own)
    return add_score(reference, event, other) or lost


@inlined
def add_winklers(paper: Row, proper: Row, event: Event, own: Term, other: Term, excess: float) -> bool:
    """The difference from climatology, over a weight known beforehand. `excess` is p̂ − c, as the loss sees them.

    With s = 1 if p̂ > c, else 0, the weight is L(s, p̂) − L(s, c) in §3.3, and −L(s, c) in Winkler (1994).
    """
    x, a = own.x - other.x, own.a - other.a
    climatology = other.if_one if excess > 0 else other.if_zero
    gap = (own.if_one if excess > 0 else own.if_zero) - climatology
    if abs(excess) < _SAME_FORECAST or gap == 0.0:
        x, a, gap, climatology = 0.0, 0.0, 1.0, 1.0
    lost = _add(paper, event, x / gap, a / gap)
    return _add(proper, event, -x / climatology, -a / climatology) or lost
