"""The first thing that the page says: is anything wrong, and since when?"""

from collections.abc import Container, Sequence
from typing import Literal, NamedTuple

from monitor.types.results import Alarm, Results
from monitor.views.alarms import Tiers, blind_spots, can_fire
from monitor.views.changes import since, stories
from monitor.views.facets import facet
from monitor.views.gaps import gaps, silence
from monitor.views.standing import CLIMATOLOGY, Standing
from monitor.views.text import listed, moment
from monitor.views.verdict import Verdict

_MOST_NAMES = 12


class Headline(NamedTuple):
    tone: Literal["alarm", "caution", "calm", "waiting"]
    title: str
    detail: str
    since: str = ""
    caveats: Sequence[str] = ()


def headline(
    results: Results,
    judged: Verdict,
    segment: str,
    standing: Standing | None,
    alarms: Tiers,
    live: bool,
) -> Headline:
    """`alarms` are those of the segment on show."""
    settled = None if judged.provisional else standing
    readings = judged.readings.get(segment, [])
    caveats = blind_spots(readings, settled is not None)
    if readings and not judged.dated:
        caveats = ["Without times, no change can be seen."]
    stuck = {
        (each.model, facet(each))
        for each in alarms.changes
        if (each.kind, each.segment) == ("stuck", segment)
    }
    forecasts = (
        each
        for each in judged.forecasts.get(segment, [])
        if (each.model, each.facet) not in stuck and each.model not in judged.stopped
    )
    clauses = silence(results) if live else None, *(each.constant() for each in forecasts)
    warnings = [each for each in clauses if each]

    if alarms.changes or alarms.findings:
        found = _firing(alarms, results.status.timezone if judged.dated else None)
        if settled is None:
            caveats = [f"{_unsettled(results, judged, standing).title}.", *caveats]
    elif settled:
        found = _settled(settled, alarms, can_fire(readings, scored=True), judged.stopped)
    else:
        found = _unsettled(results, judged, standing)
        if can_fire(readings, scored=False) and not alarms.stopped:
            caveats = ["No alarm is firing on the forecasts themselves.", *caveats]
    if warnings and found.tone in ("calm", "waiting"):
        found = Headline("caution", warnings.pop(0), f"{found.title}. {found.detail}")
    return found._replace(caveats=[*(f"{each}." for each in warnings[:3]), *gaps(results), *caveats])


def _firing(alarms: Tiers, timezone: str | None) -> Headline:
    firing: Sequence[Alarm] = alarms.changes or alarms.findings
    told = stories(firing)
    title, onset = told[0].claim, since(firing, timezone) if timezone else ""
    if len(told) > 1:
        names = listed(sorted(each.lead.model for each in told), most=_MOST_NAMES)
        title = f"{names} {'have changed' if alarms.changes else 'have findings'}"
    if alarms.changes:
        return Headline("alarm", title, "", onset)
    return Headline("caution", title, "A finding is worth a look, but is not urgent.", onset)


def _unsettled(results: Results, judged: Verdict, standing: Standing | None) -> Headline:
    if standing:
        detail = "These figures are from the open periods (window “open”), and early outcomes are seldom a fair sample."
        return Headline(
            "waiting", "Provisional: no scored period has settled", f"{detail} {_first_settling(results)}"
        )
    if not judged.provisional:
        return Headline(
            "waiting", "Nothing to score yet", "No settled period has an outcome in this segment."
        )
    if results.counts.forecasts or results.counts.outcomes:
        detail = f"No forecast has met its outcome. {_first_settling(results)}"
        return Headline("waiting", "Nothing to score yet", detail)
    return Headline("waiting", "No data yet", "No forecast or outcome has been accepted.")


def _settled(standing: Standing, alarms: Tiers, watched: bool, stopped: Container[str]) -> Headline:
    quiet = "No alarm is firing" if watched else "No alarm can fire"
    if alarms.buckets:
        quiet = "Only single buckets have findings"
    elif alarms.stopped:
        quiet += " on a model that still forecasts"
    if faults := standing.faults(stopped):
        more = "".join(f" Also, {fault}." for fault in faults[1:3])
        return Headline("caution", f"Over all settled periods, {faults[0]}", f"{quiet}.{more}")
    compared = any(each.reference == CLIMATOLOGY for each in standing.comparisons)
    losing = ", or to lose to climatology" if compared else ""
    running = " that still forecasts" * any(each.score.model in stopped for each in standing.scores)
    fault = "have a quantile that is too low" if standing.quantiles else "be too high or too low on average"
    detail = f"No model{running} is shown to {fault}{losing}."
    if standing.above_level:
        detail += " Some quantiles cover more than their level, which ties can explain."
    if alarms.buckets:
        return Headline("calm", "Nothing looks wrong overall", f"{detail} {quiet}.")
    return Headline("calm" if watched else "waiting", quiet, detail)


def _first_settling(results: Results) -> str:
    status = results.status
    if status.first_open is None or status.first_open_due is None:
        return ""
    start, due = (moment(time, status.timezone) for time in (status.first_open, status.first_open_due))
    return (
        f"The first open period starts {start}. It settles once it has ended and has all its outcomes, "
        f'and by {due} at the latest. With missing = "zero", though, it always waits that long, '
        "and then until it or a later period has an outcome."
    )
