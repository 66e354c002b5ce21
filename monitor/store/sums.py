"""The blobs that hold a retired period and a shard's share of a period, in every format.

Each blob says which format wrote it, so an upgrade leaves the history as it is.
"""

import zlib

import numpy as np
from msgspec import msgpack

from monitor.store import codec
from monitor.types.state import (
    BIN_ROW,
    CELL_ROW,
    FORECASTING,
    PERIOD_ROW,
    PLACE,
    PeriodSums,
    Share,
    without_histogram,
)

_SUMS = (CELL_ROW, BIN_ROW)  # the fields of PeriodSums
_SHARE = (PERIOD_ROW, FORECASTING)  # what a share has before them


def pack_retired(sums: PeriodSums) -> bytes:
    return codec.encode(sums)


def unpack_retired(blob: bytes) -> PeriodSums:
    if codec.is_encoded(blob):
        return PeriodSums(*codec.decode(blob, _SUMS))
    return without_histogram(np.frombuffer(zlib.decompress(blob), CELL_ROW))


def pack_share(share: Share) -> bytes:
    """Until it retires, it is written again at each change, and every replica reads it each time."""
    return codec.encode([share.row, share.forecasting, *share.sums], quickly=not share.retired)


def unpack_share(period: int, retired: bool, blob: bytes) -> Share:
    if codec.is_encoded(blob):
        row, forecasting, *sums = codec.decode(blob, _SHARE + _SUMS)
        return Share(period, retired, row, forecasting, PeriodSums(*sums))
    parts = msgpack.decode(zlib.decompress(blob), type=list[bytes])
    row, places, cells = map(np.frombuffer, parts, (PERIOD_ROW, np.dtype(PLACE[:3]), CELL_ROW))
    # Format 1 did not say whose forecasts wait, so until the shard says, every model waits if any does.
    forecasting = np.zeros(len(places), FORECASTING)
    forecasting[[name for name, _ in PLACE[:3]]] = places
    forecasting["forecasts"] = forecasting["waiting"] = row["pending"].sum()
    return Share(period, retired, row, forecasting, without_histogram(cells))
