"""What has happened to a model, told once however many of its alarms fire."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from monitor.types.results import Alarm
from monitor.views.alarms import against, claim, dates
from monitor.views.facets import about, facet
from monitor.views.text import listed, moment


class Story(NamedTuple):
    lead: Alarm
    others: list[Alarm]  # of the same model

    def account(self, timezone: str) -> str:
        """What moved, by how much, against which baseline and since when, and what else fires."""
        lead = self.lead
        moved = f"{lead.detail}{against(lead, timezone)}. " if lead.detail else ""
        also = []
        if kinds := sorted(each.kind + about(each) for each in self.others if each.segment == lead.segment):
            also.append(listed(kinds))
        if segments := sorted({each.segment for each in self.others} - {lead.segment}):
            also.append(f"alarms in {listed(segments)}")
        more = f" Also firing: {', and '.join(also)}." if also else ""
        return f"{moved}{dates(lead, timezone)}{more}"

    @property
    def claim(self) -> str:
        return claim(self.lead) + ("" if self.lead.segment == "all" else f" in {self.lead.segment}")

    def sentence(self, timezone: str) -> str:
        return f"{self.lead.kind}: {self.claim}: {self.account(timezone)}"


def since(alarms: Sequence[Alarm], timezone: str) -> str:
    """When the trouble began. For one model that is the onset of its story, and for several the earliest of all."""
    told = stories(alarms)
    onsets = {each.onset for each in (alarms if told[1:] else [told[0].lead])}
    return f"{'the first ' * (len(onsets) > 1)}since {moment(min(onsets), timezone)}"


def stories(firing: Iterable[Alarm]) -> list[Story]:
    """One for each model. A stuck model sets off other alarms too, so that one leads; else the first raised."""
    by_model: defaultdict[str, list[Alarm]] = defaultdict(list)
    for each in sorted(firing, key=_precedence):
        by_model[each.model].append(each)
    return [Story(lead, others) for lead, *others in by_model.values()]


def _precedence(alarm: Alarm) -> tuple[bool, bool, datetime, datetime, tuple[str, ...]]:
    names = alarm.model, alarm.segment, alarm.kind, facet(alarm)
    return alarm.segment != "all", alarm.kind != "stuck", alarm.raised, alarm.onset, names
