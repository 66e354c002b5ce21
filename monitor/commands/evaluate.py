"""A file through the engine."""

import dataclasses
import re
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import polars as pl
from msgspec.structs import replace

from monitor.backtests.left_out import left_out_of
from monitor.commands.file_baseline import check_baseline
from monitor.commands.file_records import read_file
from monitor.config.checks import check, suggestion
from monitor.config.duration import Duration
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.formats.opening import open_source
from monitor.ingest.files.options import FileOptions, climatology_column
from monitor.ingest.files.records import CLIMATOLOGY
from monitor.ingest.files.revisions import ADVICE
from monitor.ingest.files.source import Source, typed_source
from monitor.ingest.messages.fields.values import shown
from monitor.types.results import Results
from monitor.types.tapes import Tape
from monitor.views.text import printable

_FLAGS = {"statistics.thresholds": "--threshold", "alarms.baseline": "--baseline"}


class Evaluated(NamedTuple):
    results: Results
    settings: Settings  # like the options, after guessing
    options: FileOptions
    tape: Tape


class _Notes:
    """Passes on what is said about a file, and keeps it for the results."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self.said: list[str] = []

    def __call__(self, text: str) -> None:
        if (note := printable(text)) not in self.said:  # a file may be read more than once
            self.said.append(note)
            self._say(text)


def evaluate_file(
    path: Path, options: FileOptions, settings: Settings, say: Callable[[str], None]
) -> Results:
    """`say` is told what was guessed or left out, and which periods are not settled. So are the notes."""
    with open_source(path, notes := _Notes(say)) as source:
        return _evaluate(source, options, settings, notes).results


def run_file(path: Path, options: FileOptions, settings: Settings, say: Callable[[str], None]) -> Evaluated:
    """For a report, whose file must have outcomes."""
    with open_source(path, notes := _Notes(say)) as source:
        return _evaluate(source, options, settings, notes, reporting=True)


def evaluate_frame(
    frame: pl.DataFrame, options: FileOptions, settings: Settings, say: Callable[[str], None]
) -> Results:
    """The same for a frame, whose rows are counted from 0."""
    return _evaluate(typed_source("the frame", frame.lazy(), first=0), options, settings, _Notes(say)).results


def _evaluate(
    source: Source,
    options: FileOptions,
    settings: Settings,
    say: _Notes,
    reporting: bool = False,
) -> Evaluated:
    # Loading the engine is work for Python, and reading is mostly not, so they go side by side.
    with ThreadPoolExecutor(1) as beside:
        loading = beside.submit(_load_engine)
        table, records, options, settings, tape = read_file(source, options, settings, say, reporting)
        loading.result()
    from monitor.commands.file_feed import fed_engine

    settings = _settings(settings, options, records.model.names)
    check_baseline(records, settings, options.baseline is not None, say)
    engine, refusals = fed_engine(records, settings)

    for note in records.notes:
        say(note)
    # A report says this in its conclusion, of the cohorts in its range.
    if not reporting and (left_out := left_out_of(tape.cohorts, settings)):
        say(left_out)
    if refusals:
        cause = refusals[0].message.partition(", and a forecast cannot be changed")[0].rstrip(".")
        found = f"{table.place(int(records.forecast_rows[refusals[0].row]))}: {cause}."
        if cause.startswith("weight"):
            found += " An event has one weight. Check --weight and --id."
        elif refusals[0].reason == "conflict" and not options.revision:
            found += f" {ADVICE} If they are different events, add what tells them apart as a further --id."
            found += " If the file is a loan tape, add --cohorts 1y or --horizon 1y." * (
                bool(options.time) and not settings.join.per_period and settings.outcome_type == "binary"
            )
        else:
            found += " Check --id, --model, --segment and --bucket."
        if options.strict or len(refusals) > 0.01 * len(records.p):
            raise InputError(f"{found} Rejected: {len(refusals):,} of {len(records.p):,} forecasts.")
        say(f"{found} Left out: {len(refusals):,} of {len(records.p):,} forecasts.")
    results = engine.results()
    if (first_open := results.status.first_open) is not None:
        start = datetime.fromtimestamp(first_open, ZoneInfo(settings.timezone))
        remedy = " If nothing more happened, write 0 for the outcomes." * (settings.join.missing == "zero")
        say(
            f"The period from {start:%Y-%m-%d %H:%M} still waits for outcomes. "
            f"It counts in the window `open` only, and so may later ones.{remedy}"
        )
    return Evaluated(dataclasses.replace(results, notes=tuple(say.said)), settings, options, tape)


def _load_engine() -> None:
    from monitor.commands.compiling import announce_compiling
    from monitor.commands.file_feed import load_kernels

    announce_compiling()
    load_kernels()


def _settings(settings: Settings, options: FileOptions, models: Sequence[str]) -> Settings:
    """The configuration, with the options in place of what they override."""
    changes: dict[str, Any] = {}
    rivals = [model for model in (sorted(models) if options.model else models) if model != CLIMATOLOGY]
    if options.compare:
        changes["compare"] = tuple(_pair(text, models) for text in options.compare)
    elif not settings.statistics.compare:
        changes["compare"] = tuple((model, rivals[0]) for model in rivals[1:])
    if (given := options.climatology) and not climatology_column(options):
        changes["climatology"] = given if given in ("learned", "sample") else float(given)
    elif not options.time and settings.statistics.climatology == ({} if settings.quantities else "learned"):
        changes["climatology"] = "sample"
    if options.threshold:
        changes["thresholds"] = tuple(options.threshold)
    if options.baseline is not None:
        settings = replace(settings, alarms=replace(settings.alarms, baseline=options.baseline))
    # These limits guard a daemon's memory. A file is evaluated once.
    join = replace(settings.join, max_combinations=sys.maxsize)
    if join.max_ahead is Settings().join.max_ahead:
        join = replace(join, max_ahead=Duration("9999y"))
    settings = replace(settings, join=join, statistics=replace(settings.statistics, **changes))
    try:
        check(settings, for_file=True)
    except InputError as error:
        # The configuration has passed this check already, so the fault is in a flag.
        raise InputError(re.sub(r"^[\w.]+", lambda key: _FLAGS.get(key[0], key[0]), str(error))) from None
    return settings


def _pair(text: str, models: Sequence[str]) -> tuple[str, str]:
    # A model's name may itself hold a colon.
    splits = [(text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == ":"]
    for model, reference in splits:
        if model in (*models, "*") and reference in (*models, CLIMATOLOGY):
            return model, reference
    if not splits:
        raise InputError(f"--compare is {shown(text)}, but it must be MODEL:REFERENCE.")
    unknown = splits[0][splits[0][0] in (*models, "*")]
    raise InputError(f"--compare: {shown(unknown)} is not a model. {suggestion(unknown, models)}")
