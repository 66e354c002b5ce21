"""A file with one row for each loan is no tape, and cohorts would test only a part of it."""

from collections.abc import Iterable, Mapping

import numpy as np

from monitor.config.duration import Duration
from monitor.errors import InputError
from monitor.ingest.files.tapes.compact import Compact
from monitor.ingest.files.tapes.dating import Dating
from monitor.ingest.files.tapes.defaults import Whole


def check_single_rows(
    name: str,
    tape: Compact,
    dated: Mapping[int, Whole],
    dating: Dating,
    length: Duration,
    *,
    snapshots: bool,
    listed: bool,
) -> None:
    """Refuses such a file, unless its cohorts would hold every loan and every default."""
    if _recur(tape, dated.values()):
        return
    if len({at % (length.months // dating.step) for at in dated}) > 1:
        harm = "leave out every loan that is not dated at a cohort's start"
    elif snapshots and not listed:
        harm = "take each flag for a default from before the cohort, and leave it out"
    else:
        return
    first = "Add a column that says whether each loan defaulted within its PD's horizon. " * listed
    raise InputError(
        f"{name} has each loan on one date only, so it is not a tape, and --cohorts would {harm}. {first}"
        f"To test each PD against its own row's outcome, leave out --cohorts{' and --outcome-file' * listed}, "
        f"and add --period {length}."
    )


def _recur(tape: Compact, dates: Iterable[Whole]) -> bool:
    seen = np.zeros(len(tape.names), bool)
    for rows in dates:
        if seen[loans := tape.loan[rows]].any():
            return True
        seen[loans] = True
    return False
