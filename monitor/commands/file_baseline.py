"""Whether the alarms' baseline fits a file. One that does not would leave alarms silent for no good reason."""

from collections.abc import Callable

import numpy as np

from monitor.config.checks import suggestion
from monitor.config.settings import Settings
from monitor.config.time_ranges import baselines_of
from monitor.errors import InputError
from monitor.ingest.files.records import CLIMATOLOGY, Records
from monitor.ingest.messages.fields.values import shown
from monitor.types.periods import NEVER, Calendar


def check_baseline(records: Records, settings: Settings, flagged: bool, say: Callable[[str], None]) -> None:
    """A flag that can have no effect is refused. A configuration may be a monitor's, so it gets a warning."""
    if settings.alarms.baseline is None:
        return
    option = "--baseline" if flagged else "alarms.baseline"

    def useless(text: str) -> None:
        if flagged:
            raise InputError(text)
        say(text)

    if records.moments is None:
        useless(f"{option} needs the events' times. Name their column with --time.")
        return
    calendar, ranges = Calendar(settings.period, settings.timezone, None), baselines_of(settings)
    periods = calendar.periods_at(records.time[records.forecast_rows])
    codes = {records.model.names[code]: code for code in np.unique(records.model.codes).tolist()}
    codes.pop(CLIMATOLOGY, None)
    for name in ranges:
        if name is not None and name not in codes:
            say(f"{option}: {shown(name)} is not a model of this file. {suggestion(name, codes)}")
    outside = []
    for model, code in codes.items():
        first, last, _ = ranges.get(model, ranges[None])
        own = periods[records.model.codes == code]
        low = -NEVER if first is None else calendar.period_at(first)
        high = NEVER if last is None else calendar.period_at(last)
        if not ((low <= own) & (own <= high)).any():
            span = f"{calendar.name(int(own.min()))} to {calendar.name(int(own.max()))}"
            outside.append(f"{option} holds no forecast of {shown(model)}. Choose among its periods, {span}.")
    if outside and len(outside) == len(codes):
        useless(outside.pop(0))
    for text in outside:
        say(text)
