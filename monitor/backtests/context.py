"""What the tests need besides the estimates of the range."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from monitor.backtests.document import Point
from monitor.backtests.exposure import Exposures
from monitor.backtests.figures import Key
from monitor.backtests.over_time import Years
from monitor.types.results import Ranking
from monitor.types.tapes import Cohort


class Context(NamedTuple):
    correlation: float | None
    initial_auc: float | None
    lights: tuple[float, float]
    horizons: float  # the length of a period, as a share of the PDs' horizon
    years: Years
    histories: Mapping[Key, list[Point]]
    rankings: Mapping[Key, Ranking]  # of the whole input
    cohorts: Sequence[Cohort]  # that are tested
    exposures: Exposures
