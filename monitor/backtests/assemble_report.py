"""Results over a range of periods, as the back-test report."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from msgspec import structs, to_builtins

from monitor.backtests.comparisons import comparisons_of
from monitor.backtests.conclusion import conclusion_of
from monitor.backtests.context import Context
from monitor.backtests.document import Episode, Report, Source, Span
from monitor.backtests.exposure import Unweighted, exposures_of
from monitor.backtests.migrations import accounts_of
from monitor.backtests.notes import notes_on, unit_of
from monitor.backtests.over_time import dates_of, histories_of, years_of
from monitor.backtests.portfolios import portfolios_of
from monitor.config.settings import Settings
from monitor.config.time_ranges import Range
from monitor.errors import InputError
from monitor.stats.bank.backtests import AMBER, RED
from monitor.types.periods import Calendar
from monitor.types.results import Alarm, Results, Stretch
from monitor.types.tapes import Cohort, Tape


class Request(NamedTuple):
    range: Range = Range()
    baseline: Range | None = None
    correlation: float | None = None
    tape: Tape = Tape()
    initial_auc: float | None = None  # as found when the model was first validated
    lights: tuple[float, float] = (AMBER, RED)  # the p-values below which a light is amber, and red


def report_of(
    results: Results, settings: Settings, request: Request, source: Source, version: str, timed: bool = True
) -> Report:
    """`timed` is false for a file without times, whose one period is a stand-in."""
    calendar = Calendar(settings.period, settings.timezone, settings.join.wait)
    exposures = {}
    if settings.statistics.weighted:
        weighted = results.past.between(request.range.first, request.range.last)
        exposures = exposures_of(weighted.estimates if weighted else ())
        results = replace(results, past=Unweighted(results.past))
    stretch, span = _covered(results, calendar, request.range, request.tape, "The range")
    before, baseline = None, None
    if request.baseline:
        before, baseline = _covered(results, calendar, request.baseline, request.tape, "The baseline")
    if not timed:
        span = Span(None, None, None, None, 1, None)
    cohorts = [cohort for cohort in request.tape.cohorts if _asked_for(cohort, request.range, calendar)]
    rankings = results.past.rankings(sorted({row.segment for row in stretch.estimates}))
    context = Context(
        request.correlation,
        request.initial_auc,
        request.lights,
        settings.horizons,
        years_of(results.past, stretch, calendar, settings),
        histories_of(results.past, stretch, calendar, settings, cohorts) if timed else {},
        {(each.segment, each.model): each for each in rankings},
        [cohort for cohort in cohorts if cohort.complete],
        exposures,
    )
    portfolios = portfolios_of(stretch.estimates, before.estimates if before else None, context)
    alarms = [
        _episode(alarm, calendar, request.tape)
        for alarm in results.alarms
        if timed and alarm.onset < stretch.end and (alarm.cleared is None or alarm.cleared > stretch.start)
    ]
    notes = notes_on(settings, span, baseline, context, request.tape, portfolios)
    if not timed:
        notes["unwatched"] = "Without times, no alarm can fire."
    elif all(each.learning for each in results.readings):
        why = "there are too few periods to learn from" if results.readings else "every kind is turned off"
        notes["unwatched"] = f"No alarm could have fired: {why}."
    clock = results.status.clock
    horizon = settings.forecasts.rescale_from
    report = Report(
        conclusion=[],
        version=version,
        source=source,
        as_of=None if clock is None else datetime.fromtimestamp(int(clock), UTC),
        settings=_shown(settings),
        range=span,
        baseline=baseline,
        correlation=request.correlation,
        initial_auc=request.initial_auc,
        lights=request.lights,
        horizon=str(horizon) if horizon else None,
        horizon_in_doubt=request.tape.horizon_in_doubt,
        cohorts=accounts_of(cohorts),
        unit=unit_of(settings, span),
        portfolios=portfolios,
        comparisons=comparisons_of(stretch.estimates),
        alarms=sorted(alarms, key=lambda a: (a.raised, a.segment, a.model, a.bucket, a.kind)),
        counts=results.counts,
        notes=notes,
    )
    return structs.replace(report, conclusion=conclusion_of(report))


def _asked_for(cohort: Cohort, wanted: Range, calendar: Calendar) -> bool:
    period = calendar.period_at(cohort.start.timestamp())
    return (wanted.first is None or calendar.period_at(wanted.first) <= period) and (
        wanted.last is None or period <= calendar.period_at(wanted.last)
    )


def _episode(alarm: Alarm, calendar: Calendar, tape: Tape) -> Episode:
    def known(start: datetime) -> datetime:
        end = calendar.moment(calendar.period_at(start.timestamp()) + 1)
        return dates_of(start, end, tape.cohorts)[1]

    cleared = alarm.cleared and known(alarm.cleared)
    return Episode(**structs.asdict(alarm), raised_known=known(alarm.raised), cleared_known=cleared)


def _covered(
    results: Results, calendar: Calendar, wanted: Range, tape: Tape, what: str
) -> tuple[Stretch, Span]:
    stretch = results.past.between(wanted.first, wanted.last)
    first_open = results.status.first_open
    if stretch is None:
        if whole := results.past.between(None, None):
            first = calendar.name(calendar.period_at(whole.start.timestamp()))
            last = calendar.name(calendar.period_at(whole.end.timestamp()) - 1)
            known = f"Choose among those from {first} to {last}."
        else:
            known = "There is none at all yet."
        if first_open is not None:
            known += f" The period from {calendar.name(calendar.period_at(first_open))} is not settled."
        raise InputError(f"{what} has no settled period with scored events. {known}")
    left_out = first_open is not None and (wanted.last is None or first_open <= wanted.last)
    unsettled = calendar.moment(calendar.period_at(first_open or 0)) if left_out else None
    return stretch, Span(
        *wanted.typed, *dates_of(stretch.start, stretch.end, tape.cohorts), stretch.periods, unsettled
    )


def _shown(settings: Settings) -> dict[str, Any]:
    """The settings that shape the figures. They are picked by name, so that no secret can be among them."""
    shown = {"period": settings.period, "timezone": settings.timezone}
    for table in ("statistics", "join", "alarms"):
        section = getattr(settings, table)
        shown |= {f"{table}.{name}": getattr(section, name) for name in section.__struct_fields__}
    shown["join.wait"] = settings.join.wait or f"{3 * settings.period.count}{settings.period.unit}"
    shown["alarms.skill_floor"] = "learned" if (floor := settings.alarms.skill_floor) is None else floor
    shown["alarms.baseline"] = settings.alarms.baseline or "learned"
    shown["forecasts.percent"] = settings.forecasts.percent
    shown["forecasts.rescale_from"] = settings.forecasts.rescale_from
    # A file lifts these limits, and what they refuse is counted as rejected.
    del shown["join.max_combinations"], shown["join.max_ahead"]
    return dict(to_builtins(shown, enc_hook=str))
