"""Champion against challenger."""

from collections.abc import Sequence

from msgspec import UNSET

from monitor.backtests.document import Comparison
from monitor.types.results import Estimate


def comparisons_of(estimates: Sequence[Estimate]) -> list[Comparison]:
    found = []
    for row in estimates:
        if row.statistic == "difference" and row.loss and row.reference and row.reference != "climatology":
            low, high = row.fixed or (None, None)
            better = row.model if high and high < 0 else row.reference if low and low > 0 else None
            pair = row.segment, row.model, row.reference
            weighted = UNSET if row.weight is UNSET else True
            found.append(Comparison(*pair, row.loss, row.n, row.value, row.fixed, better, weighted))
    return sorted(found, key=lambda c: (c.segment != "all", c.segment, c.model, c.reference, c.loss))
