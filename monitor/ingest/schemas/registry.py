"""Remembers the schemas of a Schema Registry, and decides how long records wait for one that it lacks."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from monitor.config.settings import Kafka
from monitor.ingest.schemas.lookup import Lookup, Schema
from monitor.ingest.schemas.rest import PATIENCE, Api, Unavailable
from monitor.ingest.schemas.wire import SchemaId

log = logging.getLogger(__name__)

WAITS = (60.0, 30.0, 15.0, 10.0, 5.0)  # seconds: each wait in vain makes the next one shorter
WAITS_RENEWED_AFTER = 600.0  # seconds from the end of the first
UNKNOWN_FOR = 10.0  # seconds before an id that was given up is asked about again
REMEMBERED = 10_000  # ids that were given up, for each subject

T = TypeVar("T")


class _GivenUp(NamedTuple):
    why: str
    until: float


@dataclass
class _Wait:
    ids: set[SchemaId]
    length: float
    asked: float  # when the last round of questions ended
    spent: float = 0.0


class Registry(Generic[T]):
    """`prepare` makes a schema ready for use, once, or says why it cannot serve."""

    def __init__(self, kafka: Kafka, prepare: Callable[[Schema], T | str], *, wait: bool = True) -> None:
        self._api, self._prepare, self._lengths = Api(kafka), prepare, WAITS if wait else ()
        # All by subject, since two topics may mean different schemas by one id.
        self._known: dict[str, dict[SchemaId, T | str]] = defaultdict(dict)
        self._given_up: dict[str, dict[SchemaId, _GivenUp]] = defaultdict(dict)
        self._waits: dict[str, _Wait] = {}
        self._in_vain, self._renewal = 0, -math.inf

    async def resolve(self, subject: str, ids: Iterable[SchemaId]) -> dict[SchemaId, T | str]:
        """For each id its prepared schema, or why there is none. After Unavailable, call again."""
        known, given_up, now = self._known[subject], self._given_up[subject], time.monotonic()
        ids = set(ids)
        possible = {n for n in ids - known.keys() if isinstance(n, str) or n > 0}
        if new := [n for n in possible if n not in given_up or given_up[n].until <= now]:
            await self._learn(subject, sorted(new, key=_order))
        reasons = {n: given_up[n].why for n in possible - known.keys()}
        for number in list(islice(given_up, max(0, len(given_up) - REMEMBERED))):
            del given_up[number]
        return {n: known[n] if n in known else reasons.get(n, "no schema has such an id") for n in ids}

    async def _learn(self, subject: str, ids: list[SchemaId]) -> None:
        known, given_up, began = self._known[subject], self._given_up[subject], time.monotonic()
        async with self._api.connected():
            found = await Lookup(self._api, subject).find(ids, set(known))
        known |= {n: self._prepare(schema) for n, schema in found.items() if isinstance(schema, Schema)}
        missing = {n: why for n, why in found.items() if isinstance(why, str)}
        if doubts := {n: why for n, why in missing.items() if n not in given_up}:
            self._wait_for(subject, doubts, began)
        self._waits.pop(subject, None)
        given_up |= {n: _GivenUp(why, time.monotonic() + UNKNOWN_FOR) for n, why in missing.items()}

    def _wait_for(self, subject: str, doubts: dict[SchemaId, str], began: float) -> None:
        """Raises Unavailable until the wait is over: a node that lags denies ids that others have."""
        now, wait = time.monotonic(), self._waits.get(subject)
        if now >= self._renewal:
            self._in_vain = 0
        if wait is None or wait.ids.isdisjoint(doubts):
            if self._in_vain >= len(self._lengths):
                return
            wait = self._waits[subject] = _Wait(set(doubts), self._lengths[self._in_vain], now)
        else:  # an outage between two rounds does not use up the wait
            wait.spent += min(began - wait.asked, PATIENCE) + now - began
            wait.asked = now
        number, others = min(doubts, key=_order), f" and {len(doubts) - 1:,} more" * (len(doubts) > 1)
        trouble = f"Cannot use schema {number}{others} for {subject!r}: {doubts[number]}."
        if wait.spent < wait.length:
            raise Unavailable(f"{trouble} Its records are rejected if that lasts {wait.length:g} seconds.")
        log.warning("%s Its records are rejected from now on, until that changes.", trouble)
        if not self._in_vain:
            self._renewal = now + WAITS_RENEWED_AFTER
        self._in_vain += 1


def _order(schema: SchemaId) -> tuple[bool, SchemaId]:
    return isinstance(schema, str), schema
