"""What one interval shows: which of two models is better, or on which side the forecasts miss."""

from typing import Literal

from monitor.types.results import Estimate, Interval

# A mean of forecasts that are all 1 can exceed 1 by rounding, and so leave an interval that ends there.
_ROUNDING = 1e-12
HIGH_OR_TIES = "too high, or ties"
TIES = (
    "Outcomes that equal a quantile, as counts often do, lift even a true one’s coverage above its level. "
    "The alarm overforecast allows for such ties."
)

Finding = Literal["better", "worse", "same", "undecided"]
Miss = Literal["too low", "too high"]


def deciding(row: Estimate, real: bool) -> Interval | None:
    """The interval that a verdict rests on. Real-valued outcomes have no anytime interval."""
    return row.fixed if real else row.anytime


def finding(interval: Interval | None) -> Finding:
    """What an interval for a difference in loss says of the model."""
    low, high = interval or (None, None)
    if high is not None and high < 0:
        return "better"
    if low is not None and low > 0:
        return "worse"
    return "same" if low == high == 0 else "undecided"


def miss(row: Estimate, interval: Interval | None) -> Miss | None:
    """On which side the mean forecast lies outside an interval for the mean outcome, if it does.

    A quantile that covers too little is too low. One that covers too much may be right, if outcomes equal it.
    """
    low, high = interval or (None, None)
    if row.statistic == "coverage":
        return "too low" if high is not None and high < predicted(row) else None
    slack = max(_ROUNDING, 1e-14 * abs(predicted(row)))
    if low is not None and predicted(row) < low - slack:
        return "too low"
    if high is not None and predicted(row) > high + slack:
        return "too high"
    return None


def reading(row: Estimate) -> str:
    """What the one-look interval of an `observed` or `coverage` row says of the forecasts."""
    if row.fixed is None:
        return "too few to tell"
    if row.statistic == "coverage" and (row.fixed[0] or 0) > predicted(row):
        return HIGH_OR_TIES
    return miss(row, row.fixed) or "in line"


def predicted(row: Estimate) -> float:
    """The mean forecast, which every `observed` row has."""
    assert isinstance(row.predicted, int | float)
    return row.predicted
