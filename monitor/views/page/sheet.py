"""All that the page shows of one segment, but for its curves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from msgspec import to_builtins

from monitor.types.results import Results
from monitor.views import intervals, text
from monitor.views.alarms import against, by_weight, claim, dates, is_change, place, tiers
from monitor.views.changes import stories
from monitor.views.facets import about, facet, level_of
from monitor.views.intervals import miss, predicted
from monitor.views.page.assets import templates
from monitor.views.page.headline import headline
from monitor.views.page.histogram_charts import RARE, Shapes
from monitor.views.standing import CLIMATOLOGY, Standing
from monitor.views.verdict import Verdict
from monitor.views.weights import weighting

_PARTS = (
    "verdict",
    "facets",
    "time",
    "segments",
    "forecasts",
    "ranking",
    "reliability",
    "comparisons",
    "health",
)
_FEWEST_POINTS, _MOST_POINTS = 12, 120


@dataclass(frozen=True)
class Live:
    """What only a running monitor knows."""

    rejections: Sequence[Mapping[str, Any]]  # as `/api/v1/rejections` lists them
    first_records: Sequence[str]  # commands
    kafka: bool
    needs_token: bool  # it would refuse those commands for want of one


def sheet(
    results: Results, judged: Verdict, segment: str, shapes: Shapes, live: Live | None
) -> dict[str, Any]:
    """`parts` are HTML; the rest is for the charts."""
    standing = next((each for each in judged.segments if each.segment == segment), None)
    if segment == "all":
        standing = judged.total
    forecasts = judged.forecasts.get(segment, [])
    alarms = by_weight(each for each in results.alarms if segment in ("all", each.segment))
    tiered, zone = tiers(alarms, judged.stopped), results.status.timezone
    names = standing.facets if standing else [*dict.fromkeys(each.facet for each in forecasts if each.facet)]
    alarming = (facet(each) for each in (*(s.lead for s in stories(tiered.changes)), *tiered.findings))
    context = {
        "results": results,
        "standing": standing,
        "segment": segment,
        "segments": worst_first(results, judged.segments) if segment == "all" else [],
        "unscored": unscored_segments(results, judged) if segment == "all" else [],
        "judged": judged,
        "forecasts": forecasts,
        "distributions": {(each.model, facet(each)): each for each in shapes.distributions},
        "provisional": judged.provisional,
        "headline": headline(results, judged, segment, standing, tiered, live is not None),
        "alarms": tiered,
        "stories": stories(tiered.changes),
        "finding_stories": stories(tiered.findings),
        "alarmed": _alarmed(results),
        "rare": _rare(standing) if standing else [],
        "weighting": weighting(results.status),
        "facet": facet,
        "about": about,
        "live": live,
        "dated": judged.dated,
        "level": f"{100 * results.confidence:g}%",
        "when": lambda time: text.moment(time, zone),
        "during": lambda times: text.span(times[0], times[1], zone),
        "against": lambda alarm: against(alarm, zone),
        "dates": lambda alarm: dates(alarm, zone),
        "claim": claim,
        "place": place,
        "text": text,
        "intervals": intervals,
        "climatology": CLIMATOLOGY,
    }
    parts = {name: templates().get_template(f"{name}.html").render(context) for name in _PARTS}
    scores = standing.scores if standing else []
    episodes = [
        to_builtins(each) | {"change": is_change(each), "facet": facet(each)}
        for each in alarms
        if (each.segment, each.bucket) == (segment, "all")
    ]
    return {
        "segment": segment,
        "parts": parts,
        "episodes": episodes,
        "facets": names,
        "first": next((name for name in alarming if name in names), None),  # to show until one is chosen
        "points": points(standing) if standing and not judged.provisional else 0,
        "models": sorted({each.model for each in forecasts} | {each.score.model for each in scores}),
        "charts": (_charts(standing) if standing else {}) | shapes.charts(fine=segment == "all"),
    }


def worst_first(results: Results, segments: Sequence[Standing]) -> list[Standing]:
    urgency = segment_urgency(results)
    return sorted(segments, key=lambda each: (-urgency[each.segment], -each.concerns, -each.events))


def unscored_segments(results: Results, judged: Verdict) -> list[str]:
    """The segments without a standing, those with alarms first."""
    urgency = segment_urgency(results)
    return sorted(judged.unscored, key=lambda name: -urgency[name])


def segment_urgency(results: Results) -> Counter[str]:
    """2 for a segment with a change, 1 for one with a finding."""
    urgency: Counter[str] = Counter()
    for (segment, _), change in _alarmed(results).items():
        urgency[segment] = max(urgency[segment], 1 + change)
    return urgency


def points(standing: Standing) -> int:
    """How many points a curve deserves: one that holds under 30 of the rarer outcome is mostly noise."""
    rates = [each.overall.value for each in standing.calibrations[: len(standing.facets) or 1]]
    rarer = 0.5 if standing.real else max(min(rate, 1 - rate) for rate in rates)
    return min(max(int(standing.events * rarer / 30), _FEWEST_POINTS), _MOST_POINTS)


def _alarmed(results: Results) -> dict[tuple[str, str], bool]:
    """Each segment and model with an alarm that matters, and whether one is a change."""
    found = tiers((each for each in results.alarms if not each.cleared), results.status.stopped_models)
    return {(each.segment, each.model): is_change(each) for each in (*found.findings, *found.changes)}


def _rare(standing: Standing) -> list[str]:
    """The facets whose axes are logarithmic. Binary outcomes have one, without a name."""
    rows = [] if standing.real else [each.overall for each in standing.calibrations]
    return sorted({*map(facet, rows)} - {facet(row) for row in rows if not 0 < predicted(row) < RARE})


def _charts(standing: Standing) -> dict[str, Any]:
    buckets = [
        {
            "model": row.model,
            "facet": facet(row),
            "bucket": row.bucket,
            "n": row.n,
            "predicted": predicted(row),
            "value": row.value,
            "fixed": row.fixed,
            "miss": miss(row, row.fixed),
        }
        for each in standing.calibrations
        for row in each.buckets
    ]
    differences = [
        {name: getattr(row, name) for name in ("model", "reference", "loss", "value", "fixed", "anytime")}
        for each in standing.comparisons
        for row in each.differences
    ]
    coverage = [
        {"facet": facet(row)} | {name: getattr(row, name) for name in ("model", "level", "value", "fixed")}
        for row in (each.overall for each in standing.calibrations)
        if level_of(row)
    ]
    return {
        "coverage": coverage,
        "real": standing.real,
        "rare": _rare(standing),
        "climatology": CLIMATOLOGY,
        "models": [each.overall.model for each in standing.calibrations],
        "buckets": buckets,
        "differences": differences,
    }
