"""A file's records as the messages that a monitor with the given settings reads."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from msgspec import json

from monitor.config.messages import message_of
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.formats.progress_bar import progress
from monitor.ingest.files.named_columns import NamedColumns
from monitor.ingest.files.records import Records, Rows
from monitor.ingest.files.row_ids import made_ids
from monitor.ingest.messages.fields.values import Unreadable, outcome_reader
from monitor.types.batch import VOID, Floats, Labels, Stream

# With the longest ids and labels, a batch of this many stays well within a request's limit.
_BATCH = 2_000


class Outgoing:
    def __init__(self, table: NamedColumns, records: Records, settings: Settings) -> None:
        self._records, self._settings = records, settings
        for stream, section, rows in (
            ("forecasts", settings.forecasts, records.forecast_rows),
            ("outcomes", settings.outcomes, records.outcome_rows),
        ):
            if section.transform and len(rows):
                raise InputError(
                    f"send cannot write the messages that {stream}.transform expects. "
                    "Score the file with `evaluate`, or send it to a monitor that has no transform."
                )
        self._words = _words(settings, records.y[records.outcome_rows])
        ids = records.ids if table.digests is None else made_ids(table.digests, records.moments)
        assert ids is not None, "a table without ids is read with digests"
        self._ids = ids

    def batches(self) -> Iterator[tuple[Stream, Rows, dict[str, list[Any]]]]:
        """The table's rows and the fields of each batch.

        The streams take turns, so that a long history settles as it goes and does not fill the monitor.
        """
        total, sent = len(self._records.p) + len(self._records.outcome_rows), 0
        with progress("Sending") as reached:
            for stream, rows, fields in self._batches():
                yield stream, rows, fields
                sent += len(rows)
                reached(sent / total)

    def _batches(self) -> Iterator[tuple[Stream, Rows, dict[str, list[Any]]]]:
        records = self._records
        # Without times, the file's order stands in for them.
        time = records.time if records.moments else np.arange(len(records.y), dtype=float)
        forecasts = np.lexsort((records.forecast_rows, time[records.forecast_rows]))
        outcomes, due = self._outcomes(time)
        sent = 0
        for start in range(0, len(forecasts) or 1, _BATCH):
            part = forecasts[start : start + _BATCH]
            if len(part):
                yield "forecasts", records.forecast_rows[part], self._forecasts(part)
            until = len(outcomes)
            if start + _BATCH < len(forecasts):
                until = int(np.searchsorted(due, time[records.forecast_rows[forecasts[start + _BATCH]]]))
            for first in range(sent, until, _BATCH):
                rows = outcomes[first : min(first + _BATCH, until)]
                yield "outcomes", rows, self._outcome_fields(rows)
            sent = until

    def _outcomes(self, time: Floats) -> tuple[Rows, Floats]:
        """Their rows and times, in order. An event's own stay in the file's order, in which they correct."""
        rows = self._records.outcome_rows
        events = pl.DataFrame({"id": self._ids.gather(rows), "time": time[rows]})
        # Under `per_period` an id is many events, whose outcomes must not all go with the first.
        when = pl.col("time").cum_max() if self._settings.join.per_period else pl.col("time").min()
        due = events.select(when.over("id")).to_series().to_numpy()
        order = np.argsort(due, kind="stable")
        return rows[order], due[order]

    def encode(self, stream: Stream, fields: Mapping[str, Any]) -> bytes:
        """A message, with each field where the field mapping looks for it."""
        mapping = (self._settings.forecasts if stream == "forecasts" else self._settings.outcomes).fields
        return json.encode(message_of(fields, mapping))

    def _outcome_fields(self, rows: Rows) -> dict[str, list[Any]]:
        records = self._records
        y = [self._words.get(each, each) for each in records.y[rows].tolist()]
        fields = {"id": self._ids.gather(rows).to_list(), "y": y}
        if self._settings.join.per_period and records.moments:
            fields["time"] = records.moments.texts(rows)
        return fields

    def _forecasts(self, part: Rows) -> dict[str, list[Any]]:
        records = self._records
        rows = records.forecast_rows[part]
        fields = {
            "id": self._ids.gather(rows).to_list(),
            "p": (records.p[part] * (100 if self._settings.forecasts.percent else 1)).tolist(),
            "model": _names(records.model, part),
        }
        if records.weight is not None:
            fields["weight"] = records.weight[rows].tolist()
        if records.moments:
            fields["time"] = records.moments.texts(
                rows if records.dated_by is None else records.dated_by[rows]
            )
        for field, labels in (("bucket", records.bucket), ("segment", records.segment)):
            if labels.names:
                fields[field] = _names(labels, rows)
        return fields


def _words(settings: Settings, outcomes: Floats) -> dict[float, object]:
    """How each outcome is written, unless as the number that it is."""
    words: dict[float, object] = {VOID: "void"}
    if settings.outcome_type != "binary":
        return words | {float(at): name for at, name in enumerate(settings.categories)}
    read = outcome_reader(*settings.outcomes.words)
    for y, key, listed in zip((1, 0), ("positive", "negative"), settings.outcomes.words, strict=True):
        words[y] = listed[0] if listed else y
        try:
            understood = read(words[y]) == y
        except Unreadable:
            understood = False
        if not understood and y in outcomes:
            raise InputError(f"The monitor has no word for the outcome {y}. Set outcomes.{key}.")
    return words


def _names(labels: Labels, rows: Rows) -> list[str | None]:
    return [labels.names[code] if code >= 0 else None for code in labels.codes[rows].tolist()]
