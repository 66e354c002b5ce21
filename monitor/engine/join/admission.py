"""Which forecasts may enter a shard, and the words for those that may not."""

from datetime import UTC, datetime

import numpy as np

from monitor.config.settings import Settings
from monitor.config.spellings import EARLIEST, LATEST
from monitor.engine.join.combinations import Combinations
from monitor.engine.join.ledger import (
    CORRECTED,
    MOST_MODELS_PER_EVENT,
    OTHER_FORECAST,
    OTHER_PERIOD,
    OTHER_SEGMENT,
)
from monitor.engine.join.parts import Parts
from monitor.engine.join.shard import Placed, Shard
from monitor.engine.tables.arrays import NONE, Mask, Numbers, among, chosen
from monitor.engine.tables.hash_table import pair_keys
from monitor.engine.tables.ignored import Ignored
from monitor.engine.tables.names import ALL, NO_SEGMENT, OVER_LIMIT, Names
from monitor.kernels import Rows
from monitor.stats.hazard import rescaled
from monitor.types.batch import Floats, Forecasts, Keys, Outcomes, Refusal
from monitor.types.periods import Calendar, Periods

# Periods that have not retired: eleven years of hours. Those near the present do not need room.
MOST_PERIODS = 100_000


class Admission:
    def __init__(
        self, settings: Settings, calendar: Calendar, names: Names, shard: Shard, ignored: Ignored
    ) -> None:
        self._settings = settings
        self.combinations = Combinations(settings.join.max_combinations, shard.ledger, names, ignored)
        self._parts = Parts(settings, names, shard.ledger)
        self._near = calendar.wait_seconds + settings.join.keep.seconds
        self._calendar, self._names, self._shard = calendar, names, shard

    def add(
        self, batch: Forecasts, arrival: Floats, clock: float, present: float, retired: Periods
    ) -> tuple[Rows, list[Refusal]]:
        """The verdicts on the forecasts that reached the shard, and every refusal. `retired` is sorted."""
        timed = ~np.isnan(batch.time)
        stamp = np.where(np.isnan(batch.stamp), arrival, batch.stamp)
        times = np.where(timed, batch.time, np.clip(stamp, EARLIEST, LATEST))
        periods = self._calendar.periods_at(times)
        refusals = self._untimely(batch, times, periods, present, retired)
        admitted = np.ones(len(periods), np.bool_)
        admitted[[refusal.row for refusal in refusals]] = False
        refusals += [each for each in self._parts.misnamed(batch.model) if admitted[each.row]]
        admitted[[refusal.row for refusal in refusals]] = False
        for row in self._without_room(periods, admitted & (np.abs(times - arrival) > self._near)).tolist():
            message = (
                f"time lies in the period from {self._calendar.name(int(periods[row]))}, which is new, but "
                f"{MOST_PERIODS:,} periods are held already, which is the limit. Is an id being sent as the time?"
            )
            refusals.append(Refusal(row, "limit", message))
            admitted[row] = False

        codes = {}
        for kind, vocabulary in self._names.by_kind.items():
            labels = getattr(batch, kind)
            codes[kind] = vocabulary.encode(labels, admitted)
            for row in np.flatnonzero(admitted & (codes[kind] == OVER_LIMIT)).tolist():
                message = (
                    f"{kind} {labels.names[labels.codes[row]]!r} is new, but {vocabulary.why_full(kind)}. "
                    f"Is an id being sent as the {kind}?"
                )
                refusals.append(Refusal(row, "limit", message))
                admitted[row] = False
        p = rescaled(batch.p, self._settings.horizons)
        keys = key_in_period(batch.key, periods) if self._settings.join.per_period else batch.key
        weights, unweighed = self._parts.weights(keys, batch.weight, admitted)
        refusals += unweighed
        admitted[[refusal.row for refusal in unweighed]] = False

        rows, each = np.flatnonzero(admitted), self._parts.rows_each
        placed = Placed(keys, p, periods, timed, **codes, arrival=np.maximum(arrival, clock))
        placed = self._parts.rows_of(
            placed.where(chosen(admitted)), None if weights is None else weights[rows]
        )
        if len(excess := self.combinations.excess(placed.key, placed.segment, placed.model, placed.bucket)):
            message = (
                "this combination of segment, model and bucket is new, but the limit is reached: "
                f"{self.combinations.most:,} of them, or {self.combinations.most_pairs:,} pairs of segment and model. "
                "Leave a flood of names out with [ignore], or raise max_combinations under [join]."
            )
            fitting = np.ones(len(rows), np.bool_)
            fitting[excess // each] = False
            refusals += [Refusal(row, "limit", message) for row in rows[~fitting].tolist()]
            rows, placed = rows[fitting], placed.where(fitting.repeat(each))

        of_rows, events, met = self._shard.add_forecasts(placed)
        verdicts = of_rows if each == 1 else of_rows.reshape(-1, each).max(axis=1)
        for at in np.flatnonzero(verdicts > CORRECTED).tolist():
            worst = at * each + int(of_rows[at * each : (at + 1) * each].argmax())
            refusals.append(self._clash(int(rows[at]), int(verdicts[at]), placed, worst, events, met))
        return verdicts, sorted(refusals)

    def keys_of(self, batch: Outcomes) -> Keys:
        if not self._settings.join.per_period:
            return batch.key
        assert batch.time is not None
        return key_in_period(batch.key, self._calendar.periods_at(batch.time))

    def _without_room(self, periods: Periods, distant: Mask) -> Rows:
        """The distant rows whose periods are new and do not fit. Those that come first have the room."""
        held = self._shard.ledger.periods
        rows, room = np.flatnonzero(distant), max(0, MOST_PERIODS - len(held))
        if len(rows) <= room:
            return rows[:0]
        rows = rows[held.find(pair_keys(periods[rows], 0)) == NONE]
        _, first = np.unique(periods[rows], return_index=True)
        refused: Rows = rows[np.isin(periods[rows], periods[rows[np.sort(first)[room:]]])]
        return refused

    def _untimely(
        self, batch: Forecasts, times: Floats, periods: Periods, present: float, retired: Periods
    ) -> list[Refusal]:
        refusals, calendar, issued, ahead = {}, self._calendar, batch.issued, self._settings.join.max_ahead
        for row in np.flatnonzero(times > present + ahead.seconds).tolist():
            message = (
                f"time lies in the period from {calendar.name(int(periods[row]))}, over {ahead} from now. "
                "If that is meant, raise max_ahead under [join]."
            )
            refusals[row] = Refusal(row, "out_of_range", message)
        if len(retired) and periods.min() <= retired[-1]:
            for row in np.flatnonzero(among(periods, retired)).tolist():
                message = (
                    f"time lies in the period from {calendar.name(int(periods[row]))}, which has retired. "
                    "Its events are forgotten, so no model or segment can add to it: a new event could not be "
                    "told from one sent twice. Score older history with `evaluate`, or load it into a new store."
                )
                refusals[row] = Refusal(row, "too_late", message)
        dated = np.flatnonzero(~np.isnan(issued))
        if len(dated):
            distinct, which = np.unique(periods[dated], return_inverse=True)
            ends = np.array([calendar.start(period + 1) for period in distinct.tolist()])
            for row in dated[issued[dated] > ends[which]].tolist():
                when = datetime.fromtimestamp(issued[row], UTC).isoformat().replace("+00:00", "Z")
                period = calendar.name(int(periods[row]))
                message = f"issued is {when}, after the end of its event's period, which began {period}."
                refusals[row] = Refusal(row, "look_ahead", message)
        return list(refusals.values())

    def _clash(
        self, row: int, verdict: int, batch: Placed, at: int, events: Numbers, met: Numbers
    ) -> Refusal:
        names, ledger = self._names, self._shard.ledger
        group = ledger.groups.rows[ledger.events.rows[events[at]]["group"]]
        model = names.model_of(names.models.names[batch.model[at]])
        if verdict == OTHER_PERIOD:
            sent, held = (self._calendar.name(int(period)) for period in (batch.period[at], group["period"]))
            message = f"time lies in the period from {sent}, but the event's first forecast put it in {held}."
        elif verdict == OTHER_SEGMENT:
            sent, held = (repr(names.segments.names[code]) for code in (batch.segment[at], group["segment"]))
            held = "none" if group["segment"] == NO_SEGMENT else held
            message = f"segment is {sent}, but the event's first forecast gave {held}."
        elif verdict == OTHER_FORECAST:
            forecast = ledger.forecasts.rows[met[at]]
            field, sent, held = "p", repr(float(batch.p[at])), repr(float(forecast["p"]))
            if self._settings.width:
                field = f"p[{at % self._parts.rows_each}]"
            if sent == held:
                codes = batch.bucket[at], self._shard.cells.table.rows[forecast["cell"]]["bucket"]
                field = "bucket"
                sent, held = ("none" if code == ALL else repr(names.buckets.names[code]) for code in codes)
            message = (
                f"{field} is {sent}, but model {model!r} gave {held} for this event before, "
                "and a forecast cannot be changed. Send a new forecast under another model name."
            )
        else:
            message = f"model {model!r} is one too many: an event takes {MOST_MODELS_PER_EVENT} models."
            return Refusal(row, "limit", message)
        return Refusal(row, "conflict", message)


def key_in_period(keys: Keys, periods: Periods) -> Keys:
    """Under `per_period`, an event's key. Stores hold these, so the recipe must never change."""
    mixed = keys.copy()
    mixed[:, 1] ^= periods.view(np.uint64) * np.uint64(0xD6E8FEB86659FD93)
    return mixed
