"""What is missing from the data, in words for the top of the terminal and the page. No alarm tests for it."""

from monitor.types.results import Results
from monitor.views.text import counted, listed, moment

_MANY = 0.05  # a share of the records, from which leaving them out is worth a warning
_SILENT_PERIODS = 2  # as in the alert ForecastMonitorForecastsSilent


def silence(results: Results) -> str | None:
    """A clause on a feed that has dried up. The last figures stay, and would pass for the present."""
    status = results.status
    last = status.streams["forecasts"].last_record
    if last is None or status.clock is None or status.clock - last <= _SILENT_PERIODS * status.period_seconds:
        return None
    return f"No forecast has come since {moment(last - last % 60, status.timezone)}"


def gaps(results: Results) -> list[str]:
    """Sentences on the models that have stopped, and on records that are left out in numbers."""
    counts, found = results.counts, []
    if stopped := sorted(results.status.stopped_models):
        found.append(f"The latest periods have no forecasts from {listed(stopped)}.")
    rejected = sum(counts.rejected.values())
    lost = [
        words
        for number, among, words in (
            (rejected, rejected + counts.forecasts + counts.outcomes, counted(rejected, "rejected record")),
            (
                counts.missing,
                counts.forecasts,
                f"{counted(counts.missing, 'forecast')} whose outcome never came",
            ),
            (counts.unmatched, counts.outcomes, f"{counted(counts.unmatched, 'outcome')} without a forecast"),
        )
        if number > _MANY * among
    ]
    return [*found, f"The figures leave out {listed(lost)}."] if lost else found
