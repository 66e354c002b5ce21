"""Following a path through a message that is parsed already."""

from collections.abc import Callable, Sequence
from typing import Any

from msgspec import UNSET

from monitor.config.messages import Step
from monitor.ingest.messages.fields.values import shown

Element = Callable[[list[Any], int], Any]


class Astray(Exception):
    """A path meets something other than the list or object that it leads into."""


def element_of(items: list[Any], index: int) -> Any:
    return items[index] if -len(items) <= index < len(items) else UNSET


def follow(value: Any, steps: Sequence[Step], element: Element) -> Any:
    """Whatever lies inside an absent or null value is absent or null as well."""
    for step in steps:
        if type(step) is int and type(value) is list:
            value = element(value, step)
        elif type(step) is str and type(value) is dict:
            value = value.get(step, UNSET)
        elif value is not None and value is not UNSET:
            raise Astray(f"{shown(value)} in place of {'a list' if type(step) is int else 'an object'}")
    return value
