"""The type of outcome, and the weights, that the file options ask for."""

import dataclasses
from typing import Any

from msgspec.structs import asdict, replace

from monitor.config.outcome_types import for_outcome_type
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.options import FileOptions, Part, parts_of, spelled_part
from monitor.ingest.files.values.advice import listed
from monitor.ingest.messages.fields.values import shown


def outcome_type_of(options: FileOptions, settings: Settings) -> str:
    return "category" if options.category else "quantile" if options.quantile else settings.outcome_type


def with_outcome_type(options: FileOptions, settings: Settings) -> tuple[FileOptions, Settings]:
    """Both with the same categories or levels, in the same order."""
    if options.category and options.quantile:
        raise InputError("--category does not go with --quantile. A file has one type of outcome.")
    kind = outcome_type_of(options, settings)
    if settings.outcome_type not in ("binary", kind):
        raise InputError(f'--{kind} does not go with outcome_type = "{settings.outcome_type}". Remove one.')
    if options.ordered and kind != "category":
        raise InputError("--ordered is for categories. Name them with --category, or remove it.")
    changes: dict[str, Any] = {"outcome_type": kind, "ordered": settings.ordered or options.ordered}
    if kind in ("category", "quantile"):
        names, parts = _in_order(kind, options, settings)
        changes["categories" if kind == "category" else "levels"] = names
        spelled: dict[str, Any] = {kind: [spelled_part(*part) for part in parts]}
        options = dataclasses.replace(options, **spelled)
    if options.weight:
        changes["statistics"] = replace(settings.statistics, weighted=True)
    if (typed := replace(settings, **changes)) != settings:
        try:
            settings = for_outcome_type(typed, _configured(settings))
        except InputError as error:
            given = f"--{kind}" if settings.outcome_type != kind else "these options"
            cause = str(error).partition(" List them")[0]
            raise InputError(f"With {given}: {cause}") from None
    _refuse_meaningless(options, settings)
    return options, settings


def _in_order(kind: str, options: FileOptions, settings: Settings) -> tuple[tuple[Any, ...], list[Part]]:
    configured, parts = settings.categories or settings.levels, parts_of(options)
    if not parts:
        return configured, [Part(str(name), None) for name in configured]
    columns = [part.column for part in parts if part.column]
    if columns and options.forecast:
        raise InputError(f"--{kind} names the forecast's columns, so remove --forecast.")
    if 0 < len(columns) < len(parts):
        bare = next(part.name for part in parts if not part.column)
        raise InputError(f"--{kind} gives no column for {shown(bare)}. Name one for each.")
    if twice := next((name for name in columns if columns.count(name) > 1), None):
        raise InputError(f"--{kind} names the column {shown(twice)} twice. Give each its own.")
    names: list[Any] = [part.name if kind == "category" else _level(part.name) for part in parts]
    order: list[Any] = list(configured) or (sorted(names) if kind == "quantile" and columns else names)
    if sorted(order) != sorted(names) or (not columns and order != names):
        ours, theirs = (listed(list(map(str, each))) for each in (names, order))
        raise InputError(f"--{kind} gives {ours}, but the configuration has {theirs}. Make them the same.")
    return tuple(order), [parts[names.index(name)] for name in order]


def _level(text: str) -> float:
    try:
        if 0 < (level := float(text)) < 1:
            return level
    except ValueError:
        pass
    raise InputError(f"--quantile has the level {shown(text)}, but one is above 0 and below 1, such as 0.9.")


def _configured(settings: Settings) -> dict[str, Any]:
    """What a configuration must have said to give these settings."""
    return {
        table: {
            name: value
            for name, value in asdict(getattr(settings, table)).items()
            if value != getattr(getattr(Settings(), table), name)
        }
        for table in ("statistics", "alarms")
    }


def _refuse_meaningless(options: FileOptions, settings: Settings) -> None:
    if settings.outcome_type == "binary":
        return
    clash = f'does not go with outcome_type = "{settings.outcome_type}"'
    if options.positive:
        outcomes = "numbers" if settings.quantities else "categories"
        raise InputError(f"--positive {clash}. Remove it: outcomes are {outcomes}.")
    if settings.quantities and options.percent:
        raise InputError(f"--percent {clash}. Remove it: forecasts are in the outcomes' own unit.")
    if settings.quantities and options.threshold:
        raise InputError(f"--threshold {clash}. Remove it: precision and recall are for yes-or-no outcomes.")
    if settings.real and options.climatology == "learned":
        raise InputError(f"--climatology learned {clash}. Give sample, a number or a column.")
    allowed = ["sample", *["learned"] * bool(settings.categories)]
    if settings.width and options.climatology and options.climatology not in allowed:
        raise InputError(f"--climatology {shown(options.climatology)} {clash}. Give {' or '.join(allowed)}.")
