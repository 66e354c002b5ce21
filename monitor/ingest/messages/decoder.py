"""From the bytes of messages to a batch for the engine, with a fault for each record that is left out.

The steps: `parser` gives a row for each message, `batch_messages` one for each event, and `records` reads them.
`fast_path` is a short cut through the first two, for Kafka's ordinary messages.
Nothing in a message can make any of them raise.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.config.settings import Settings
from monitor.ingest.messages import limits
from monitor.ingest.messages.batch_messages import events_of
from monitor.ingest.messages.decoded import Decoded, Fault
from monitor.ingest.messages.fast_path import FastPath
from monitor.ingest.messages.fields.columns import Problem
from monitor.ingest.messages.key_ids import fill_ids
from monitor.ingest.messages.message_buffer import MessageBuffer
from monitor.ingest.messages.parser import Parser, excess_of, split_body
from monitor.ingest.messages.records import RecordReader
from monitor.ingest.messages.transforms.transform import Headers, Transform
from monitor.ingest.schemas.protobuf.readers import bare_messages
from monitor.types.batch import Floats, Stream

_ONE_EACH: Problem = (
    "malformed",
    "the message holds several events, but a group needs each in its own, keyed by id",
)


class Decoder:
    """Reads the messages of one stream."""

    def __init__(self, settings: Settings, stream: Stream) -> None:
        section = settings.forecasts if stream == "forecasts" else settings.outcomes
        self._parser = Parser(stream, section.fields, settings.join.per_period, settings.statistics.weighted)
        self._transform = Transform(section.transform) if section.transform else None
        self._bare = bare_messages(settings, stream)
        self._fast_path = FastPath(self._parser)
        records = RecordReader(settings)
        self._read = records.forecasts if stream == "forecasts" else records.outcomes
        self._width = settings.width if stream == "forecasts" else 0
        self._grouped = bool(settings.group)

    def decode(
        self,
        values: Sequence[bytes | None],
        keys: Sequence[bytes | None] | None = None,
        stamps: Floats | None = None,
        headers: Sequence[Headers] | None = None,
    ) -> Decoded:
        """Kafka records, with their timestamps in seconds."""
        if self._transform:
            values = self._transform.apply(values, keys, headers)
        return self._decode(values, keys, stamps, request=False)

    def decode_body(self, body: bytes, headers: Headers | None = None) -> Decoded:
        """An HTTP body: an object, an array, JSON Lines or one Protobuf message."""
        try:
            values: Sequence[bytes | None] = self._split(body)
            if self._transform:
                values = self._transform.apply(values, None, [headers or {}] * len(values), request=True)
            return self._decode_request(values)
        except limits.PastLimit as cause:
            return self._refused(cause)

    async def decode_body_aside(self, body: bytes, headers: Headers) -> Decoded:
        """The same, while the event loop goes on during a transform."""
        if not self._transform:
            return self.decode_body(body)
        try:
            values = self._split(body)
            made = await self._transform.apply_aside(values, None, [headers] * len(values), request=True)
            return self._decode_request(made)
        except limits.PastLimit as cause:
            return self._refused(cause)

    def _split(self, body: bytes) -> list[bytes]:
        if self._bare and self._bare.takes(body):
            return [self._bare.as_json(body)]
        return split_body(body, any_json=self._transform is not None)

    def _decode_request(self, values: Sequence[bytes | None]) -> Decoded:
        if self._transform and (excess := excess_of(b"[%b]" % b",".join(filter(None, values)))):
            raise limits.PastLimit(excess)
        return self._decode(values, None, None, request=True)

    def _refused(self, cause: limits.PastLimit) -> Decoded:
        return replace(self.decode([]), faults=[Fault(0, 0, "limit", str(cause))])

    def _decode(
        self,
        values: Sequence[bytes | None],
        keys: Sequence[bytes | None] | None,
        stamps: Floats | None,
        request: bool,
    ) -> Decoded:
        """The messages of a `request` share their limits, and pass or fail them together."""
        quick = (
            self._fast_path.events(values) if isinstance(values, MessageBuffer) and not self._width else None
        )
        events = quick or events_of(self._parser.parse(values, request), request, self._width)
        if self._grouped:  # where the partition is the event's shard
            crowded = np.flatnonzero(np.bincount(events.source)[events.source] > 1)
            events.problems |= dict.fromkeys(crowded.tolist(), _ONE_EACH)
        fill_ids(events, keys)
        return self._read(events, np.full(len(values), np.nan) if stamps is None else stamps, request)
