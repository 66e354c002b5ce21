"""Finds the columns that the options leave unsaid."""

from dataclasses import replace
from typing import Any

from monitor.errors import InputError
from monitor.ingest.files.formats.header import count_values
from monitor.ingest.files.guessing.candidates import Candidates
from monitor.ingest.files.guessing.forecasts import checked_forecasts, possible_forecasts
from monitor.ingest.files.guessing.outcome import guess_outcome
from monitor.ingest.files.guessing.times import add_joined_time, guess_time
from monitor.ingest.files.options import FileOptions, as_flags, models_of
from monitor.ingest.files.source import Say, Source


def guess_columns(
    source: Source, options: FileOptions, say: Say, *, real: bool, sending: bool
) -> FileOptions:
    """The options with what the file makes obvious. An option given as "" stays empty.

    With `real`, outcomes are not yes or no, and go by their column's name alone.
    A time that stands in several columns is added to `source` as one more.
    """
    only_values = count_values(source.header) == len(source.header)
    told = bool(options.forecast or options.category or options.quantile)
    if not told and only_values and any("." in name for name in source.header):
        raise InputError(f"{source.name} has no header. Add a first row that names the columns.")
    add_joined_time(source, options.time or "")
    columns, found = Candidates(source, options, say, real=real, sending=sending), dict[str, Any]()
    guessing = not told and not (sending and options.outcome and options.id)
    forecasts = possible_forecasts(columns) if guessing else list(models_of(options))
    outcome = guess_outcome(columns, forecasts) if options.outcome is None else options.outcome
    if guessing:
        forecasts = checked_forecasts(columns, forecasts, outcome)
    if options.outcome is None and outcome:
        found["outcome"] = columns.take(outcome)
    if guessing:
        found["forecast"] = [columns.take(name) for name in forecasts]
    if options.time is None:
        found["time"] = guess_time(columns)
    if options.bucket is None and columns.named("bucket"):
        found["bucket"] = "bucket"
    if not options.segment and columns.named("segment"):
        found["segment"] = ["segment"]
    if not options.model and len(forecasts) == 1 and columns.named("model"):
        if options.id or columns.named("id"):
            found |= {"model": ["model"], "id": () if options.id else ["id"]}
        else:
            say(f"{source.name} has a column 'model'. To score each model apart, give --model and --id.")
    found = {option: value for option, value in found.items() if value}
    if found:
        say(f"Guessed {as_flags(found)}")
    for note in columns.notes():
        say(note)
    return replace(options, **found)
