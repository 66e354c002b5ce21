"""`monitor.evaluate`."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from monitor.commands.evaluate import evaluate_file, evaluate_frame
from monitor.errors import InputError
from monitor.ingest.files.options import FileOptions, spelled_part
from monitor.ingest.files.source import Source, typed_source
from monitor.library.arrays import frame_of, same_index
from monitor.library.configuration import Config, settings_of
from monitor.library.given_columns import with_given_columns
from monitor.library.results import Results
from monitor.library.vectors import classes_of, list_column, matrices_of, parts_given
from monitor.library.wording import with_keywords
from monitor.views.text import printable

log = logging.getLogger("monitor")

Column = Any  # a name, or the values themselves
Columns = Any  # one or several of those
Values = str | float | Sequence[str | float]


def evaluate(
    data: Any = None,
    *,
    forecast: Columns = (),
    outcome: Column = None,
    time: Column = None,
    period: str | None = None,
    bucket: Column = None,
    segment: Columns = (),
    model: Columns = (),
    id: Columns = (),
    compare: str | Sequence[str | tuple[str, str]] = (),
    climatology: Column = None,
    percent: bool = False,
    missing_value: Values = (),
    strict: bool = False,
    positive: Values = (),
    void: Values = (),
    outcome_file: Any = None,
    revision: Literal["first", "last"] | None = None,
    threshold: float | Sequence[float] = (),
    baseline: str | None = None,
    horizon: str | None = None,
    cohorts: str | None = None,
    category: Columns = None,
    ordered: bool = False,
    quantile: Columns = None,
    weight: Column = None,
    config: Config | None = None,
) -> Results:
    """Score the forecasts in a path, a pandas or polars DataFrame, a dict of columns, or plain arrays.

    The options are those of `forecast-monitor evaluate`. One that names a column may hold its values instead.
    `outcome_file` is a path or a frame. `config` is a TOML file, or a dict of the same shape.
    `category` and `quantile` are a dict of each name's or level's column, or list those of a matrix in `forecast`.
    Guesses, and values that are left out, are logged as warnings. Bad input raises `InputError`.

    >>> import monitor
    >>> results = monitor.evaluate(forecast=[0.9, 0.2, 0.6], outcome=[1, 0, 0])
    >>> brier = next(e for e in results.estimates if (e.statistic, e.loss, e.window) == ("score", "brier", "all"))
    >>> brier.n, round(brier.value, 4)
    (3, 0.1367)
    """
    if revision not in (None, "first", "last"):
        raise InputError(f'revision= is {revision!r:.80}, but it must be "first" or "last".')
    given = {"forecast": forecast, "outcome": outcome, "time": time, "bucket": bucket, "segment": segment}
    given |= {"model": model, "id": id, "climatology": climatology, "weight": weight}
    positive = _listed(positive)
    try:
        settings = settings_of(config, for_file=True)
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None
    parts = {"category": parts_given(category), "quantile": parts_given(quantile)}
    if not any(parts.values()) and settings.outcome_type == "binary" and not positive:
        parts["category"] = dict.fromkeys(classes_of(forecast))
    given |= {f"{kind}[{name}]": column for kind, each in parts.items() for name, column in each.items()}
    listed = [*parts["category"], *parts["quantile"]] or _listed(settings.categories or settings.levels)
    if listed and (matrices := matrices_of(forecast)):
        same_index({**(data if isinstance(data, Mapping) else {"the frame": data}), **given, **matrices})
        given["forecast"] = {name: list_column(name, each, listed) for name, each in matrices.items()}
    frame, names = with_given_columns(data, given, named_classes=bool(positive))
    spelled = {
        kind: [spelled_part(name, *_listed(names[f"{kind}[{name}]"])) for name in each]
        for kind, each in parts.items()
    }
    options = FileOptions(
        forecast=_listed(names["forecast"]),
        outcome=_text(names["outcome"]),
        time=_text(names["time"]),
        period=_text(period),
        bucket=_text(names["bucket"]),
        segment=_listed(names["segment"]),
        model=_listed(names["model"]),
        id=_listed(names["id"]),
        compare=[compare] if isinstance(compare, str) else [":".join(_listed(pair)) for pair in compare],
        climatology=_text(names["climatology"]),
        percent=percent,
        missing_value=_listed(missing_value),
        strict=strict,
        positive=positive,
        void=_listed(void),
        outcome_file=_outcome_source(outcome_file),
        revision=revision,
        threshold=_thresholds(threshold),
        baseline=_text(baseline),
        horizon=_text(horizon),
        cohorts=_text(cohorts),
        category=spelled["category"],
        quantile=spelled["quantile"],
        ordered=ordered,
        weight=_text(names["weight"]),
    )
    try:
        if frame is None:
            return Results(evaluate_file(Path(data).expanduser(), options, settings, _say))
        return Results(evaluate_frame(frame, options, settings, _say))
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None


def _outcome_source(given: Any) -> Path | Source | None:
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        return Path(given).expanduser()
    return typed_source("the frame of outcomes", frame_of(given, "outcome_file=").lazy(), first=0)


def _text(value: object) -> str | None:
    """A frame's columns may be named by numbers."""
    return None if value is None else str(value)


def _listed(values: object) -> list[str]:
    if values is None:
        return []
    return list(
        map(str, values if isinstance(values, Iterable) and not isinstance(values, str) else [values])
    )


def _thresholds(values: object) -> list[float]:
    try:
        return list(map(float, _listed(values)))
    except ValueError:
        raise InputError(
            f"threshold= is {values!r:.80}, but it must be a probability or a list of them, such as 0.2."
        ) from None


def _say(text: str) -> None:
    log.warning("%s", printable(with_keywords(text)))
