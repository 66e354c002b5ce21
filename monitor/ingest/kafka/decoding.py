"""A topic's records as each of its streams reads them. A topic that the streams share is read by both."""

from collections.abc import Mapping
from dataclasses import replace

from monitor.config.messages import uses_headers
from monitor.config.settings import Settings
from monitor.ingest.kafka.progress import Delivery
from monitor.ingest.messages.decoded import Decoded
from monitor.ingest.messages.decoder import Decoder
from monitor.types.batch import Stream

_OTHER: Mapping[Stream, Stream] = {"forecasts": "outcomes", "outcomes": "forecasts"}


class Decoders:
    def __init__(self, settings: Settings) -> None:
        self.each = {stream: Decoder(settings, stream) for stream in _OTHER}
        self.shared = settings.forecasts.topic == settings.outcomes.topic
        self._selects = {stream: bool(getattr(settings, stream).transform) for stream in _OTHER}
        self._named = {stream: uses_headers(getattr(settings, stream).transform) for stream in _OTHER}

    def decode(self, delivery: Delivery) -> dict[Stream, Decoded]:
        """For each stream of the topic, forecasts first, even if the delivery is for only one of them."""
        found = {}
        for stream, decoder in self.each.items():
            if self.shared or stream == delivery.stream:
                own = delivery.of(stream)
                headers = own.headers if self._named[stream] else None
                found[stream] = decoder.decode(own.values, own.keys, own.stamps, headers)
        return {stream: self._without_others(stream, found) for stream in found} if self.shared else found

    def _without_others(self, stream: Stream, found: Mapping[Stream, Decoded]) -> Decoded:
        """Where no transform tells the kinds apart, an outcome is not at fault for lacking p, nor a forecast y."""
        own, other = found[stream], found[_OTHER[stream]]
        if self._selects[stream] or not own.faults:
            return own
        if self._selects[_OTHER[stream]]:
            theirs = other.sources()
            faults = [f for f in own.faults if f.reason != "missing_field" or f.source not in theirs]
        else:
            # By event, since one array may hold messages of both kinds.
            neither = {other.place_of(f) for f in other.faults if f.reason == "missing_field"}
            faults = [f for f in own.faults if f.reason != "missing_field" or own.place_of(f) in neither]
        return replace(own, faults=faults, empty=own.empty + len(own.faults) - len(faults))
