"""The estimates and alarms, with the counts and the status beside them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.alarms.findings import Findings
from monitor.engine.history.history import History
from monitor.engine.history.windows import Figures
from monitor.engine.join import record_counts
from monitor.engine.join.clock.timing import Timing
from monitor.engine.name_parts import NamedPeriods, named
from monitor.engine.tables.arrays import among, runs
from monitor.engine.tables.names import ALL, Names
from monitor.kernels import Rows
from monitor.types.periods import NEVER, Calendar, Periods
from monitor.types.results import Results, SettledPeriods, Status
from monitor.types.state import Head

_LEAST_PATIENCE = 3  # periods


class ShardContents(NamedTuple):
    """What one shard holds, or all of a group's together."""

    head: Head
    periods: Rows  # of PERIOD
    heeded: Periods  # those with forecasts that are not ignored
    frontier: int
    events: int
    orphans: int
    models: Mapping[str, bool]  # those that are live, and whether each has stopped


def live_models(forecasting: Rows, names: Names, history: History) -> dict[str, bool]:
    """A model has stopped if others have gone on for over three periods, and twice its longest pause, without it."""
    forecasting = forecasting.take(np.argsort(forecasting["model"]))
    now = min(history.under_way, int(forecasting["period"].max(initial=-NEVER)))
    stopped = {}
    for run in runs(forecasting["model"]):
        model = int(forecasting["model"][run.start])
        # Where events retire soon, the live periods alone would not show that a model is weekly.
        scored = history.lately((ALL, model))
        periods = np.union1d(forecasting["period"][run], scored)
        if among(scored[:1], history.retired).any():  # what lies between it and an older live one is unknown
            periods = periods[periods >= scored[0]]
        patience = max(_LEAST_PATIENCE, 2 * int(np.diff(periods).max(initial=0)))
        stopped[names.model_of(names.models.names[model])] = now - int(periods[-1]) > patience
    return stopped


def results_of(
    settings: Settings,
    calendar: Calendar,
    held: ShardContents,
    figures: Figures,
    found: Findings,
    past: SettledPeriods,
) -> Results:
    head, frontier, periods = held.head, held.frontier, held.heeded
    pending = Timing(settings, calendar).pending(
        held.periods, -math.inf if head.clock is None else head.clock
    )
    counts = record_counts.counts(head, pending, int(held.periods["pending"].sum()) - pending, held.orphans)
    first_open = int(periods[periods >= frontier].min(initial=NEVER))
    if frontier == NEVER:
        frontier = int(periods.max(initial=-NEVER - 1)) + 1
    status = Status(
        clock=head.clock,
        settled=None if frontier == -NEVER else calendar.start(frontier),
        first_open=None if first_open == NEVER else calendar.start(first_open),
        first_open_due=None if first_open == NEVER else calendar.deadline(first_open),
        period_seconds=settings.period.seconds,
        wait_seconds=calendar.wait_seconds,
        timezone=settings.timezone,
        events=held.events,
        streams={
            "forecasts": record_counts.stream_status(head.forecasts, pending),
            "outcomes": record_counts.stream_status(head.outcomes, held.orphans),
        },
        live_models=frozenset(held.models),
        outcome_type=settings.outcome_type,
        weighted=settings.statistics.weighted,
        stopped_models=frozenset(model for model, stopped in held.models.items() if stopped),
    )
    confidence, estimator = settings.statistics.confidence, settings.statistics.variance
    return Results(
        named(figures.estimates, settings),
        named(found.alarms, settings),
        counts,
        status,
        confidence,
        estimator,
        named(found.readings, settings),
        NamedPeriods(past, settings),
        named(figures.issued, settings),
        settings.statistics.compare,
    )
