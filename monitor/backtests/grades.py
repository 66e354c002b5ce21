"""The tests of each grade's PD, and of a portfolio's PDs taken as one grade."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.backtests.context import Context
from monitor.backtests.document import Grade
from monitor.backtests.figures import columns, explained
from monitor.backtests.over_time import at_horizon
from monitor.stats.bank import backtests, rating_scale, several_years
from monitor.stats.hazard import rescaled
from monitor.types.results import Estimate


def grades_of(
    rows: Sequence[Estimate], before: Mapping[str | None, int], lacking: str, context: Context
) -> list[Grade]:
    """The first row is the whole portfolio. `before` has the size of each grade in the baseline."""
    n, d, pd = columns(rows)
    jeffreys, binomial = backtests.jeffreys(n, d, pd), backtests.binomial(n, d, pd)
    years = [columns(context.years[row.segment, row.model, row.bucket]) for row in rows]
    correlated = None
    if (rho := context.correlation) is not None:
        correlated = np.array(
            [several_years.correlated_years(*each, rho, context.horizons) for each in years]
        )
    lights = backtests.lights(d, jeffreys if correlated is None else correlated, *context.lights).tolist()
    normal = [
        several_years.normal(*rescaled(np.array([defaults / size, mean]), 1 / context.horizons))
        for size, defaults, mean in years
    ]
    neighbours = [
        (None, "it is the whole portfolio"),
        (None, "it is the best grade"),
        *(
            (p, "the two grades have no default, or no survivor")
            for p in rating_scale.neighbours(n[1:], d[1:]).tolist()
        ),
    ]
    stated = [at_horizon(row, context.horizons) for row in rows]
    size = sum(before.values())
    before = {**before, "all": size}
    return [
        Grade(
            grade=str(row.bucket),
            n=row.n,
            defaults=int(d[at]),
            pd=float(pd[at]),
            observed=int(d[at]) / row.n,
            binomial=float(binomial[at]),
            light=lights[at],
            share=row.n / rows[0].n,
            horizon_pd=stated[at][0],
            horizon_observed=stated[at][1],
            years=len(years[at][0]),
            **context.exposures.get((row.segment, row.model, row.bucket), {}),
            **explained(
                {
                    "interval": (row.fixed, "its variance cannot be estimated"),
                    "horizon_interval": (stated[at][2], "its variance cannot be estimated"),
                    "normal": (normal[at], "it needs two years that differ"),
                    "neighbour_p": neighbours[at],
                    "jeffreys": (float(jeffreys[at]), "the PD is 0, and there is no default"),
                    "correlated": (
                        None if correlated is None else float(correlated[at]),
                        "no correlation was given",
                    ),
                    "baseline_share": (before.get(row.bucket, 0) / size if size else None, lacking),
                }
            ),
        )
        for at, row in enumerate(rows)
    ]


def last_year_of(whole: Estimate, context: Context) -> Grade | None:
    """Tested by itself, since good years can hide it in the total."""
    key = whole.segment, whole.model, whole.bucket
    *earlier, last = context.years[key]
    alone = context._replace(years={key: [last]}, exposures={})
    return grades_of([last], {}, "it is not compared with the baseline", alone)[0] if earlier else None
