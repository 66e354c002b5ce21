"""What the results say, as plain data, segment by segment. The terminal and the page only lay it out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from monitor.types.periods import UNDATED
from monitor.types.results import Estimate, Issued, Reading, Results
from monitor.views.facets import facet
from monitor.views.forecasts import Forecasts
from monitor.views.standing import Standing, standing_of


@dataclass(frozen=True)
class Verdict:
    provisional: bool  # nothing has settled, so this is window `open`, not `all`
    total: Standing | None  # None until a forecast has met its outcome
    segments: Sequence[Standing]  # by name
    forecasts: Mapping[str, Sequence[Forecasts]]  # by segment, scored or not
    readings: Mapping[str, Sequence[Reading]]  # by segment, of bucket `all` and models that still forecast
    stopped: frozenset[str]  # the models that no longer do, whether or not they have retired
    dated: bool  # false for a file without times, whose dates are made up

    @property
    def unscored(self) -> list[str]:
        """The segments that have forecasts but no standing, the largest first."""
        names = self.forecasts.keys() - {"all", *(each.segment for each in self.segments)}
        return sorted(names, key=lambda name: (-max(each.volume for each in self.forecasts[name]), name))


def judge(results: Results) -> Verdict:
    provisional = not any(row.window == "all" for row in results.estimates)
    window = "open" if provisional else "all"
    by_segment: defaultdict[str, list[Estimate]] = defaultdict(list)
    for row in results.estimates:
        if row.window == window and results.is_configured(row):
            by_segment[row.segment].append(row)
    standings = {name: standing_of(name, rows) for name, rows in sorted(by_segment.items())}
    total = standings.pop("all", None)
    status = results.status
    retired = {row.model for rows in (results.estimates, results.issued) for row in rows} - status.live_models
    stopped = status.stopped_models | retired
    readings: defaultdict[str, list[Reading]] = defaultdict(list)
    for reading in results.readings:
        if reading.bucket == "all" and reading.model not in stopped:
            readings[reading.segment].append(reading)
    dated = status.settled is None or not 0 < status.settled - UNDATED < 1.5 * status.period_seconds
    segments = list(standings.values())
    return Verdict(provisional, total, segments, _forecasts(results.issued), dict(readings), stopped, dated)


def _forecasts(rows: Iterable[Issued]) -> dict[str, list[Forecasts]]:
    found: defaultdict[str, dict[tuple[str, str], dict[str, Issued]]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row.model):
        found[row.segment].setdefault((row.model, facet(row)), {})[row.window] = row
    return {
        segment: [Forecasts(model, windows) for (model, _), windows in models.items()]
        for segment, models in found.items()
    }
