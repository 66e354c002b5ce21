"""What some messages became: a batch for the engine, and a fault for each record that is left out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.ingest.messages import limits
from monitor.ingest.messages.fields.columns import Ids, Problem
from monitor.ingest.messages.fields.values import shown
from monitor.types.batch import Forecasts, Outcomes, Reason, Refusal

Positions = NDArray[np.intp]


class Fault(NamedTuple):
    """One rejected record."""

    index: int  # type: ignore[assignment]  # its event's position in the input, counting through batches
    source: int  # its message's position in the input
    reason: Reason
    message: str


@dataclass(frozen=True)
class Decoded:
    batch: Forecasts | Outcomes
    empty: int  # nulls and tombstones
    faults: list[Fault]
    _event: Positions  # for each row of the batch
    _source: Positions  # for each event
    _ids: Ids  # for each event

    def id_of(self, row: int) -> str:
        """Of a row of the batch."""
        return self._ids.text(int(self._event[row]))

    def sources(self) -> set[int]:
        """The positions of the messages that gave a row or a fault."""
        return {*self._source[self._event].tolist(), *(fault.source for fault in self.faults)}

    def place_of(self, fault: Fault) -> tuple[int, int]:
        """Its message's position in the input, and its event's position in that message."""
        return fault.source, fault.index - self._first_events[fault.source]

    @cached_property
    def _first_events(self) -> dict[int, int]:
        sources, firsts = np.unique(self._source, return_index=True)
        return dict(zip(sources.tolist(), firsts.tolist(), strict=True))

    def explain(self, refusals: list[Refusal]) -> list[Fault]:
        """The engine's refusals of rows of this batch, with the place of each.

        In a flood only those at either end get their id, since nobody is shown the others' words.
        """
        events = self._event[[refusal.row for refusal in refusals]]
        named = limits.FAULTS_PER_REQUEST
        return [
            Fault(event, source, reason, message)
            if named <= at < len(refusals) - named
            else fault_of(event, self._source, self._ids, (reason, message))
            for at, (event, source, (_, reason, message)) in enumerate(
                zip(events.tolist(), self._source[events].tolist(), refusals, strict=True)
            )
        ]


def fault_of(event: int, source: Positions, ids: Ids, problem: Problem) -> Fault:
    reason, message = problem
    where = f"id {shown(name)}: " if (name := ids.text(event)) else ""
    return Fault(event, int(source[event]), reason, where + message)
