"""The back-test report: the document of `report --json`, which its other forms lay out.

A figure is None where it is undefined, and `undefined` then gives the reason under the figure's name.
"""

from datetime import datetime
from typing import Any

from msgspec import UNSET, Struct, UnsetType, field

from monitor.types.results import Alarm, Counts, Interval

WARNINGS = ("horizon", "warning")  # the notes that open the conclusion


class Grade(Struct, frozen=True):
    """One bucket, or under the name `all`, a portfolio's buckets together."""

    grade: str
    n: int
    defaults: int
    pd: float
    observed: float
    interval: Interval | None
    jeffreys: float | None
    binomial: float | None
    correlated: float | None
    light: str
    share: float
    baseline_share: float | None
    horizon_pd: float  # these three are `pd`, `observed` and `interval` over the report's `horizon`
    horizon_observed: float
    horizon_interval: Interval | None
    years: int  # in which it has obligors
    normal: float | None  # the p of the normal test over those
    neighbour_p: float | None  # small if it defaults more often than the next better grade
    undefined: dict[str, str]
    exposure: float | UnsetType = UNSET  # with weights: their sum over `n`
    defaulted_exposure: float | UnsetType = UNSET  # and over `defaults`


class Migration(Struct, frozen=True):
    """Where the loans of the complete cohorts went. A row is a first grade, and a column a last one."""

    cohorts: int
    grades: list[str]  # by mean PD, and then `unranked`
    unranked: list[
        str
    ]  # in no test, since no loan began in them, so that their PD is unknown; "" is no grade
    n: list[int]
    counts: list[list[int]]
    defaulted: list[int]
    left: list[int]
    z: list[list[float | None]]
    p: list[list[float | None]]
    upper_bandwidth: float | None  # of the downgrades
    lower_bandwidth: float | None
    undefined: dict[str, str]


class Account(Struct, frozen=True):
    """Every loan of one segment over one cohort's time. n = performing + defaulted + left."""

    segment: str
    start: datetime
    end: datetime
    complete: bool  # if not, it is in no test
    n: int
    performing: int
    defaulted: int
    left: int
    entered_later: int
    already_in_default: int


class Point(Struct, frozen=True):
    """A portfolio in one period, or in a run of them."""

    start: datetime
    end: datetime
    n: int
    defaults: int
    horizon_pd: float
    horizon_observed: float
    horizon_interval: Interval | None


class Roc(Struct, frozen=True):
    of: str  # `PDs`, or `grades` if the range is only a part of the input
    points: list[tuple[float, float]]  # the shares of survivors and of defaults, from the worst PD down


class Episode(Alarm, frozen=True, kw_only=True):
    """`raised` and `cleared` are the starts of periods, whose data cannot exist before these, their ends."""

    raised_known: datetime
    cleared_known: datetime | None


class Portfolio(Struct, frozen=True):
    """One model in one segment."""

    segment: str
    model: str
    total: Grade
    last_year: Grade | None  # `total` over its last year alone, if it has several
    grades: list[Grade]  # by mean PD
    migration: Migration | None
    history: list[Point]
    roc: Roc | None
    hosmer_lemeshow: float | None
    hosmer_lemeshow_p: float | None
    auc: float | None  # of the model's PDs, like the five that follow
    auc_error: float | None
    accuracy_ratio: float | None
    baseline_auc: float | None
    auc_change: float | None
    auc_change_p: float | None
    auc_n: int  # less than the total's where periods retired without a histogram
    baseline_auc_n: int  # likewise, of `baseline_n`
    baseline_n: int
    grade_auc: float | None
    herfindahl: float | None
    baseline_herfindahl: float | None
    concentration_p: float | None
    stability: float | None
    brier: float | None
    brier_interval: Interval | None
    adjusted_brier: float | None
    adjusted_brier_interval: Interval | None
    adjusted_brier_n: int
    undefined: dict[str, str]


class Comparison(Struct, frozen=True):
    """The model's mean loss less the reference's, on the events that both forecast."""

    segment: str
    model: str
    reference: str
    loss: str
    n: int
    difference: float
    interval: Interval | None
    better: str | None  # the one with the lower loss, if the interval excludes 0
    weighted: bool | UnsetType = UNSET  # true if each loss is weighted by exposure


class Span(Struct, frozen=True):
    """The periods that were asked for, and those that count. A file without times has no times here."""

    first: str | None = field(name="from")  # as typed
    last: str | None = field(name="to")
    start: datetime | None  # of the first settled period with scored events
    end: datetime | None  # of the last
    periods: int
    unsettled_from: datetime | None  # the periods asked for from here on are left out


class Source(Struct, frozen=True):
    kind: str  # file or store
    name: str  # of the file, or of the store's configuration
    sha256: str | None  # of the file, unless it was a pipe
    command: str  # with what was guessed spelled out
    messages: list[str]  # from reading the file


class Report(Struct, frozen=True):
    conclusion: list[str]  # paragraphs
    version: str
    source: Source
    as_of: datetime | None  # the clock, by which periods settle
    settings: dict[str, Any]
    range: Span
    baseline: Span | None
    correlation: float | None
    initial_auc: float | None  # if given, `auc_change` is measured from it
    lights: tuple[float, float]  # the p-values below which a light is amber, and red
    horizon: str | None  # that the PDs are stated for
    horizon_in_doubt: bool
    unit: str  # what `n` counts
    portfolios: list[Portfolio]
    comparisons: list[Comparison]
    cohorts: list[Account]
    alarms: list[Episode]  # that overlap the range
    counts: Counts  # of the whole input
    notes: dict[str, str]  # by subject
