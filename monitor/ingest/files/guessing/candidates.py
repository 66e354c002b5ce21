"""The columns that no option has taken, and the two ways to speak of them: a note, and a refusal."""

import re
from collections.abc import Iterable
from typing import Any

from monitor.ingest.files.guessing.names import FORECAST, is_called
from monitor.ingest.files.guessing.values import Values
from monitor.ingest.files.options import Doubt, FileOptions, forecast_columns, named_in
from monitor.ingest.files.source import Say, Source
from monitor.ingest.messages.fields.values import shown


class Candidates:
    def __init__(self, source: Source, options: FileOptions, say: Say, *, real: bool, sending: bool) -> None:
        self.source, self.options, self.say, self.real, self.sending = source, options, say, real, sending
        taken = {source.position(name) for name in named_in(options)}
        self.free = [name for at, name in enumerate(source.header) if name and at not in taken]
        self.values = Values(
            source,
            options,
            [*self.free, *filter(None, (*forecast_columns(options), *options.id, options.outcome))],
        )
        self._left_out: dict[str, str] = {}

    @property
    def by_content(self) -> bool:
        """What is sent cannot be taken back, so there a column needs a telling name too."""
        return not self.real and not self.sending

    def named(self, *patterns: str) -> list[str]:
        """Those that match the first pattern that any does."""
        matches = ([name for name in self.free if is_called(name, each)] for each in patterns)
        return next(filter(None, matches), [])

    def take(self, name: str) -> str:
        self.source.position(name)
        self.free.remove(name)
        self._left_out.pop(name, None)
        # The column names the model, which must not change with the header's letter case.
        lower = name.lower()
        return lower if re.fullmatch(FORECAST, lower) and lower not in self.source.header else name

    def leave_out(self, name: str, why: str) -> None:
        self._left_out.setdefault(name, why)

    def notes(self) -> list[str]:
        """One for each reason."""
        names: dict[str, list[str]] = {}
        for name, why in self._left_out.items():
            names.setdefault(why, []).append(name)
        return [f"Left out {some(each, 'and')}: {why}." for why, each in names.items()]

    def doubt(self, cause: str, condition: str, **choice: Any) -> Doubt:
        """A refusal that ends with the options of one `choice`, which is right on the `condition`."""
        return Doubt(f"{self.source.name}: {cause} {condition}", choice)


def some(names: Iterable[str], word: str) -> str:
    every = [shown(name) for name in names]
    every = every if len(every) <= 8 else [*every[:7], f"{len(every) - 7:,} more"]
    return f" {word} ".join(filter(None, (", ".join(every[:-1]), every[-1])))
