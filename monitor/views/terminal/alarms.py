"""The first section of the table: is anything wrong, and since when? Changes are red, and findings amber."""

from collections.abc import Sequence

from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from monitor.types.results import Alarm, Results
from monitor.views.alarms import Tiers, blind_spots, can_fire, sentence, tiers
from monitor.views.changes import since, stories
from monitor.views.terminal.layout import Parts, indented, note
from monitor.views.text import counted, listed, printable
from monitor.views.verdict import Verdict

_MOST, _FEW = 8, 3  # lines for what matters most, and for what is in the background


def alarm_lines(results: Results, verdict: Verdict) -> Parts:
    alarms, zone = tiers(results.alarms, verdict.stopped), results.status.timezone
    yield Text.assemble(("Alarms", "bold"), ": ", Text(", ").join(_summary(alarms, verdict, zone)), ".")

    changes = stories(alarms.changes)
    for story in changes[:_MOST]:
        yield _line("CHANGE", "bold red", story.sentence(zone))
    if unnamed := [each.lead.model for each in changes[_MOST:]]:
        yield indented(Text(printable(f"Also changed: {listed(unnamed, most=30)}."), "bold red"))
    if changes or alarms.findings:
        yield from _episodes("finding", alarms.findings, _FEW if changes else _MOST, zone)
    else:
        yield from _episodes("finding", alarms.buckets, _FEW, zone)
        yield from _episodes("stopped", alarms.stopped, _FEW, zone)
        yield from _episodes("past", alarms.past, _FEW, zone)
        if verdict.total and not verdict.provisional and (faults := verdict.total.faults(verdict.stopped)):
            yield indented(Text(printable(f"Over all settled periods, {listed(faults)}."), "yellow"))

    if verdict.dated:
        yield from map(note, blind_spots(verdict.readings.get("all", []), not verdict.provisional))
    else:
        yield note("Without times, no change can be seen.")


def _summary(alarms: Tiers, verdict: Verdict, zone: str) -> list[Text]:
    found = []
    if changed := {each.model for each in alarms.changes}:
        found.append(
            Text(f"{counted(len(changed), 'model')} changed ({since(alarms.changes, zone)})", "bold red")
        )
    if alarms.findings:
        began = f" ({since(alarms.findings, zone)})" if verdict.dated and not changed else ""
        found.append(Text(counted(len(alarms.findings), "finding") + began, "bold yellow"))
    if alarms.buckets:
        found.append(Text(f"{len(alarms.buckets):,} in single buckets"))
    if alarms.stopped:
        found.append(Text(f"{len(alarms.stopped):,} of stopped models"))
    if not found:
        watched = any(can_fire(each, not verdict.provisional) for each in verdict.readings.values())
        found.append(Text("none firing" if watched else "none can fire" + " yet" * verdict.dated))
    ended = sum(bool(each.ended) for each in alarms.past)
    past = {"cleared": len(alarms.past) - ended, "ended": ended}
    return found + [Text(f"{number:,} {word}") for word, number in past.items() if number]


def _episodes(label: str, alarms: Sequence[Alarm], most: int, zone: str) -> Parts:
    for each in alarms[:most]:
        yield _line(label, "yellow" if label == "finding" else "dim", sentence(each, zone))
    if len(alarms) > most:
        yield note(f"And {len(alarms) - most:,} more. JSON has them all.")


def _line(label: str, style: str, text: str) -> Padding:
    """The text wraps beside its label, so that each alarm stands out without colour too."""
    line = Table.grid(Column(no_wrap=True), Column(overflow="fold"), padding=(0, 1))
    line.add_row(Text(label, style), Text(printable(text), "dim" if style == "dim" else ""))
    return indented(line)
