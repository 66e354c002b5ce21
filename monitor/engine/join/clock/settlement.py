"""Which periods count as settled, for each model and for each segment's count of events.

Bad news tends to be reported first, so a period with a waiting forecast is never settled. Nor, as a rule, is a later
one: those that are complete early need not be a fair sample. They count only if few forecasts before them wait.
"""

import numpy as np

from monitor.engine.tables.arrays import NONE, Mask, runs
from monitor.engine.tables.hash_table import HashTable, pair_keys
from monitor.kernels import Rows
from monitor.stats.terms import EVENTS
from monitor.types.periods import Periods

_FEW = 0.01  # of the forecasts in the periods whose `wait` is running


def counted_by(forecasting: Rows, codes: Rows) -> Rows:
    """One row of FORECASTING for each period and code. Its names are those of the first row that it stands for."""
    targets, first = HashTable("?").insert(pair_keys(forecasting["period"], codes))
    rows = forecasting.compress(first)
    for name in ("forecasts", "waiting"):
        rows[name] = np.bincount(targets, forecasting[name], len(rows))
    return rows


class Settlement:
    def __init__(self, horizon: int, forecasting: Rows) -> None:
        """No period is settled from `horizon` on. `forecasting` is of the earlier ones whose `wait` is running."""
        self._horizon = self.frontier = horizon  # before the frontier, every period is settled for all
        self._open = {name: HashTable("?") for name in ("model", "segment")}
        for name, table in self._open.items() if forecasting["waiting"].any() else ():
            rows = _unsettled(counted_by(forecasting, forecasting[name]), name)
            table.insert(pair_keys(rows["period"], rows[name]))
            self.frontier = int(rows["period"].min(initial=self.frontier))

    def of_models(self, rows: Rows) -> Mask:
        return self._settled(rows["period"], rows["model"], "model")

    def of_segments(self, rows: Rows) -> Mask:
        return self._settled(rows["period"], rows["segment"], "segment")

    def of_cells(self, cells: Rows) -> Mask:
        return np.where(cells["statistic"] == EVENTS, self.of_segments(cells), self.of_models(cells))

    def _settled(self, periods: Periods, codes: Rows, name: str) -> Mask:
        settled = periods < self._horizon
        if len(self._open[name]):
            settled &= self._open[name].find(pair_keys(periods, codes)) == NONE
        return settled


def _unsettled(rows: Rows, name: str) -> Rows:
    rows = rows.take(np.lexsort((rows["period"], rows[name])))
    unsettled = rows["waiting"] > 0
    for run in runs(rows[name]):
        own = rows[run]
        fair = ~unsettled[run] & (own["waiting"].cumsum() <= _FEW * own["forecasts"].cumsum())
        unsettled[run][np.flatnonzero(fair).max(initial=-1) + 1 :] = True
    return rows.compress(unsettled)
