"""The options of the commands that read a file."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from monitor.errors import InputError
from monitor.ingest.files.options import Doubt, FileOptions, as_flags
from monitor.views.text import printable


def _column(text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=text)


File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="CSV, TSV, JSON Lines, Parquet or xlsx, perhaps gzipped; - is standard input."
    ),
]
_Columns = list[str] | None
# Each has its meaning and its default in FileOptions.
_OPTIONS = {
    "forecast": Annotated[
        _Columns, _column("Probabilities, or means. Repeatable: each is a model. p[1] indexes a list.")
    ],
    "outcome": Annotated[
        str | None, _column('Outcomes: 1/0, true/false, yes/no; numbers, if real; "" if none.')
    ],
    "category": Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=COLUMN", help="A category and its probabilities. Give one for each."),
    ],
    "ordered": Annotated[bool, typer.Option("--ordered", help="The categories have the order given.")],
    "quantile": Annotated[
        list[str] | None,
        typer.Option(metavar="LEVEL=COLUMN", help="A level, such as 0.9, and its quantiles. Repeatable."),
    ],
    "weight": Annotated[str | None, _column("Each event's weight, such as a loan's exposure.")],
    "time": Annotated[str | None, _column("When each event takes place.")],
    "period": Annotated[
        str | None, typer.Option(metavar="DURATION", help="Such as 1h, 1d or 1mo. Default: from the times.")
    ],
    "bucket": Annotated[str | None, _column("Risk buckets or grades, in place of bins of the forecast.")],
    "segment": Annotated[_Columns, _column("Portfolio, station or region. Several are joined with /.")],
    "model": Annotated[_Columns, _column("The model, where each row is one forecast. Repeatable.")],
    "id": Annotated[_Columns, _column("What identifies an event. Repeatable. Default: the row.")],
    "compare": Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL:REFERENCE", help="Repeatable. Default: each model against the first."),
    ],
    "climatology": Annotated[
        str | None, typer.Option(metavar="learned|sample|NUMBER|COLUMN", help="The reference for skill.")
    ],
    "percent": Annotated[bool, typer.Option("--percent", help="Probabilities run from 0 to 100.")],
    "missing_value": Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Stands for no forecast or no outcome. Repeatable."),
    ],
    "positive": Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="The outcome that was forecast; any other is 0. Repeatable."),
    ],
    "void": Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="The outcome of an event that does not count. Repeatable."),
    ],
    "outcome_file": Annotated[
        Path | None, typer.Option(metavar="FILE", help="Outcomes in a second file, joined on --id.")
    ],
    "revision": Annotated[
        Literal["first", "last"] | None, typer.Option(help="Which of an id's forecasts to score.")
    ],
    "horizon": Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="The time that the probabilities are for, such as 1y."),
    ],
    "strict": Annotated[bool, typer.Option("--strict", help="Stop at the first unreadable value.")],
}
Cohorts = Annotated[
    str | None,
    typer.Option(metavar="DURATION", help="Build cohorts of this length, such as 1y, from a loan tape."),
]
Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help='A TOML configuration. Quantities need outcome_type = "real".'),
]


def with_file_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer a flag for each file option, in place of the command's parameter `options`."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        options = {name: value for name in _OPTIONS if (value := given.pop(name)) is not None}
        command(options=FileOptions(**options), **given)

    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=flag, default=False if _is_switch(name) else None)
        for name, flag in _OPTIONS.items()
    ]
    parameters = [
        each
        for own in signature(command).parameters.values()
        for each in (flags if own.name == "options" else [own])
    ]
    gathering.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering


def _is_switch(name: str) -> bool:
    return getattr(FileOptions, name) is False


@contextmanager
def as_typed(command: str, file: Path, options: FileOptions, **others: Any) -> Iterator[None]:
    """Makes a doubt end with the command as it was given, and the options that settle it."""
    try:
        yield
    except Doubt as doubt:
        words = as_flags({**vars(options), **doubt.choice, **others})
        raise InputError(
            f"{doubt.cause}, run: forecast-monitor {command} {shlex.quote(str(file))} {words}"
        ) from None


def outcome_path(options: FileOptions) -> Path | None:
    return options.outcome_file if isinstance(options.outcome_file, Path) else None


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)
