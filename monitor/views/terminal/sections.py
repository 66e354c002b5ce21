"""The sections of the table, in their order."""

import os
import sys
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from monitor.types.results import Results
from monitor.views.gaps import gaps
from monitor.views.terminal.alarms import alarm_lines
from monitor.views.terminal.calibration import calibration
from monitor.views.terminal.histogram import issued, ranking, recalibration
from monitor.views.terminal.layout import (
    Parts,
    least_width,
    note,
    print_part,
)
from monitor.views.terminal.scores import comparisons, scores
from monitor.views.terminal.segments import segment_table
from monitor.views.text import counted, moment, printable
from monitor.views.verdict import Verdict, judge
from monitor.views.weights import weighting


def print_table(results: Results, console: Console) -> None:
    notes = () if _shows_standard_error(console) else results.notes
    for part in (*_parts(results, judge(results)), *_notes(notes)):
        print_part(part, least_width(part), console)


def _shows_standard_error(console: Console) -> bool:
    """If so, the notes stand above the table already, since they were said as the file was read."""
    try:
        return os.path.sameopenfile(console.file.fileno(), sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


def _notes(notes: Sequence[str]) -> Parts:
    if notes:
        yield Text("\nHow the file was read", "bold")
        yield from (note(each) for each in notes)


def _parts(results: Results, verdict: Verdict) -> Parts:
    level = f"{100 * results.confidence:g}%"
    yield from (opening := list(_opening(results, verdict)))
    if verdict.total:
        if opening:
            yield Text()
        total, alpha = verdict.total, 1 - results.confidence
        yield from scores(total, level)
        if results.status.weighted:
            yield note(weighting(results.status))
        yield from comparisons(total, level)
        yield from calibration(total, level, alpha)
        yield from segment_table(verdict.segments, level)
        if not total.facets:
            yield from ranking(total, level)
            yield from recalibration(total)
    if not (verdict.total and verdict.total.facets):  # several rows for each category would bury the rest
        yield from issued(verdict.forecasts.get("all", []))
    yield from _counts(results, verdict)


def _opening(results: Results, verdict: Verdict) -> Parts:
    """Whatever is wrong."""
    if verdict.total is None:
        yield Text("Nothing to score yet: no forecast has met its outcome.", "bold")
    elif verdict.provisional:
        yield Text(
            "Provisional: no scored period has settled, so this is window open. "
            "Early outcomes are seldom a fair sample.",
            "bold yellow",
        )
    if results.readings or results.alarms:
        yield from alarm_lines(results, verdict)
    for each in verdict.forecasts.get("all", []):
        if each.model not in verdict.stopped and (constant := each.constant()):
            yield Text(printable(f"{constant}."), "bold yellow")
    yield from (Text(printable(each), "yellow") for each in gaps(results))


def _counts(results: Results, verdict: Verdict) -> Parts:
    counts = results.counts
    parts = [counted(counts.forecasts, "forecast"), counted(counts.outcomes, "outcome")]
    for number, text in (
        (counts.pending, f"{counted(counts.pending, 'forecast')} waiting for an outcome"),
        (counts.missing, f"{counted(counts.missing, 'forecast')} left out for want of an outcome"),
        (counts.unmatched, f"{counted(counts.unmatched, 'outcome')} without a forecast"),
        (counts.duplicates, counted(counts.duplicates, "duplicate")),
        (counts.corrections, counted(counts.corrections, "correction")),
    ):
        if number:
            parts.append(text)
    reasons = ", ".join(f"{number:,} {reason}" for reason, number in counts.rejected.items() if number)
    parts.append(f"{sum(counts.rejected.values()):,} rejected ({reasons})" if reasons else "none rejected")
    yield Text.assemble(("\nRecords", "bold"), f": {', '.join(parts)}.")
    if results.status.first_open is not None and not verdict.provisional:
        since = moment(results.status.first_open, results.status.timezone)
        yield Text(
            f"Periods that have not settled, the first from {since}, are left out of the figures above."
        )
