"""Keywords of `evaluate` that hold the values of a column, where others hold its name."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from monitor.errors import InputError
from monitor.library.arrays import (
    chance_of_one,
    frame_of,
    is_column,
    is_matrix,
    same_index,
    same_length,
    series_of,
)

_SEVERAL = ("forecast", "segment", "model", "id")


def with_given_columns(
    data: Any, keywords: Mapping[str, Any], *, named_classes: bool
) -> tuple[pl.DataFrame | None, dict[str, Any]]:
    """The data with those values as further columns, and the keywords as names. A path gives no frame."""
    is_path = isinstance(data, str | os.PathLike)
    frame = None if is_path or data is None else frame_of(data)
    taken, given, names = set(() if frame is None else frame.columns), dict[str, Any](), {}
    for keyword, value in keywords.items():
        if keyword in _SEVERAL and is_column(value) and not hasattr(value, "__len__"):
            value = list(value)
        if not _holds_values(keyword, value, frame, is_path):
            names[keyword] = list(value.values()) if isinstance(value, Mapping) else value
            continue
        if is_path:
            raise InputError(
                f"{keyword}= holds values, but with a path it must name a column. Or read the file into a frame."
            )
        listed = []
        for name, values in _parts(keyword, value):
            if not is_column(values):
                listed.append(values)
                continue
            while name in taken:
                name += "_"
            taken.add(name)
            listed.append(name)
            given[name] = chance_of_one(name, values, named_classes) if keyword == "forecast" else values
        if keyword not in _SEVERAL and len(listed) != 1:
            raise InputError(f"{keyword}= has {len(listed)} columns, but it must be one column.")
        names[keyword] = listed if keyword in _SEVERAL else listed[0]
    if not given:
        if data is None:
            raise InputError("There is no data. Give a path or a frame, or arrays as forecast= and outcome=.")
        return frame, names
    same_index({**(data if isinstance(data, Mapping) else {"the frame": data}), **given})
    columns = [series_of(name, values) for name, values in given.items()]
    lengths = {column.name: len(column) for column in columns}
    same_length(lengths if frame is None else {"the frame": frame.height} | lengths)
    return pl.DataFrame(columns) if frame is None else frame.hstack(columns), names


def _holds_values(keyword: str, value: Any, frame: pl.DataFrame | None, is_path: bool) -> bool:
    if isinstance(value, Mapping):
        return any(map(is_column, value.values()))
    if not is_column(value):
        return False
    if keyword not in _SEVERAL or hasattr(value, "columns") or getattr(value, "ndim", 1) > 1:
        return True
    if not len(value):
        return hasattr(value, "dtype") and frame is None and not is_path
    if is_column(next(iter(value))) or (isinstance(value, list | tuple) and is_column(value[-1])):
        return True
    if is_path:
        return not all(isinstance(each, str | int) for each in value)
    # A list may be of names. Texts are taken for values only if there is one for each row.
    if frame is None:
        return True
    columns = set(frame.columns)
    if all(str(each).strip() in columns or str(each) in columns for each in value):
        return len(value) > len(columns)
    return len(value) == frame.height or not all(isinstance(each, str) for each in value)


def _parts(keyword: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each column, with a name for it. A column of the data may stand among them, as its name."""
    if hasattr(value, "columns") and not is_matrix(value):
        yield from ((str(name), value[name]) for name in value.columns)
    elif isinstance(value, Mapping):
        yield from ((str(name), values) for name, values in value.items())
    elif isinstance(value, list | tuple) and _lists_columns(keyword, value):
        yield from ((_name(each, f"{keyword} {at}"), each) for at, each in enumerate(value, 1))
    else:
        yield _name(value, keyword), value


def _lists_columns(keyword: str, values: Any) -> bool:
    """Lists within a list of forecasts are the rows of a matrix."""
    ends = [each for each in (*values[:1], *values[-1:]) if is_column(each)]
    return any(keyword != "forecast" or hasattr(each, "dtype") for each in ends)


def _name(values: Any, otherwise: str) -> str:
    name = getattr(values, "name", None)
    return name.strip() if isinstance(name, str) and name.strip() else otherwise
