"""The histogram of each (period, segment, model), kept current as forecasts and outcomes arrive."""

import math

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.join.ledger import Ledger, follow
from monitor.engine.join.sums.cells import Cells
from monitor.engine.tables.arrays import NONE, Numbers, blocks
from monitor.engine.tables.hash_table import HashTable
from monitor.engine.tables.names import WHOLE, parts_of
from monitor.kernels import Row, Rows, inlined, kernel
from monitor.stats.histogram import BIN, BINS, add_forecast, bin_of, change_outcome
from monitor.types.batch import Floats, Keys
from monitor.types.state import BIN_ROW

# A group chains its bins, newest first. A forecast that has a histogram knows the row of its bin.
_BIN = np.dtype([*BIN.descr, ("group", "i4"), ("model", "i4"), ("previous", "i4")], align=True)

Form = tuple[int, bool]  # how many parts a forecast has, and whether they are categories


class Histograms:
    """Forecasts of quantities have none, and neither have climatology and wholes."""

    def __init__(self, ledger: Ledger, cells: Cells, settings: Settings) -> None:
        self._ledger, self._cells, self._real = ledger, cells, settings.quantities
        self._form = parts_of(settings), bool(settings.categories)
        self._table = HashTable(_BIN)

    def add_forecasts(self, forecasts: Numbers, y: Floats) -> None:
        """New forecasts, with the outcomes that their events have already, or NaN."""
        if self._real:
            return
        keys, kept = np.empty((len(y), 2), np.uint64), np.empty(len(y), np.int32)
        tables = self._ledger.forecasts.rows, self._cells.table.rows
        rows, _ = self._table.insert(keys[: _keys(*tables, self._form, forecasts, keys, kept)])
        _add_forecasts(
            self._table.rows, self._ledger.groups.rows, *tables, self._form, rows, kept, forecasts, y
        )

    def change_outcomes(self, events: Numbers, before: Floats, y: Floats) -> None:
        if not self._real:
            ledger = self._ledger
            tables = ledger.groups.rows, ledger.events.rows, ledger.forecasts.rows, self._cells.table.rows
            _change_outcomes(self._table.rows, *tables, self._form, events, before, y)

    def export(self, groups: Numbers) -> Rows:
        """The groups' bins, as BIN_ROW."""
        numbers, held = self._bins_in(groups), self._ledger.groups.rows
        rows = np.empty(len(numbers), BIN_ROW)
        for block in blocks(len(rows)):
            own = self._table.rows.take(numbers[block])
            for name in ("model", *(BIN.names or ())):
                rows[name][block] = own[name]
            for name in ("period", "segment"):
                rows[name][block] = held[name][own["group"]]
        return rows

    def forget(self, groups: Numbers) -> None:
        self._table.release(self._bins_in(groups))

    def _bins_in(self, groups: Numbers) -> Numbers:
        return follow(self._ledger.groups.rows["last_bin"][groups], self._table.rows["previous"])


@inlined
def _has_histogram(cell: Row, form: Form) -> bool:
    return bool(cell["model"] > form[0] and cell["part"] != WHOLE)


@inlined
def _outcome(cell: Row, form: Form, y: float) -> float:
    return np.float64(y == cell["part"]) if form[1] and math.isfinite(y) else y


@kernel
def _keys(forecasts: Rows, cells: Rows, form: Form, new: Numbers, keys: Keys, kept: Numbers) -> int:
    count = 0
    for i in range(len(new)):
        forecast = forecasts[new[i]]
        cell = cells[forecast["cell"]]
        if _has_histogram(cell, form):
            place = int(cell["model"]) * BINS + bin_of(forecast["p"])
            keys[count, 0], keys[count, 1], kept[count] = cell["group"], place, i
            count += 1
    return count


@kernel
def _add_forecasts(
    bins: Rows,
    groups: Rows,
    forecasts: Rows,
    cells: Rows,
    form: Form,
    rows: Numbers,
    kept: Numbers,
    new: Numbers,
    y: Floats,
) -> None:
    for at in range(len(rows)):
        i, row = kept[at], bins[rows[at]]
        forecast = forecasts[new[i]]
        cell, p = cells[forecast["cell"]], forecast["p"]
        group, forecast["bin"] = groups[cell["group"]], rows[at]
        if row["m"] == 0:
            row["group"], row["model"], row["bin"] = cell["group"], cell["model"], bin_of(p)
            row["previous"], group["last_bin"] = group["last_bin"], rows[at]
        add_forecast(row, p)
        change_outcome(row, p, np.nan, _outcome(cell, form, y[i]))
        group["rebinned"] = True


@kernel
def _change_outcomes(
    bins: Rows,
    groups: Rows,
    events: Rows,
    forecasts: Rows,
    cells: Rows,
    form: Form,
    owners: Numbers,
    before: Floats,
    y: Floats,
) -> None:
    for i in range(len(y)):
        event = events[owners[i]]
        groups[event["group"]]["rebinned"] = True
        number = event["last_forecast"]
        while number != NONE:
            forecast = forecasts[number]
            cell, p = cells[forecast["cell"]], forecast["p"]
            if _has_histogram(cell, form):
                row = bins[forecast["bin"]]
                change_outcome(row, p, _outcome(cell, form, before[i]), _outcome(cell, form, y[i]))
            number = forecast["previous"]
