"""Where each loan of a cohort went."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from monitor.ingest.files.tapes.compact import Compact
from monitor.ingest.files.tapes.defaults import RATED, Whole
from monitor.ingest.files.values.cell_reader import Mask
from monitor.types.tapes import Cohort


def account(
    tape: Compact,
    dates: tuple[datetime, datetime, bool],
    *,
    members: Whole,
    in_default: Whole,
    first: Whole,
    later: Sequence[Whole],
    last: Whole,
    defaulted: Mask,
) -> list[Cohort]:
    """For all loans and for each segment. `defaulted` is by loan, and the others are rows of the tape.

    `members` and `in_default` are among those of the `first` date. `later` has the rows of each date within.
    """
    grade, segment = tape.kinds.grade, tape.kinds.segment
    grades = [*grade.names, ""]
    counts: dict[str, dict[str, Counter[Any]]] = defaultdict(lambda: defaultdict(Counter))

    def add(field: str, rows: Whole, *keys: Whole) -> None:
        for (code, *own), count in _tally(segment.codes[tape.kind[rows]], *keys):
            names = tuple(grades[each] for each in own)
            for name in {"all", segment.names[code] if code >= 0 else "all"}:
                counts[name][field][names[0] if len(names) == 1 else names] += count

    def once(rows: Whole) -> Whole:
        return rows.take(pl.Series(tape.loan[rows]).arg_unique().to_numpy())

    members = once(members)
    loans, then = tape.loan[members], grade.codes[tape.kind[members]]
    now, stays = np.zeros(len(defaulted), np.int32), np.zeros(len(defaulted), bool)
    now[tape.loan[last]], stays[tape.loan[last]] = grade.codes[tape.kind[last]], True
    fell, stayed = defaulted[loans], stays[loans] & ~defaulted[loans]
    add("defaulted", members[fell], then[fell])
    add("left", members[~fell & ~stayed], then[~fell & ~stayed])
    add("moves", members[stayed], then[stayed], now[loans[stayed]])
    add("already", once(in_default))
    present, seen = np.zeros(len(defaulted), bool), np.zeros(len(defaulted), bool)
    present[tape.loan[first]] = seen[loans] = seen[tape.loan[in_default]] = True
    for rows in later:
        new = rows[~seen[tape.loan[rows]]]
        # A loan that was there without a PD enters with its first one.
        new = new[~present[tape.loan[new]] | (tape.kinds.rating[tape.kind[new]] == RATED)]
        add("entered", once(new))
        seen[tape.loan[new]] = True
    return [
        Cohort(
            name,
            *dates,
            dict(each["moves"]),
            dict(each["defaulted"]),
            dict(each["left"]),
            each["entered"].total(),
            each["already"].total(),
        )
        for name, each in sorted(counts.items(), key=lambda item: (item[0] != "all", item[0]))
    ]


def _tally(*columns: Whole) -> Iterator[tuple[list[int], int]]:
    frame = pl.DataFrame({str(at): each for at, each in enumerate(columns)})
    for *key, count in frame.group_by(frame.columns).len().sort(frame.columns).rows():
        yield key, count
