"""The segments, or among many, those that look worst."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from rich.text import Text

from monitor.views.intervals import deciding, finding
from monitor.views.standing import Standing
from monitor.views.terminal.layout import Parts, add_row, heading, indented, new_table, note
from monitor.views.text import counted, figure, printable

_MOST_ROWS = 18


def segment_table(segments: Sequence[Standing], level: str) -> Parts:
    if not segments:
        return
    loss = segments[0].scores[0].score.loss
    most = max(3, _MOST_ROWS // max(len({s.score.model for s in each.scores}) for each in segments))
    shown = segments
    if len(segments) > most:
        shown = sorted(segments, key=lambda each: (-each.concerns, -each.events))[:most]

    kind = "one-look" if segments[0].real else "anytime"
    yield heading("Segments", f"{loss}; findings from {level} {kind} intervals")
    table = new_table("segment", "model", ">events", ">score", ">skill", "findings")
    for standing in shown:
        name = standing.segment
        for each in standing.scores:
            if (row := each.score).loss == loss:
                skill = figure(each.skill.value, each.skill.fixed)[0] if each.skill else "-"
                findings = ", ".join(standing.findings(row))
                add_row(
                    table, name, row.model, f"{row.n:,}", figure(row.value, row.fixed)[0], skill, findings
                )
                name = ""
    yield indented(table)
    if len(shown) < len(segments):
        yield note(
            f"{len(shown)} of {len(segments):,} segments: those with most bad findings, then the largest. "
            "JSON has them all. Among so many, some findings may be chance."
        )
        yield from _tally(segments, loss)


def _tally(segments: Sequence[Standing], loss: str | None) -> Parts:
    tally: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for standing in segments:
        for each in standing.comparisons:
            tally[each.model, each.reference].update(
                finding(deciding(row, standing.real)) for row in each.differences if row.loss == loss
            )
    for (model, reference), found in tally.items():
        line = (
            f"{model} beats {reference} in {found['better']:,} of {counted(found.total(), 'segment')}, "
            f"and loses in {found['worse']:,}."
        )
        yield indented(Text(printable(line)))
