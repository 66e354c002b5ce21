"""The file options that `evaluate`, `send`, `report` and the library share."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from monitor.config.duration import Duration
from monitor.config.spellings import NUMBER
from monitor.errors import InputError

if TYPE_CHECKING:  # --help imports this module, and must not wait for polars
    from monitor.ingest.files.source import Source

_PART = re.compile(r"(?s)((?:[\\<>]=|[^=])*)(?:=(.*))?")


@dataclass(frozen=True)
class FileOptions:
    forecast: Sequence[str] = ()
    outcome: str | None = None
    time: str | None = None
    period: str | None = None
    bucket: str | None = None
    segment: Sequence[str] = ()
    model: Sequence[str] = ()
    id: Sequence[str] = ()
    compare: Sequence[str] = ()
    climatology: str | None = None
    percent: bool = False
    missing_value: Sequence[str] = ()
    strict: bool = False
    positive: Sequence[str] = ()
    void: Sequence[str] = ()
    outcome_file: Path | Source | None = None
    revision: Literal["first", "last"] | None = None
    horizon: str | None = None
    cohorts: str | None = None  # not of `send`
    # Of `evaluate` alone:
    threshold: Sequence[float] = ()
    baseline: str | None = None
    # Each is NAME=COLUMN, or a name alone where the columns of `forecast` hold lists:
    category: Sequence[str] = ()
    quantile: Sequence[str] = ()
    ordered: bool = False
    weight: str | None = None


class Part(NamedTuple):
    """A category or a level."""

    name: str
    column: str | None


class Doubt(InputError):
    """A guess that the user must make. The options of `choice` are right on the condition that ends `cause`."""

    def __init__(self, cause: str, choice: Mapping[str, Any]) -> None:
        super().__init__(f"{cause}, add: {as_flags(choice)}")
        self.cause, self.choice = cause, choice


def as_flags(options: Mapping[str, Any]) -> str:
    """The options as they are typed in a shell.

    >>> as_flags({"forecast": ["a b"], "outcome": "", "time": None, "percent": True, "missing_value": ["-9"]})
    "--forecast 'a b' --outcome '' --percent --missing-value=-9"
    """
    spelled = []
    for option, value in options.items():
        flag = f"--{option.replace('_', '-')}"
        for each in value if isinstance(value, list | tuple) else [value]:
            if each is True:
                spelled.append(flag)
            elif each is not None and each is not False:
                spelled.append(f"{flag}{'=' if str(each).startswith('-') else ' '}{shlex.quote(str(each))}")
    return " ".join(spelled)


def duration(flag: str, text: str) -> Duration:
    try:
        return Duration(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None


def given_period(options: FileOptions) -> Duration | None:
    if not options.period:
        return None
    if not (period := duration("--period", options.period)).count:
        raise InputError(f"--period is '{period}', but it must be longer than zero, such as \"1d\".")
    return period


def climatology_column(options: FileOptions) -> str | None:
    value = options.climatology
    return None if value in (None, "learned", "sample") or NUMBER.fullmatch(value or "") else value


def parts_of(options: FileOptions) -> list[Part]:
    """
    >>> [tuple(part) for part in parts_of(FileOptions(category=["a=p=1", "<=50K=low", "c"]))]
    [('a', 'p=1'), ('<=50K', 'low'), ('c', None)]
    """
    matches = (_PART.fullmatch(text) for text in options.category or options.quantile)
    return [Part(m[1].replace("\\=", "=").strip(), m[2] or None) for m in matches if m]


def spelled_part(name: str, column: str | None = None) -> str:
    return name.replace("=", "\\=") + (f" ={column}" if column else "")


def models_of(options: FileOptions) -> dict[str, list[str]]:
    """Each model's columns: one, or one for each category or level."""
    if not (parts := parts_of(options)):
        return {name: [name] for name in options.forecast}
    if columns := [part.column for part in parts if part.column]:
        return {"model": columns}  # as for a message that names none
    return {name: [f"{name}[{at}]" for at in range(len(parts))] for name in options.forecast}


def forecast_columns(options: FileOptions) -> list[str]:
    return [name for columns in models_of(options).values() for name in columns]


def named_in(options: FileOptions) -> list[str]:
    """The columns that the options name."""
    single = options.outcome, options.time, options.bucket, options.weight, climatology_column(options)
    names = *forecast_columns(options), *options.segment, *options.model, *options.id, *single
    return list(dict.fromkeys(filter(None, names)))
