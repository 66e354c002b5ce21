"""The time of a record, read as seconds since 1970."""

from datetime import tzinfo
from math import nan
from time import time

import numpy as np

from monitor.config.spellings import COMPACT_YEARS, EARLIEST, LATEST, UNITS, AmbiguousTime, seconds_of
from monitor.ingest.messages.fields.values import Unreadable
from monitor.types.batch import Floats

_SPELLINGS = (
    "a time is ISO 8601 (2026-03-01, 2026-03-01T12:00:00Z), 20260301, 202603011200, 2026-03, 2026Q1, 2026, "
    "or epoch seconds, milliseconds, microseconds or nanoseconds"
)


def read_time(value: object, zone: tzinfo) -> float:
    """The time, taken to be in `zone` if it has no offset, or NaN where it is absent.

    >>> from datetime import UTC
    >>> {read_time(value, UTC) for value in ("2026-01-01T01:00+01:00", 20260101, "2026Q1", 1767225600000)}
    {1767225600.0}
    """
    if value is None or value == "":
        return nan
    if type(value) not in (str, int, float):
        raise Unreadable("invalid_value", _SPELLINGS)
    try:
        seconds = seconds_of(str(value), zone, time())
    except AmbiguousTime as meanings:
        raise Unreadable("invalid_value", f"that is ambiguous. Send the one you mean, {meanings}") from None
    except (ValueError, OverflowError):
        raise Unreadable("invalid_value", _SPELLINGS) from None
    if not EARLIEST <= seconds < LATEST:
        raise Unreadable("out_of_range", "a time lies between the years 1000 and 9000")
    return seconds


def counted_seconds(numbers: Floats) -> Floats:
    """Each number as a count since 1970, in the unit that its size shows. NaN where it shows none."""
    seconds = np.full(len(numbers), nan)
    for low, high, unit in UNITS:
        np.divide(numbers, unit, out=seconds, where=(numbers >= low) & (numbers < high))
    return seconds


def compact_digits(numbers: Floats) -> Floats:
    """Fourteen digits for each number that begins like a compact time, and 0 for the others.

    >>> compact_digits(np.array([2027010112, 1798804800.0])).tolist()
    [20270101120000.0, 0.0]
    """
    digits = np.zeros(len(numbers))
    for year in (1e6, 1e8, 1e10):
        within = (numbers >= COMPACT_YEARS.start * year) & (numbers < COMPACT_YEARS.stop * year)
        if within.any():
            np.multiply(numbers, 1e10 / year, out=digits, where=within & (numbers == np.floor(numbers)))
    return digits
