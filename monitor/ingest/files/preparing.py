"""A file with the columns that the options add to it, ready for the rest to be guessed."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.formats.opening import open_source
from monitor.ingest.files.list_elements import list_of, with_elements
from monitor.ingest.files.options import FileOptions, named_in
from monitor.ingest.files.outcome_file import join_outcomes
from monitor.ingest.files.source import Say, Source
from monitor.ingest.files.values.missing_values import unknown_columns


def prepare(source: Source, options: FileOptions, settings: Settings, say: Say) -> tuple[Source, FileOptions]:
    lengths = dict.fromkeys(options.forecast if settings.width else (), settings.width)
    for name in lengths:
        source.position(list_of(name))
    source = with_elements(source, named_in(options), lengths)
    if options.outcome_file is not None:
        with open_second(source, options.outcome_file, say) as second:
            outcomes = with_elements(second, named_in(options))
            source, options = join_outcomes(source, outcomes, options, settings, say)
    for note in unknown_columns(options, source):
        say(note)
    return source, options


def open_second(first: Source, second: Path | Source, say: Say) -> AbstractContextManager[Source]:
    """The file of --outcome-file, unless it is open already."""
    if isinstance(second, Source):
        return nullcontext(second)
    if str(second) == "-" and first.name == "standard input":
        raise InputError("Only one of the two files can be standard input. Name the other.")
    return open_source(second, say)
