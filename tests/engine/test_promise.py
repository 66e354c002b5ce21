"""The central promise: results depend on the records and the clock, and on nothing else.

The real engine and store are held against the literal formulas. PROMISE_EXAMPLES=1000 searches longer.
"""

import os
from dataclasses import replace
from itertools import pairwise
from random import Random
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.agreement import assert_same_estimates, identity
from tests.engine import scenarios
from tests.engine.durable import Wall, running
from tests.engine.scenarios import FIRST_DAY, draw_events, records_of, schedule, with_wrong_clocks
from tests.literal.before_outcomes import issued
from tests.literal.estimates import estimates
from tests.literal.events import VOID, Settled
from tests.literal.intervals import Crossing
from tests.literal.join_rules import DAY, ForecastRecord, JoinRules, OutcomeRecord, settled_at, zeros_before

seeded = settings(
    max_examples=int(os.environ.get("PROMISE_EXAMPLES", "40")),
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],  # a smaller seed is not a simpler case
    suppress_health_check=list(HealthCheck),
)


def assert_results(monitor, expected_estimates, expected_issued, expected_counts):
    document = monitor.engine.results().to_dict()
    assert document["counts"] == expected_counts
    assert_same_estimates(document["issued"], expected_issued)
    found = {identity(row): row for row in document["estimates"]}
    for row in expected_estimates:
        twin = found.get(identity(row), {})
        for interval in ("fixed", "anytime"):
            for side, (end, other) in enumerate(
                zip(row[interval] or (), twin.get(interval) or (), strict=False)
            ):
                if isinstance(end, Crossing) and other is not None and end.could_be(other):
                    row[interval][side] = other
    # A variance that should be 0 keeps a rounding error, and a half-width is its square root.
    assert_same_estimates(document["estimates"], expected_estimates, absolute=1e-7)


@seeded
@given(
    scenarios.shapes,
    scenarios.options,
    st.sampled_from([0.5, 0.9, 1.2, 3.0]),
    st.sampled_from([3, 1, 20]),
    st.sampled_from(["drop", "zero", "drop"]),
    st.booleans(),
)
def test_order_batching_repeats_corrections_restarts_and_wrong_clocks_leave_no_trace(
    shape, options, progress, wait_days, absent, wrong_clocks
):
    """Every record arrives at any time before the final clock. What is expected ignores when."""
    random, wait = Random(shape.seed), wait_days * DAY
    events = draw_events(shape, random)
    start, clock = (FIRST_DAY - 1.0) * DAY, (FIRST_DAY + progress * shape.days) * DAY + 1
    series = [records for id, event in events.items() for records in records_of(id, event, random)]
    series.append([OutcomeRecord("never-forecast", random.choice([1, VOID]))])
    timed = [
        pair
        for records in series
        for pair in zip(sorted(random.uniform(start, clock) for _ in records), records, strict=True)
    ]
    repeats = [first == second for records in series for first, second in pairwise(records)]
    final, settled = list(events.values()), settled_at(events.values(), clock, wait)
    if absent == "zero":
        settled = Settled(zeros_before(final, clock, wait))
        final = [replace(e, y=0) if e.y is None and e.period < settled.horizon else e for e in final]
    unanswered = [event for event in final for _ in event.forecasts if event.y is None]
    missing = sum(absent == "drop" and clock >= (event.period + 1) * DAY + wait for event in unanswered)
    counts = {
        "forecasts": sum(len(event.forecasts) for event in events.values()),
        "outcomes": sum(event.y is not None for event in events.values()) + 1,
        "pending": len(unanswered) - missing,
        "missing": missing,
        "unmatched": 1,
        "duplicates": repeats.count(True),
        "corrections": repeats.count(False),
        "rejected": {},
    }

    steps = schedule(timed, random)
    steps = [*with_wrong_clocks(steps, random), Wall(clock)] if wrong_clocks else [*steps, clock]
    with running(options, wait, 100 * DAY, absent) as monitor:
        for step in steps:
            monitor.take(step)
            if random.random() < 0.1:
                monitor.engine.results()  # looking must leave no trace either
        expected = estimates(final, options, settled)
        unscored = issued(events.values(), options, clock // DAY)
        assert_results(monitor, expected, unscored, counts)
        monitor.take("restart")
        assert_results(monitor, expected, unscored, counts)


@patch(
    "monitor.engine.history.bin_timeline._LATEST", 20
)  # or histograms of so few forecasts would never fold
@seeded
@given(scenarios.shapes, scenarios.options, st.sampled_from([1, 2]), st.sampled_from([1, 3]))
def test_late_and_conflicting_records_follow_the_rules_as_periods_retire(
    shape, options, wait_days, keep_days
):
    random, wait, keep = Random(shape.seed), wait_days * DAY, keep_days * DAY
    timed = []
    for id, event in draw_events(shape, random).items():
        for records in records_of(id, event, random):
            delays = [random.uniform(-1, 9 if random.random() < 0.05 else 1.5) for _ in records]
            times = sorted((event.period + delay) * DAY for delay in delays)
            timed += zip(times, records, strict=True)
            if isinstance(records[0], ForecastRecord) and random.random() < 0.05:
                change = random.choice(
                    [{"p": 0.123}, {"bucket": "Z"}, {"segment": "west"}, {"segment": None}]
                )
                timed.append((times[0] + random.random() * DAY, records[0]._replace(**change)))
    steps = schedule(timed, random)
    last = max(time for time, _ in timed)
    steps += [last + 0.7 * DAY, "restart", last + 30.0 * DAY, "restart"]
    looks = {random.randrange(len(steps)), len(steps) - 3, len(steps) - 1}

    literal = JoinRules(options, wait, keep)
    with running(options, wait, keep) as monitor:
        for index, step in enumerate(steps):
            monitor.take(step)
            literal.take(step)
            if index in looks:
                unscored = issued(literal.events, options, literal.clock // DAY)
                assert_results(monitor, literal.estimates(), unscored, literal.counts())
        assert monitor.engine.results().status.events == 0
