"""The running sums of each (period, segment, model, bucket), kept current as outcomes arrive."""

import math
from collections import Counter
from functools import partial

import numpy as np

from monitor.config.settings import Settings
from monitor.engine.join.ledger import FRESH, STALE, STALE_CLIMATOLOGY, Ledger
from monitor.engine.join.sums.part_scoring import Form, score_in_parts
from monitor.engine.join.sums.scoring import (
    OWN,
    VERSUS_CLIMATOLOGY,
    ScoringArrays,
    columns,
    score,
)
from monitor.engine.tables.arrays import NONE, Numbers, blocks, grown, runs
from monitor.engine.tables.hash_table import pair_keys
from monitor.engine.tables.names import CLIMATOLOGY, WHOLE, Names
from monitor.kernels import Rows
from monitor.stats.general_terms import GENERAL_SUMS, OUTCOME_TYPES
from monitor.stats.losses import LOSSES, SQUARED
from monitor.stats.sums import SUMS
from monitor.threads import side_by_side
from monitor.types.batch import Floats
from monitor.types.state import CELL_ROW, FORECASTING

_PIECE = 100_000  # events that one thread scores at a time
_EVERY = np.zeros(0, np.int32)  # in place of one forecast for each event


class Cells:
    def __init__(self, settings: Settings, names: Names, ledger: Ledger) -> None:
        self._names, self._ledger = names, ledger
        self._clip = float(settings.statistics.log_clip)
        self._losses = np.array([LOSSES.index(loss) for loss in settings.statistics.losses])
        self._origin = math.nan if SQUARED in self._losses else 0.0  # NaN: the first outcome to come
        pairs = {pair for pair in settings.statistics.compare if pair[1] != "climatology"}
        self._pairs = [(model, names.models.code(reference)) for model, reference in sorted(pairs)]
        counts = Counter(model for model, _ in pairs)
        width = counts.pop("*", 0) + max(counts.values(), default=0)
        self._references = np.zeros((0, width), np.int32)  # by model, padded with NONE
        self._columns = columns(self._losses.tolist(), width)
        self._outcome_type = OUTCOME_TYPES.index(settings.outcome_type)
        self._levels = np.array(settings.levels, float)
        self._climatology = np.zeros((0, max(names.parts, 1)))  # by group and part. NaN: none
        self.table = ledger.cells
        self._sums = np.zeros((0, len(self._columns)), SUMS)

    def cells_at(self, groups: Numbers, models: Numbers, buckets: Numbers) -> Numbers:
        cells, new = self.table.insert(pair_keys(groups, models.astype(np.int64) << 32 | buckets))
        if new.any():
            rows, made = self.table.rows, cells[new]
            rows["group"][made], rows["model"][made] = groups[new], models[new]
            rows["bucket"][made], rows["origin"][made] = buckets[new], self._origin
            parts = rows["part"][made] = self._names.positions(models[new])
            rows["counts"][made] = parts == (WHOLE if self._names.parts else 0)
            self._sums = grown(self._sums, self.table.extent)
            self._list_references()
        return cells

    def _list_references(self) -> None:
        models, known = self._names.models.names, len(self._references)
        added = np.full((len(models) - known, self._references.shape[1]), NONE, np.int32)
        for code in range(max(known, self._names.parts + 1), len(models)):
            references = {other for model, other in self._pairs if model in ("*", models[code])} - {code}
            added[code - known, : len(references)] = sorted(references)
        self._references = np.concatenate([self._references, added])

    def score_events(self, events: Numbers, y: Floats, sign: float = 1.0) -> None:
        """Add, or take back, every term of these events."""
        self._score(events, _EVERY, y, sign)

    def score_forecasts(self, events: Numbers, forecasts: Numbers, y: Floats) -> None:
        """Add the terms that these new forecasts bring to events that have their outcome."""
        self._score(events, forecasts, y, 1.0)
        models = self.table.rows["model"][self._ledger.forecasts.rows["cell"][forecasts]]
        self.mark_climatology(self._ledger.groups_of(events[models == CLIMATOLOGY]))

    def _score(
        self,
        events: Numbers,
        forecasts: Numbers,
        y: Floats,
        sign: float,
        everything: bool = True,
    ) -> None:
        ledger = self._ledger
        tables = self.table.rows, ledger.groups.rows, ledger.events.rows, ledger.forecasts.rows
        arrays = ScoringArrays(
            self._sums, *tables, self._references, self._losses, self._clip, self._climatologies()
        )
        if self._names.parts:
            form = Form(self._outcome_type, self._levels, self._sums.view(GENERAL_SUMS))
            score_in_parts(arrays, form, events, forecasts, y, sign, everything)
        else:
            score(arrays, events, forecasts, y, sign, everything)

    def _climatologies(self) -> Rows:
        if (lacking := len(self._ledger.groups.rows) - len(self._climatology)) > 0:
            self._climatology = np.pad(self._climatology, ((0, lacking), (0, 0)), constant_values=np.nan)
        return self._climatology

    def set_climatology(self, groups: Numbers, values: Rows) -> None:
        """`values` have a column for each category, or one."""
        held = self._climatologies()
        before = held[groups]
        held[groups] = values
        self.mark_climatology(
            groups[((values != before) & ~(np.isnan(values) & np.isnan(before))).any(axis=1)]
        )

    def mark_climatology(self, groups: Numbers) -> None:
        """The groups' comparisons with climatology must be summed afresh: a maximum cannot be taken back."""
        rows = self._ledger.groups.rows
        rows["stale"][groups] = np.maximum(rows["stale"][groups], STALE_CLIMATOLOGY)
        rows["changed"][groups] = True

    def mark_stale(self, groups: Numbers) -> None:
        """Events have left these groups, so all their sums must be made afresh, for the same reason."""
        self._ledger.groups.rows["stale"][groups] = STALE

    def rescore_stale(self) -> None:
        ledger = self._ledger
        for what in (STALE_CLIMATOLOGY, STALE):
            groups = ledger.groups.used()
            groups = groups[ledger.groups.rows["stale"][groups] == what]
            if not len(groups):
                continue
            cells = self.cells_in(groups)
            if what == STALE:
                self._sums[cells] = 0
                self.table.rows["origin"][cells] = self._origin
            else:
                against = np.flatnonzero(self._columns["versus"] == VERSUS_CLIMATOLOGY)  # side by side
                self._sums[cells, against[0] : against[-1] + 1] = 0
            ledger.groups.rows["stale"][groups] = FRESH
            self._climatologies()  # grown now, since the threads must not
            sizes = ledger.groups.rows["n"][groups]
            groups, pieces = groups[sizes > 0], sizes[sizes > 0].cumsum() // _PIECE
            side_by_side(partial(self._rescore, what == STALE), [groups[run] for run in runs(pieces)])

    def _rescore(self, everything: bool, groups: Numbers) -> None:
        events = self._ledger.events_in(groups)
        self._score(events, _EVERY, self._ledger.events.rows["y"][events], 1.0, everything)

    def export(self, cells: Numbers, only_observed: bool = False) -> Rows:
        """The cells' accumulators that hold events, each with what it is about, as CELL_ROW."""
        at, column = np.nonzero(self._sums["n"][cells, : 1 if only_observed else None])
        rows = np.empty(len(at), CELL_ROW)
        for block in blocks(len(rows)):
            self._describe(rows[block], cells[at[block]], column[block])
        return rows

    def _describe(self, rows: Rows, cells: Numbers, column: Rows) -> None:
        cell, about = self.table.rows.take(cells), self._columns.take(column)
        for name in ("period", "segment"):
            rows[name] = self._ledger.groups.rows[name][cell["group"]]
        for name in ("model", "bucket", "origin"):
            rows[name] = cell[name]
        rows["statistic"], rows["loss"] = about["statistic"], about["loss"]
        rows["reference"] = np.where(about["versus"] == OWN, NONE, CLIMATOLOGY)
        paired = about["versus"] >= 0
        rows["reference"][paired] = self._references[cell["model"][paired], about["versus"][paired]]
        rows["sums"] = self._sums.reshape(-1).take(cells.astype(np.int64) * len(self._columns) + column)

    def forget(self, groups: Numbers) -> None:
        cells = self.cells_in(groups)
        self._sums[cells], self._climatologies()[groups] = 0, np.nan
        self.table.release(cells)

    def places(self) -> tuple[Numbers, Rows]:
        """The cells that hold forecasts, and a row of FORECASTING for each."""
        cells = self.table.used()
        cells = cells.compress(self.table.rows["forecasts"][cells] > 0)
        held, places = self.table.rows.take(cells), np.empty(len(cells), FORECASTING)
        for name in ("model", "forecasts", "waiting"):
            places[name] = held[name]
        for name in ("period", "segment"):
            places[name] = self._ledger.groups.rows[name][held["group"]]
        return cells, places

    def in_use(self) -> Rows:
        return self.table.rows.take(self.table.used())

    def cells_in(self, groups: Numbers) -> Numbers:
        wanted = np.zeros(self._ledger.groups.extent, np.bool_)
        wanted[groups] = True
        cells = self.table.used()
        return cells.compress(wanted[self.table.rows["group"][cells]])
