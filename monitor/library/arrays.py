"""Lists, NumPy arrays, and pandas and polars objects, in the forms that the readers take.

pandas is never imported: it is not a dependency.
"""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from monitor.errors import InputError


def is_column(values: object) -> bool:
    scalar = isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) == 0
    return isinstance(values, Iterable) and not scalar


def plain_list(name: str, values: Any) -> list[Any]:
    """The values as JSON has them, with None for whatever stands for a gap."""
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} has the shape {values.shape}, but it must be one column.")
    if isinstance(values, np.ma.MaskedArray):
        items = zip(plain_list(name, values.data), np.ma.getmaskarray(values).tolist(), strict=True)
        return [None if masked else item for item, masked in items]
    if isinstance(values, pl.Series) and values.dtype.is_numeric() and not values.has_nulls():
        values = values.to_numpy()
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf" and np.isfinite(values).all():
        return list(values.tolist())
    return list(map(plain, values))


def plain(value: Any) -> Any:
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        return None
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        # JSON would turn infinity into a gap. As text it is rejected.
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    return value.isoformat() if isinstance(value, date) else str(value)


def is_matrix(frame: Any) -> bool:
    """Whether a frame is `predict_proba`'s two columns, left without names."""
    if list(frame.columns) != [0, 1]:  # which False and True equal
        return False
    return bool(((frame.iloc[:, 0] + frame.iloc[:, 1]).dropna() - 1).abs().le(1e-3).all())


def chance_of_one(name: str, values: Any, named_classes: bool = False) -> Any:
    """A column as it is, or the second column of what `predict_proba` returns for two classes."""
    nested = isinstance(values, list | tuple) and len(values) > 0 and is_column(values[0])
    if not nested and getattr(values, "ndim", 1) != 2:
        return values
    try:
        matrix = np.ma.masked_invalid(np.ma.asarray(values, np.float64))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one column of numbers.") from None
    if matrix.shape[1:] != (1,):
        if matrix.shape[1:] != (2,) or (abs(matrix[:, 0] + matrix[:, 1] - 1) > 1e-3).filled(False).any():
            raise InputError(
                f"{name} has the shape {matrix.shape}, but it must be one column, or two that sum to 1. "
                'Give one class as matrix[:, 1], or several models as {"a": a, "b": b}.'
            )
        if named_classes:
            raise InputError(
                f"{name} has two columns, and nothing says which is that of positive=. "
                "Give that one alone, as matrix[:, 0] or matrix[:, 1]."
            )
    if hasattr(values, "iloc"):
        return values.iloc[:, -1]
    return np.ma.asarray(values, np.float64 if nested else None)[:, -1]


def same_index(columns: Mapping[str, Any]) -> None:
    """Rows are paired by position, which is a guess where pandas would pair them otherwise."""
    indexes = [(name, values.index) for name, values in columns.items() if hasattr(values, "iloc")]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            raise InputError(
                f"{indexes[0][0]} and {name} have different indexes. To pair their rows by label, give "
                "second.reindex(first.index). To pair them by position, give second.to_numpy()."
            )


def frame_of(data: Any, what: str = "The data") -> pl.DataFrame:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data.lazy().collect()
    if hasattr(data, "reset_index") and hasattr(data, "columns"):
        if levels := [name for name in data.index.names if name not in (None, *data.columns)]:
            data = data.reset_index(levels)
    elif not isinstance(data, Mapping):
        kinds = "a path, a pandas or polars DataFrame, or a dict of columns"
        raise InputError(f"{what} is a {type(data).__name__}, but it must be {kinds}.")
    else:
        same_index(data)
    columns = [series_of(str(name), values) for name, values in data.items()]
    if len({column.name for column in columns}) < len(columns):
        raise InputError("Several columns have the same name. Rename all but one.")
    same_length({column.name: len(column) for column in columns})
    return pl.DataFrame(columns)


def same_length(lengths: Mapping[str, int]) -> int:
    """The one length of some columns, or 1 if there are none."""
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"The columns must be equally long, but {found}.")
    return max(lengths.values(), default=1)


def series_of(name: str, values: Any) -> pl.Series:
    if not is_column(values):
        raise InputError(f"{name} is a single {type(values).__name__}, but it must be a column of values.")
    if isinstance(values, pl.Series):
        return values.alias(name)
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1 and values.dtype.kind in "biufM":
        return series_of(name, values.data.copy()).scatter(np.flatnonzero(np.ma.getmaskarray(values)), None)
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "biufM" and values.ndim == 1:
        array = np.asarray(values)
        return pl.Series(
            name, array.astype("datetime64[us]") if dtype.kind == "M" else array, nan_to_null=True
        )
    items = plain_list(name, values)
    kinds = set(map(type, items)) - {type(None)}
    if kinds == {int, float}:
        return pl.Series(name, items, pl.Float64)
    return pl.Series(
        name, items if len(kinds) == 1 else [item if item is None else str(item) for item in items]
    )
