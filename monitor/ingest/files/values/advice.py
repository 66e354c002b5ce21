"""What a column of values that are no probabilities may be, and how to spell an option in a message."""

import shlex
from collections.abc import Iterable, Sequence

import numpy as np

from monitor.ingest.messages.fields.values import shown
from monitor.types.batch import Floats

IF_REAL = 'If the file holds quantities, give --config a TOML file with outcome_type = "real"'
# Single precision, and sums taken in it, miss 0 and 1 by less than this.
ROUNDING = 1e-5
ODDS = "The column may hold decimal odds. Convert each to the probability 1/odds"
_LISTED = 10


def flags(option: str, values: Iterable[str]) -> str:
    """As they are to be typed.

    >>> flags("--void", ["tie", "called off"])
    "--void tie --void 'called off'"
    """
    return " ".join(f"{option} {shlex.quote(value)}" for value in values)


def spellable(values: Sequence[str]) -> bool:
    return len(values) <= 5 and all(len(value) <= 40 and value.isprintable() for value in values)


def cell(text: str) -> str:
    """Numbers need no quotes."""
    return text if len(text) < 30 and text.lstrip("-").replace(".", "", 1).isdigit() else shown(text)


def listed(values: Sequence[str]) -> str:
    more = f" and {len(values) - _LISTED:,} more" * (len(values) > _LISTED)
    return ", ".join(map(cell, values[:_LISTED])) + more


def is_code(value: float) -> bool:
    """Whether a number is of the kind that stands for a gap, such as -1 or 999."""
    return value.is_integer() and (value < 0 or set(f"{value:.0f}") == {"9"})


def reading_of(numbers: Floats, y: Floats) -> str | None:
    """Which of "percent", "odds" and "plain" fits the outcomes best, or None without outcomes."""
    known = ((y == 0) | (y == 1)) & np.isfinite(numbers) & (numbers >= 0)
    if not known.any():
        return None
    numbers, y = numbers[known], y[known]
    readings = {"percent": numbers / 100}
    if numbers.min() >= 1:
        readings["odds"] = 1 / numbers
    elif np.median(numbers) <= 1:
        readings["plain"] = numbers
    return min(readings, key=lambda name: float(np.mean((readings[name].clip(0, 1) - y) ** 2)))


def other_scale(numbers: Floats, y: Floats) -> str | None:
    """Advice for a column on another scale than 0 to 1, or None if it only has a few stray values."""
    values = np.unique(numbers[np.isfinite(numbers)])
    below, above = values[values < -ROUNDING], values[values > 1 + ROUNDING]
    if (np.abs(values) >= 100).all() and not all(map(is_code, values.tolist())) and len(values) > 1:
        return (
            "The column may hold American odds. Convert each to a probability: "
            "100/(odds + 100) if it is positive, and odds/(odds - 100) if it is negative"
        )
    coded = len(below) <= 2 and all(map(is_code, below.tolist()))
    if not coded and np.mean(numbers < -ROUNDING) > 0.01:
        if values[0] > -0.5 and values[-1] < 1.5:
            return "The column may come from a model that is not held to that range. Clip it to 0 and 1"
        logs = ". If they are logarithms of probabilities, take exp(x)" * bool(values[-1] <= 0)
        return f"The column may hold logits. Convert each to the probability 1/(1 + exp(-x)){logs}"
    reading = reading_of(numbers, y)
    if not len(above) or (reading == "plain" and len(above) <= 2 and above[-1] >= 1.5):
        return None
    if reading == "plain" and above[-1] < 1.5:
        return "The outcomes do not fit percentages. If the model overshoots, clip its values to 0 and 1"
    if reading == "odds":
        return ODDS
    if reading == "plain" or (above > 100 * (1 + ROUNDING)).sum() > 2:
        return "The column may hold odds, points or basis points. Convert it to probabilities"
    if above[0] > 100 * (1 + ROUNDING):
        return None
    odds = ". If it holds decimal odds, convert each to 1/odds" * bool(reading is None and values[0] >= 1)
    return f"If the column holds percentages, add --percent{odds}"
