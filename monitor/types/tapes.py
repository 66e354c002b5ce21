"""What a loan tape shows beyond forecasts and outcomes: where each loan of a cohort went."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple


class Cohort(NamedTuple):
    """One segment's loans over one horizon. The cohort proper is those that performed on its first date."""

    segment: str  # `all` has every loan
    start: datetime
    end: datetime
    complete: bool  # the tape reaches its end. If not, it is in no test
    moves: Mapping[tuple[str, str], int]  # loans that still perform at the end, by their grade then and now
    defaulted: Mapping[str, int]  # by their first grade, which is "" without grades
    left: Mapping[str, int]  # likewise; gone from the tape without a default
    entered_later: int
    already_in_default: int


class Tape(NamedTuple):
    cohorts: Sequence[Cohort] = ()  # under `--cohorts`
    horizon_in_doubt: bool = False  # ids repeat over time, and nothing says what the PDs are for
    each_once: bool = False  # the loans are named, and none has PDs for two times
