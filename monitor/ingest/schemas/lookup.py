"""Finds the schema that an id means on one topic, whatever the schema's type.

An id is unique only within a context of the registry. Asked for an id and a subject that do not go
together, Confluent answers with the default context's schema of that id. So where there are several
contexts, each is asked by name.
"""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote

import msgspec

from monitor.ingest.messages.fields.values import shown
from monitor.ingest.schemas.rest import Api, Unavailable
from monitor.ingest.schemas.wire import SchemaId

MISSES = 20  # unknown ids asked about singly in one batch, before the list of all is fetched
PAGE = 1_000
REFERENCES = 200

_DEFAULT = ":.:"
_UNKNOWN = (
    "the Schema Registry does not know that id. Check that the producer uses the same registry, "
    "and that the monitor may read the subject"
)


class Schema(NamedTuple):
    type: str  # AVRO, PROTOBUF or JSON
    text: str
    references: tuple[tuple[str, str], ...]  # names and texts, each after those that it needs


class _Doubt(Exception):
    """Why an id has no schema, for now."""


class _Reference(msgspec.Struct, frozen=True):
    subject: str
    version: int
    name: str = ""


class _Listed(_Reference, frozen=True, kw_only=True):
    id: int
    guid: str | None = None


class _Entry(msgspec.Struct, rename="camel"):
    schema: str
    schema_type: str | None = None  # left out for Avro
    references: list[_Reference] | None = None


class Lookup:
    """One round of questions about the ids of one subject."""

    def __init__(self, api: Api, subject: str) -> None:
        self._api, self._subject = api, subject

    async def find(self, ids: Iterable[SchemaId], known: set[SchemaId]) -> dict[SchemaId, Schema | str]:
        """For each id its schema, or why there is none. `known` are ids that were found before."""
        contexts = await self._contexts()
        found: dict[SchemaId, Schema | str] = {}
        misses, listed, kinds = 0, None, set[type]()
        for number in ids:
            if listed is not None and number not in listed and type(number) in kinds:
                found[number] = _UNKNOWN
                continue
            try:
                found[number] = await self._schema(number, contexts)
                known = known | {number}
            except _Doubt as doubt:
                found[number] = str(doubt)
                misses += 1
                if misses == MISSES:
                    listed = await self._list(contexts, known)
                    kinds = set(map(type, listed or ()))  # a list may leave out all GUIDs
        return found

    async def _contexts(self) -> list[str]:
        """The prefixes of the contexts that have the subject, or else of all. [""] if there is no choice."""
        if "/contexts/" in self._api.url:
            return [""]
        names = await self._api.get("/contexts", list[str], optional=True) or []
        if len(names) < 2:
            return [""]
        contexts, homes = [f":{name}:" for name in names], []
        for context in contexts:
            path = f"/subjects/{_quoted(_within(context, self._subject))}/versions?deleted=true"
            if await self._api.get(path, list[int], optional=True):
                homes.append(context)
        return homes or contexts

    async def _schema(self, number: SchemaId, contexts: list[str]) -> Schema:
        path, found = f"/schemas/{'guids' if isinstance(number, str) else 'ids'}/{number}", {}
        for context in contexts:
            if isinstance(number, str):  # which means the same in every context
                entry = await self._by_guid(path)
            else:
                entry = await self._entry(f"{path}?subject={_quoted(context or self._subject)}")
                if entry is None and not context:  # the producer may not name subjects after the topic
                    entry = await self._entry(path)
            if entry is not None:
                references = await self._references(entry, context, set())
                found[context] = Schema(entry.schema_type or "AVRO", entry.schema, tuple(references))
        if not found:
            raise _Doubt(_UNKNOWN)
        schemas = set(found.values())
        if len(schemas) > 1:
            schemas = {found[context] for context in found if await self._is_of_subject(path, context)}
        if len(schemas) != 1:
            raise _Doubt(
                f"that id means different schemas in the contexts {shown(' '.join(found))}. "
                "End schema_registry_url with /contexts/ and the producer's context"
            )
        return schemas.pop()

    async def _entry(self, path: str, *, optional: bool = False) -> _Entry | None:
        """Protobuf comes compiled, if the registry offers that."""
        entry = await self._api.get(path, _Entry, optional=optional)
        if entry is None or entry.schema_type != "PROTOBUF":
            return entry
        path += f"{'&' if '?' in path else '?'}format=serialized"
        return await self._api.get(path, _Entry, optional=True) or entry

    async def _by_guid(self, path: str) -> _Entry | None:
        """A registry that has no GUIDs answers as a wrong URL does. Asking for an id tells them apart."""
        if (entry := await self._entry(path, optional=True)) is None:
            await self._api.get(f"/schemas/ids/{2**31 - 1}", _Entry)
        return entry

    async def _is_of_subject(self, path: str, context: str) -> bool:
        path += f"/subjects?subject={_quoted(context)}&deleted=true"
        return _within(context, self._subject) in (await self._api.get(path, list[str], optional=True) or ())

    async def _references(
        self, entry: _Entry, context: str, seen: set[tuple[str, int]]
    ) -> list[tuple[str, str]]:
        texts = []
        for reference in entry.references or ():
            subject, version = _within(context, reference.subject), reference.version
            if (subject, version) in seen:
                continue
            seen.add((subject, version))
            if len(seen) > REFERENCES:
                raise _Doubt(f"it refers to more than {REFERENCES} others")
            path = f"/subjects/{_quoted(subject)}/versions/{version}?deleted=true"
            if (inner := await self._entry(path)) is None:
                wanted = f"version {version} of {shown(subject)}"
                raise _Doubt(f"it refers to {wanted}, which the Schema Registry does not have")
            texts += await self._references(inner, _context_of(subject), seen)
            texts.append((reference.name, inner.schema))
        return texts

    async def _list(self, contexts: list[str], known: set[SchemaId]) -> set[SchemaId] | None:
        """Every id, or None if the registry will not list them, or is seen to leave some out."""
        ids: set[SchemaId] = set()
        for context in contexts:
            entries: set[_Listed] = set()
            prefix = _within(context, "")
            query = f"deleted=true&limit={PAGE}" + (f"&subjectPrefix={_quoted(prefix)}" if prefix else "")
            try:
                while page := await self._api.get(f"/schemas?{query}&offset={len(entries)}", list[_Listed]):
                    if entries.issuperset(page):
                        return None
                    entries.update(page)
            except Unavailable:
                return None
            ids |= {name for entry in entries for name in (entry.id, entry.guid) if name}
        return ids if ids and ids >= known else None


def _within(context: str, subject: str) -> str:
    return subject if context == _DEFAULT or _context_of(subject) else context + subject


def _context_of(subject: str) -> str:
    """
    >>> _context_of(":.risk:forecasts-value"), _context_of("forecasts-value")
    (':.risk:', '')
    """
    return subject[: subject.find(":", 1) + 1] if subject.startswith(":.") else ""


def _quoted(subject: str) -> str:
    return quote(subject, safe="")
