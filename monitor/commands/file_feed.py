"""Feeds a file's records to an engine."""

import time
from collections.abc import Iterator

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.engine import Engine
from monitor.engine.tables.arrays import blocks
from monitor.engine.tables.hash_table import HashTable, pair_keys, serial_keys
from monitor.ingest.files.records import Records, Rows
from monitor.threads import ahead
from monitor.types.batch import Forecasts, Keys, Labels, Outcomes, Refusal, keys_of
from monitor.types.periods import UNDATED

_BATCH = 65_536  # records: so the engine's working arrays stay small, and their memory is used again


def load_kernels() -> None:
    """Numba sets itself up at the first call of any kernel."""
    HashTable(np.int8).find(pair_keys([0], 0))


def fed_engine(records: Records, settings: Settings) -> tuple[Engine, list[Refusal]]:
    """With the forecasts that it refused."""
    engine, now = Engine(settings), time.time()
    engine.advance(now)
    refusals = _feed(engine, records, now)
    engine.finish()
    return engine, refusals


def _feed(engine: Engine, records: Records, now: float) -> list[Refusal]:
    engine.expect(min(len(records.y), len(records.p)), len(records.p))
    refusals, sent = [], 0
    for batch in ahead(_batches_of(records, now)):
        if isinstance(batch, Outcomes):
            engine.add_outcomes(batch, now)
        else:
            refusals += [each._replace(row=sent + each.row) for each in engine.add_forecasts(batch, now)]
            sent += len(batch.p)
    for stream, reasons in records.rejected.items():
        engine.count_unread(stream, reasons, 0, now)
    return refusals


def _batches_of(records: Records, now: float) -> Iterator[Forecasts | Outcomes]:
    keys = None if records.ids is None else keys_of(records.ids)

    def keys_at(rows: Rows) -> Keys:
        return serial_keys(rows) if keys is None else keys.take(rows, axis=0)

    def outcomes(wanted: Rows) -> Iterator[Outcomes]:
        for batch in blocks(len(wanted), _BATCH):
            rows = wanted[batch]
            yield Outcomes(keys_at(rows), records.y[rows], np.full(len(rows), now), records.time[rows])

    waiting = records.outcome_rows
    for batch in blocks(len(records.p), _BATCH):
        rows = records.forecast_rows[batch]
        times = records.time[rows]
        yield Forecasts(
            key=keys_at(rows),
            p=records.p[batch],
            time=np.where(np.isnan(times), UNDATED, times),
            issued=np.full(len(rows), np.nan),
            stamp=np.full(len(rows), now),
            model=Labels(records.model.codes[batch], records.model.names),
            bucket=Labels(records.bucket.codes[rows], records.bucket.names),
            segment=Labels(records.segment.codes[rows], records.segment.names),
            weight=None if records.weight is None else records.weight[rows],
        )
        if keys is None and len(records.model.names) == 1:
            # These events have all their forecasts, and are still in the processor's cache.
            ready, waiting = np.split(waiting, [np.searchsorted(waiting, rows[-1], "right")])
            yield from outcomes(ready)
    yield from outcomes(waiting)
