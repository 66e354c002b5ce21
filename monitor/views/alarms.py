"""Alarms in plain words, for the table, the page, the log and the demo."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from monitor.types.results import Alarm, Reading
from monitor.views.facets import about, facet, level_of
from monitor.views.text import listed, moment, span

_MEANINGS = {
    "skill_drop": "has lost skill",
    "underforecast": "forecasts too few events",
    "overforecast": "forecasts too many events",
    "shifted": "has moved away from its baseline",
    "stuck": "is stuck on one value",
    # A change is measured from the model's own past, so these must not say that it is wrong now: a cautious
    # model's ratio may rise to 1. Nor may they speak of ranking: halving every forecast halves the separation.
    # Nor may they say which side moved, the forecasts or the outcomes.
    "rate_up": "forecasts fewer events for each that happens",
    "rate_down": "forecasts more events for each that happens",
    "separation_drop": "gives 1s and 0s more similar forecasts than it did",
    "slope_drop": "has forecasts that the outcomes follow less closely",
    "bias_up": "forecasts lower than it did, relative to the outcomes",
    "bias_down": "forecasts higher than it did, relative to the outcomes",
    "loss_up": "makes larger errors than it did",
}
_OF_QUANTILES = {
    "underforecast": "is too low",
    "overforecast": "is too high",
    "rate_up": "covers more outcomes than it did",
    "rate_down": "covers fewer outcomes than it did",
}
_BEFORE_OUTCOMES = ("shifted", "stuck")
AGAINST_OUTCOMES = ("underforecast", "overforecast", "skill_drop")  # these need no baseline
_FINDINGS = (*AGAINST_OUTCOMES, "shifted")


class Tiers(NamedTuple):
    """Episodes by how much they matter, each list by weight."""

    changes: list[Alarm]  # red
    findings: list[Alarm]  # amber
    buckets: list[Alarm]  # findings in single buckets
    stopped: list[Alarm]  # still firing, but their model no longer forecasts
    past: list[Alarm]  # cleared or ended


def is_change(alarm: Alarm) -> bool:
    """A change is red and critical. Any other alarm is a finding, which is amber."""
    return alarm.kind not in _FINDINGS


def tiers(alarms: Iterable[Alarm], stopped: Container[str]) -> Tiers:
    found = Tiers([], [], [], [], [])
    for each in by_weight(alarms):
        if each.cleared:
            found.past.append(each)
        elif each.model in stopped:
            found.stopped.append(each)
        elif each.bucket != "all":
            found.buckets.append(each)
        else:
            (found.changes if is_change(each) else found.findings).append(each)
    return found


def by_weight(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Those that fire first, and of them changes and the widest; then the latest to clear."""
    return sorted(
        alarms,
        key=lambda each: (
            each.cleared is not None,
            -each.cleared.timestamp() if each.cleared else 0,
            not is_change(each),
            each.segment != "all",
            each.bucket != "all",
            each.kind != "stuck",  # which sets off others, `shifted` among them
            each.raised,
            (each.model, each.segment, each.bucket, each.kind, facet(each)),
        ),
    )


def place(alarm: Alarm) -> str:
    parts = [f"{name} {text}" for name, text in (("segment", alarm.segment), ("bucket", alarm.bucket))]
    return ", ".join(part for part in parts if part not in ("segment all", "bucket all")) or "overall"


def claim(alarm: Alarm) -> str:
    if level_of(alarm) is not None:
        return f"{alarm.model}’s {facet(alarm)} quantile {_OF_QUANTILES[alarm.kind]}"
    return f"{alarm.model} {_MEANINGS[alarm.kind]}{about(alarm)}"


def against(alarm: Alarm, timezone: str) -> str:
    """The baseline, as the end of a sentence."""
    if not alarm.baseline:
        return ""
    return f", against the baseline {span(*alarm.baseline, timezone)}"


def dates(alarm: Alarm, timezone: str) -> str:
    text = f"Onset {moment(alarm.onset, timezone)}, raised {moment(alarm.raised, timezone)}"
    if alarm.cleared is None:
        return f"{text}."
    end = moment(alarm.cleared, timezone)
    return f"{text}, ended {end} with no events left." if alarm.ended else f"{text}, cleared {end}."


def sentence(alarm: Alarm, timezone: str) -> str:
    what = f"{claim(alarm)} ({place(alarm)}){f': {alarm.detail}' if alarm.detail else ''}"
    return f"{alarm.kind}: {what}{against(alarm, timezone)}. {dates(alarm, timezone)}"


def can_fire(readings: Iterable[Reading], scored: bool) -> bool:
    """Whether silence means anything. `scored` says that some period with outcomes has settled."""
    return any(not each.learning and (scored or each.kind in _BEFORE_OUTCOMES) for each in readings)


def _kinds(some: Sequence[Reading], every: Sequence[Reading]) -> str:
    """A kind stands alone if it is meant for every category or level."""
    partly = {each.kind for each in every if each not in some}
    return listed(sorted({each.kind + about(each) * (each.kind in partly) for each in some}))


def blind_spots(readings: Sequence[Reading], scored: bool) -> list[str]:
    """Sentences on the alarms of one segment that cannot fire yet."""
    by_model: defaultdict[str, list[Reading]] = defaultdict(list)
    for each in readings:
        if each.kind not in AGAINST_OUTCOMES and (scored or each.kind in _BEFORE_OUTCOMES):
            by_model[each.model].append(each)
    models: defaultdict[str, list[str]] = defaultdict(list)
    for model, own in sorted(by_model.items()):
        if learning := [each for each in own if each.learning]:
            blind = (
                "no change can be seen"
                if len(learning) == len(own)
                else f"{_kinds(learning, own)} cannot fire"
            )
            models[blind].append(model)
    spots = [f"Still learning the baseline of {listed(names)}, so {so} yet." for so, names in models.items()]
    if readings and not scored:
        spots.append("Alarms that need outcomes wait for a scored period to settle.")
    return spots
