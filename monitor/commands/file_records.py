"""From an open file to its records and its period. A loan tape is read as one where that is called for."""

import dataclasses
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
import polars as pl
from msgspec.structs import replace

from monitor.config.duration import Duration
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.guessing import guess_columns, guess_period
from monitor.ingest.files.guessing.names import TIMES, is_called
from monitor.ingest.files.guessing.repeated_events import repeated_events
from monitor.ingest.files.named_columns import NamedColumns, read_named_columns
from monitor.ingest.files.options import FileOptions, duration, forecast_columns, given_period
from monitor.ingest.files.outcome_type import with_outcome_type
from monitor.ingest.files.preparing import open_second, prepare
from monitor.ingest.files.records import Records, read_records
from monitor.ingest.files.source import Say, Source
from monitor.ingest.files.tapes.cohorts import build_cohorts
from monitor.ingest.files.tapes.default_list import DefaultList, date_column
from monitor.ingest.files.tapes.loan_ids import loan_columns, loan_names, repeats
from monitor.ingest.files.tapes.runs import at_risk
from monitor.ingest.files.values.advice import flags
from monitor.ingest.messages.fields.values import shown
from monitor.types.periods import Calendar
from monitor.types.tapes import Tape

_IN_DOUBT = (
    "Loans have PDs for several dates, and nothing says what time the PDs are for, so each is tested against one "
    "period of {}. If they are for a year, add --cohorts 1y or --horizon 1y."
)


class Read(NamedTuple):
    table: NamedColumns
    records: Records
    options: FileOptions  # after guessing
    settings: Settings  # with the period, the horizon, and whether a loan is an event in each period
    tape: Tape


def read_file(source: Source, options: FileOptions, settings: Settings, say: Say, reporting: bool) -> Read:
    """A report takes every file whose loans repeat for a tape. Otherwise that needs a horizon."""
    options, settings = with_outcome_type(options, settings)
    settings = with_horizon(settings, options)
    with ExitStack() as stack:
        listed, own = None, options
        if (second := options.outcome_file) and (options.cohorts or settings.forecasts.rescale_from):
            second = stack.enter_context(open_second(source, second, say))
            own = dataclasses.replace(options, outcome_file=second)
            if options.cohorts or (
                options.horizon and options.time != "" and date_column(second, options.time)
            ):
                listed = DefaultList(second, options.outcome)
                own = dataclasses.replace(options, outcome_file=None, outcome="")
        source, own = prepare(source, own, settings, say)
        own = guess_columns(source, own, say, real=settings.outcome_type != "binary", sending=False)
        if own.time is None and len(own.id) > 1 and (reporting or settings.forecasts.rescale_from):
            own = _with_time_of_id(own, say)
        _check_columns(source, own, (reporting or settings.quantities or bool(own.cohorts)) and not listed)
        read = (_cohorts if own.cohorts else _periods)(source, own, settings, say, listed, reporting)
        if note := repeated_events(source, read.records, options, read.options):
            say(note)
    outcome = listed.outcome if listed else own.outcome
    given = dataclasses.replace(read.options, outcome=outcome, outcome_file=options.outcome_file)
    return read._replace(options=given)


def with_horizon(settings: Settings, options: FileOptions) -> Settings:
    """With --cohorts, the horizon is their length unless the flag or the configuration says otherwise."""
    for flag, text in ("--horizon", options.horizon), ("--cohorts", options.cohorts):
        if text is None:
            continue
        if settings.outcome_type != "binary":
            raise InputError(
                f'{flag} does not go with outcome_type = "{settings.outcome_type}". '
                "Remove it: it is for probabilities of yes or no."
            )
        length = duration(flag, text)
        if not 0 < length.seconds <= Duration("100y").seconds:
            raise InputError(
                f"{flag} is {length}, but it must be above zero and at most 100 years, such as 1y."
            )
        if flag == "--horizon" or not settings.forecasts.rescale_from:
            settings = replace(settings, forecasts=replace(settings.forecasts, rescale_from=length))
    return settings


def _check_columns(source: Source, options: FileOptions, needs_outcomes: bool) -> None:
    no_outcome = not options.outcome if needs_outcomes else options.outcome is None
    forecast = "--category" if options.category else "--quantile" if options.quantile else "--forecast"
    lacking = [forecast] * (not forecast_columns(options)) + ["--outcome"] * no_outcome
    if lacking:
        without = ' If there are no outcomes yet, give --outcome "".' * (no_outcome and not needs_outcomes)
        raise InputError(
            f"{source.name}: name the columns with {' and '.join(lacking)}. {source.listing()}{without}"
        )


def _with_time_of_id(options: FileOptions, say: Say) -> FileOptions:
    """With --id loan --id month, the file is a tape all the same."""
    if time := next((name for name in options.id if is_called(name, "|".join(TIMES))), None):
        say(f"Guessed {flags('--time', [time])}")
    return dataclasses.replace(options, time=time)


def _loans_of(source: Source, options: FileOptions, why: str) -> list[str]:
    loans = loan_columns(source, options)
    if lacking := ["the loan with --id"] * (not loans) + ["the date with --time"] * (not options.time):
        raise InputError(f"{why} needs a tape: name {' and '.join(lacking)}. {source.listing()}")
    return loans


def _cohorts(
    source: Source,
    options: FileOptions,
    settings: Settings,
    say: Say,
    listed: DefaultList | None,
    reporting: bool,
) -> Read:
    length = duration("--cohorts", options.cohorts or "")
    if not length.months:
        raise InputError(f"--cohorts is {length}, but it must be whole months or years, such as 1y or 3mo.")
    if options.period and duration("--period", options.period).months != length.months:
        raise InputError("With --cohorts each cohort is a period. Remove --period.")
    loans = _loans_of(source, options, "--cohorts")
    if not options.id:
        say(f"Guessed {flags('--id', loans)}")
    options = dataclasses.replace(options, id=loans)
    built = build_cohorts(source, options, length, settings.timezone, listed, say)
    # Every outcome is known, so nothing is waited for.
    join = replace(settings.join, per_period=True, missing="drop", wait=Duration("0s"))
    settings = replace(settings, period=length, join=join)
    table = read_named_columns(built.source, built.options, real=False)
    records = read_records(table, built.options, settings, reporting)
    if not len(records.p):
        raise InputError(f"{source.name} has no loan that performs, with a PD, on a cohort's first date.")
    return Read(table, records, options, settings, Tape(built.cohorts))


def _periods(
    source: Source,
    options: FileOptions,
    settings: Settings,
    say: Say,
    listed: DefaultList | None,
    reporting: bool,
) -> Read:
    horizon = settings.forecasts.rescale_from
    loans = _loans_of(source, options, "A list of defaults") if listed else []
    revised = options.revision and not settings.join.per_period
    if (horizon or reporting) and options.time and not revised:
        loans = loan_columns(source, options)
    table = read_named_columns(source, options, settings.quantities, also=loans)
    repeating = repeats(table, loans, options)
    if repeating and options.id:
        settings = replace(settings, join=replace(settings.join, per_period=True))
    records = read_records(table, options, settings, reporting)
    if not len(records.p):
        raise InputError(
            f"{source.name} has no forecasts in {', '.join(map(shown, forecast_columns(options)))}."
        )
    settings = replace(settings, period=_period(source, records, options, settings, say))
    if repeating and settings.period.months > 1 and _several_months(table, records, loans, settings):
        say(f"Loans have several dates in a period, so the tape is read as with --cohorts {settings.period}.")
        options = dataclasses.replace(options, cohorts=str(settings.period))
        return _cohorts(source, options, with_horizon(settings, options), say, listed, reporting)
    if listed or (repeating and (horizon or settings.period.months)):
        records = at_risk(table, records, loans, options, settings, say, listed)
        if not len(records.p):
            raise InputError(f"{source.name} has no loan at risk: each is in default on all of its dates.")
    elif options.horizon and settings.horizons != 1:
        say(
            f"No loan is seen to repeat, yet each outcome is taken to cover one period of {settings.period}. If it "
            f"covers all of {horizon}, leave out --horizon. If this is a tape, name the loan with --id."
        )
    if in_doubt := repeating and not horizon:
        say(_IN_DOUBT.format(settings.period))
    each_once = bool(loans or revised) and not repeating
    return Read(table, records, options, settings, Tape(horizon_in_doubt=in_doubt, each_once=each_once))


def _period(source: Source, records: Records, options: FileOptions, settings: Settings, say: Say) -> Duration:
    if period := given_period(options):
        return period
    # Only the default is this very object: a configured "1d" is equal to it, but another.
    if settings.period is not Settings().period:
        return settings.period
    if records.moments:
        # A tape's defaults may have rows of their own, on any day.
        rows = records.forecast_rows if settings.forecasts.rescale_from else slice(None)
        say(f"Guessed --period {(guess := guess_period(records.moments.clock[rows]))}")
        return Duration(guess)
    if options.horizon:
        say(f"Without times, each outcome is taken to cover the whole horizon of {options.horizon}.")
        return Duration(options.horizon)
    if settings.forecasts.rescale_from:
        raise InputError(
            f"{source.name} has no times, so rescale_from has no period to rescale to. Give --time or --period."
        )
    return settings.period


def _several_months(table: NamedColumns, records: Records, loans: list[str], settings: Settings) -> bool:
    """Whether it is usual for a loan to be rated in several months of one period."""
    rows = records.forecast_rows
    months = Calendar(Duration("1mo"), settings.timezone, None).periods_at(records.time[rows])
    names = loan_names([table.cells[name] for name in loans]).gather(rows)
    frame = pl.DataFrame(
        {"loan": names, "period": np.floor_divide(months, settings.period.months), "month": months}
    )
    return frame.n_unique() > 1.5 * frame.n_unique(["loan", "period"])
