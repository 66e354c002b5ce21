"""Gives fetched runs the JSON that their streams read, through schemas and transforms, while the event loop goes on.

This comes before delivery, since deliveries are cut by how many records that JSON can hold.
"""

from collections.abc import Sequence

from monitor.config.messages import uses_headers
from monitor.config.settings import Settings
from monitor.ingest.kafka.run import Run
from monitor.ingest.messages.transforms.transform import Transform
from monitor.ingest.schemas.translation import translator_for
from monitor.types.batch import Stream


class Preparer:
    def __init__(self, settings: Settings) -> None:
        programs = {"forecasts": settings.forecasts.transform, "outcomes": settings.outcomes.transform}
        self._translator = translator_for(settings)
        self._transforms = {stream: Transform(program) for stream, program in programs.items() if program}
        self._uses_headers = {stream: uses_headers(program) for stream, program in programs.items()}
        self._width = settings.width

    async def prepare(self, run: Run, streams: Sequence[Stream]) -> None:
        """For the streams of the run's topic. After the registry's `Unavailable`, call again."""
        run.width = self._width if "forecasts" in streams else 0
        if not (self._translator or self._transforms.keys() & streams):
            return
        for stream in streams:
            if stream in run.translated:
                continue
            values, keys = list(run.values), list(run.keys)
            if self._translator:
                values, keys = await self._translator.translate(stream, values, keys, run.header_pairs)
            if transform := self._transforms.get(stream):
                headers = run.headers if self._uses_headers[stream] else None
                values = await transform.apply_aside(values, keys, headers)
            run.translated[stream] = values, keys
