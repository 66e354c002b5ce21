"""A warning for cohorts that test only a part of the book."""

from collections import Counter
from collections.abc import Sequence

from monitor.config.settings import Settings
from monitor.types.tapes import Cohort

_LARGE = 1 / 3  # a book that merely replaces its repaid loans stays below this


def left_out_of(cohorts: Sequence[Cohort], settings: Settings) -> str | None:
    """It speaks of all loans, or else of the portfolio that loses the most."""
    late, loans = Counter[str](), Counter[str]()
    for each in cohorts:
        if each.complete:
            tested = sum(sum(fate.values()) for fate in (each.moves, each.defaulted, each.left))
            late[each.segment] += each.entered_later
            loans[each.segment] += each.entered_later + tested
    if not (large := [name for name in late if late[name] > _LARGE * loans[name]]):
        return None
    name = "all" if "all" in large else max(large, key=late.__getitem__)
    where = f" in portfolio {name}" * (name != "all")
    return (
        f"The cohorts leave out {late[name] / loans[name]:.0%} of the loans{where}: {late[name]:,} of "
        f"{loans[name]:,} entered after their cohort's first date. These results say nothing of those loans' time "
        "in that cohort. If each flag tells of its own row's month or quarter, test every loan with "
        f"--horizon {settings.forecasts.rescale_from} in place of --cohorts or --period."
    )
