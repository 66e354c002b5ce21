"""The rules for one id, label, forecast or outcome, whether it came in a message or in a file."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import nan
from typing import TYPE_CHECKING

from monitor.config.messages import word_of
from monitor.config.settings import LARGEST
from monitor.config.spellings import NUMBER
from monitor.ingest.messages import limits

if TYPE_CHECKING:  # --help imports this module, and must not wait for NumPy
    from monitor.types.batch import Reason

# A probability this close to [0, 1] is a rounding error, and is clipped.
SLACK = 1e-9
# What a spreadsheet shows where a formula failed. A workbook's #N/A is read with a "!" too.
ERROR_CELL = re.compile(
    r"#(?:DIV/0|N/A|NULL|NUM|REF|VALUE|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN)!|#NAME\?"
)
_OUTCOMES = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


class Unreadable(Exception):
    """A value breaks a rule. `rule` completes the sentence "p is 4.5, but …"."""

    def __init__(self, reason: Reason, rule: str) -> None:
        self.reason: Reason = reason
        self.rule = rule

    def about(self, field: str, value: object) -> str:
        return f"{field} is {shown(value)}, but {self.rule}"


_short = reprlib.Repr()
_short.maxstring = _short.maxother = 60
_short.maxlevel, _short.maxlist, _short.maxdict = 1, 3, 2


def shown(value: object) -> str:
    r"""A user's value as one short line without control characters.

    >>> print(shown("a\nb"), shown(True), shown(list(range(99))))
    'a\nb' true [0, 1, 2, ...]
    """
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return _short.repr(value)


def read_id(value: object) -> str:
    """7, 7.0 and "7" are one id."""
    if isinstance(value, float) and not abs(value) < 2**53:
        raise Unreadable("invalid_value", "a decimal number this large has lost digits. Send ids as text")
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise Unreadable("invalid_value", "an id is text or a number, and not empty")
    return _text(value, "an id", limits.ID_LENGTH)


def read_model(value: object) -> str:
    return _label(value) or "model"


def read_group(value: object) -> str | None:
    """A bucket or a segment, or None where it is absent."""
    if value == "all":
        raise Unreadable("invalid_value", "that name is reserved for the total. Choose another")
    return _label(value) or None


def _label(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, str | int | float):
        raise Unreadable("invalid_value", "a label is text or a number")
    if isinstance(value, str) and ERROR_CELL.fullmatch(value):
        raise Unreadable("invalid_value", "that is a spreadsheet's error, and not a label")
    return _text(shown(value) if isinstance(value, bool) else value, "a label", limits.LABEL_LENGTH)


def _text(value: str | int | float, what: str, most: int) -> str:
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    if len(text) > most:
        raise Unreadable("limit", f"{what} has at most {most} characters")
    return text


def read_number(value: object, real: bool = False) -> float:
    """A probability or a real value whose range is still to be checked, or NaN for null."""
    if value is None:
        return nan
    if type(value) in (int, float) or (isinstance(value, str) and NUMBER.fullmatch(value.strip())):
        return float(str(value).strip())  # through text, so that a huge integer is infinite and not an error
    raise not_a_number(real)


def not_a_number(real: bool) -> Unreadable:
    return Unreadable("invalid_value", f"a {'real value' if real else 'probability'} is a number")


def too_large() -> Unreadable:
    return Unreadable("out_of_range", f"a real value lies between {-LARGEST:g} and {LARGEST:g}")


def improbable(percent: bool) -> Unreadable:
    rule = "a percentage lies between 0 and 100" if percent else "a probability lies between 0 and 1"
    return Unreadable("out_of_range", rule)


def read_outcome(value: object) -> float:
    """1 or 0, or NaN for null."""
    if value is None:
        return nan
    if isinstance(value, str):
        word = value.strip().lower()
        value = float(word) if NUMBER.fullmatch(word) else _OUTCOMES.get(word)
    if value in (0, 1):
        return float(value == 1)
    reason: Reason = "out_of_range" if isinstance(value, int | float) else "invalid_value"
    raise Unreadable(reason, "an outcome is 1 or 0, true or false, yes or no, or void")


def outcome_reader(positive: Sequence[object], negative: Sequence[object]) -> Callable[[object], float]:
    """Reads these words too. If they give a usual spelling a new sense, as 1 for 0, only they count."""
    words = {word_of(word): y for y, listed in ((1.0, positive), (0.0, negative)) for word in listed}
    if not words:
        return read_outcome
    usual = all((_OUTCOMES | {"1": 1.0, "0": 0.0}).get(word, y) == y for word, y in words.items())

    def read(value: object) -> float:
        if isinstance(value, str | int | float) and (word := word_of(value)) in words:
            return words[word]
        if usual or value is None:
            with suppress(Unreadable):
                return read_outcome(value)
        raise Unreadable("invalid_value", "it is in neither outcomes.positive nor outcomes.negative")

    return read
