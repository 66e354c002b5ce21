"""Shards on a real PostgreSQL give what one engine gives, however they change hands."""

import zlib
from random import Random

import msgspec
import numpy as np
import pytest

from monitor.config.load import settings_from
from monitor.daemon.group.replica import combined_from
from monitor.engine.engine import Engine
from monitor.engine.group.group_shard import GroupShard
from monitor.store.format import FencedError
from monitor.store.postgres.group_store import CACHING_SHARD, Checkpoint, GroupStore
from monitor.types.batch import VOID
from tests.agreement import assert_same_alarms, assert_same_estimates
from tests.engine.alarms import changing, test_endings
from tests.engine.feed import DAY, START, evidence_of, find, forecast, observe

SHARDS = 4  # of which the last stays idle


class Replica:
    def __init__(self, settings, shards):
        self.store = GroupStore.open(settings, SHARDS)
        self.combined = combined_from(settings, self.store)
        self.stores = {shard: self.store.claim(shard) for shard in shards}
        self.group_shards = {
            shard: GroupShard(settings, store.load(), SHARDS) for shard, store in self.stores.items()
        }

    def checkpoint(self, clock):
        for shard, group_shard in self.group_shards.items():
            group_shard.advance(clock)
            changes = group_shard.take_changes(self.combined, caching=shard == CACHING_SHARD)
            checkpoint = Checkpoint(*changes, b"{}", {}, [])
            self.store.save(shard, self.stores[shard], checkpoint)
        self.combined.update(self.store.news())


class Group:
    """Two replicas, and beside them one engine that gets the same records."""

    def __init__(self, url, **document):
        self.settings = settings_from(document | {"kafka": {"group": "g"}, "store": {"url": url}})
        self.single, self.replicas = Engine(self.settings), []
        self.deal([0, 1], [2, 3])

    def deal(self, *hands):
        self.close()
        self.replicas = [Replica(self.settings, hand) for hand in hands]

    def close(self):
        for replica in self.replicas:
            replica.store.close()

    def reach(self, day, rounds=1):
        self.single.advance(START + day * DAY)
        for replica in self.replicas * rounds:
            replica.checkpoint(START + day * DAY)

    def step(self, day):
        """Wall time is suddenly this."""
        for each in (
            self.single,
            *(own for replica in self.replicas for own in replica.group_shards.values()),
        ):
            each.keep_time(START + day * DAY)
        self.reach(day, rounds=4)

    def send(self, add, ids, **columns):
        add(self.single, ids, **columns)
        shards = np.array([zlib.crc32(id.encode()) % (SHARDS - 1) for id in ids])
        for replica in self.replicas:
            for shard, group_shard in replica.group_shards.items():
                if (mine := shards == shard).any():
                    own = {
                        name: np.broadcast_to(values, (len(ids), *np.shape(values)[1:]))[mine]
                        for name, values in columns.items()
                    }
                    add(group_shard, np.array(ids)[mine], **own)

    def assert_same(self):
        expected = self.single.results()
        for replica in self.replicas:
            found = replica.combined.results()
            assert_same_estimates(
                found.to_dict()["estimates"], expected.to_dict()["estimates"], absolute=1e-7
            )
            assert_same_alarms(found.to_dict()["alarms"], expected.to_dict()["alarms"])
            assert (found.counts, found.status) == (expected.counts, expected.status)
            assert_same_estimates(found.to_dict()["issued"], expected.to_dict()["issued"])
            assert evidence_of(found) == pytest.approx(evidence_of(expected), rel=1e-6)
            for view in ("distributions", "rankings"):
                assert getattr(found.past, view)(["all"]) == getattr(expected.past, view)(["all"])
            ours, theirs = (
                getattr(each.past.between(None, None), "estimates", []) for each in (found, expected)
            )
            assert_same_estimates(msgspec.to_builtins(ours), msgspec.to_builtins(theirs), absolute=1e-7)


@pytest.fixture
def group_of(postgres):
    groups = []
    yield lambda **document: groups.append(Group(postgres.new_url(), **document)) or groups[-1]
    groups[0].close()


def play_day(group, day, kind):
    random = np.random.default_rng(day + 100)
    ids, p = [f"{day}-{number}" for number in range(45)], random.uniform(0.05, 0.5, 45).round(3)
    y = (random.random(45) < p * (2.5 if day > 12 else 1)).astype(float)
    if kind == "real":
        p, y = 1e9 + 10 * p, 1e9 + 10 * p + random.normal(size=45)
    labels = {
        "segment": random.choice(["north", "a\0b", ""], 45, p=[0.6, 0.3, 0.1]),
        "bucket": random.choice(["A", "B"], 45),
    }
    for model, values in (("a", p), ("b", p + 0.1)):
        group.send(forecast, ids, time=START + day * DAY, p=values, model=model, **labels)
    reported = y == 1 if kind == "zero" else random.random(45) < 0.97
    group.send(observe, list(np.array(ids)[reported]), y=y[reported])
    # Some are void after all, and so is one whole day. The first is corrected again.
    group.send(observe, ids if day == 9 else ids[:4], y=VOID)
    if day != 9:
        group.send(observe, ids[:1], y=y[0])


@pytest.mark.parametrize("kind", ["drop", "zero", "real"])
def test_a_group_gives_what_one_engine_gives(group_of, kind):
    join = {"wait": "2d", "keep": "4d", "missing": "zero" if kind == "zero" else "drop"}
    statistics = {"recent": 2, "compare": [["b", "a"]]} | ({} if kind == "real" else {"thresholds": [0.3]})
    more = {"outcome_type": "real"} if kind == "real" else {"alarms": {"false_alarm_every": "1d"}}
    group, random = group_of(join=join, statistics=statistics, **more), Random(1)
    for day in range(24):
        group.reach(day + 0.5, rounds=2)
        group.send(observe, [f"{day}-44"], y=VOID)  # before its forecast
        if day != 2:
            play_day(group, day, kind)
        if day == 20:
            play_day(group, 2, kind)  # older than anything that the timelines still hold
        if day > 6:
            group.send(
                observe, [f"{day - 4}-{random.randrange(45)}", f"stray-{day}"], y=1e9 if kind == "real" else 1
            )
            group.send(forecast, [f"late-{day}"], time=START, p=0.5)
        if day % 7 == 6:
            group.reach(day + 0.5)
            shards = random.sample(range(SHARDS), SHARDS)
            group.deal(shards[:1], shards[1:])
    for day in (24, 60):
        group.reach(day, rounds=5)
        group.assert_same()
    assert group.single.results().counts.rejected["too_late"] > 10
    assert kind == "real" or group.single.alarms()


@pytest.mark.parametrize("kind", ["drop", "zero"])
def test_a_group_follows_a_wrong_clock_as_one_engine_does(group_of, kind):
    group = group_of(join={"wait": "2d", "keep": "20d", "missing": kind})
    for day in range(6):
        group.step(day + {2: 365, 4: -20_000}.get(day, 0.5))
        play_day(group, day, kind)
        group.reach((group.single.clock - START) / DAY, rounds=4)
        group.assert_same()
    assert find(group.single, model="a").n > 100 and not group.single.results().counts.rejected


def test_a_group_warns_before_any_outcome_as_one_engine_does(group_of):
    group = group_of(join={"wait": "1d", "keep": "2d"}, alarms={"baseline": "2026-01-01:2026-01-14"})

    def issue(day):
        p = np.random.default_rng(day).uniform(0.1, 0.5, 40) if day < 18 or day == 21 else 0.002
        group.send(forecast, [f"{day}-{n}" for n in range(40)], time=START + day * DAY, p=p, segment="north")

    for day in range(24):
        group.reach(day + 0.5)
        if day != 3:
            issue(day)
        if day == 20:
            issue(3)  # into the baseline, whose other periods have retired
            group.reach(day + 0.5)
            group.deal([2], [0, 1, 3])
    for day in (23.6, 60):
        group.reach(day, rounds=5)
        group.assert_same()
    found = [(each.kind, each.raised.day) for each in group.single.alarms() if each.segment == "north"]
    assert sorted(found) == [("shifted", 19), ("stuck", 19), ("stuck", 23)]


@pytest.mark.parametrize("real", [False, True])
def test_a_group_raises_the_change_alarms_of_the_formulas(group_of, real):
    group, events = (
        group_of(**changing.DOCUMENT, outcome_type="real" if real else "binary"),
        changing.draw(real),
    )
    for month in changing.deliver(events, group.send, lambda clock: group.reach((clock - START) / DAY)):
        group.replicas[0].combined.alarms()
        if 220 <= month < 231:  # no stride is longer than this
            group.reach(float(changing.start_of(month) - START) / DAY)
            group.deal([2], [0, 1, 3])
    group.reach((group.single.clock - START) / DAY, rounds=4)
    for replica in group.replicas:
        assert changing.assert_changes(replica.combined.results(), events, real=real)


def test_episodes_end_in_a_group_as_in_one_engine(group_of):
    group = group_of(join={"wait": "1d", "keep": "8d"}, statistics={"recent": 3})
    for day in test_endings.story(group.send, group.reach):
        if day in (45, 69):
            group.reach(day + 0.5, rounds=4)
            group.assert_same()
    group.deal([2], [0, 1, 3])
    for replica in group.replicas:
        test_endings.assert_ended(replica.combined.results())


def test_no_period_shows_only_its_defaults(group_of):
    group = group_of(join={"wait": "1d", "missing": "zero"})
    group.reach(0)
    ids = list(map(str, range(60)))
    group.send(forecast, ids, time=START, p=0.1)
    group.send(observe, ids[:6], y=1)
    seen = set()
    for replica in group.replicas * 4:
        replica.checkpoint(START + 3 * DAY)
        seen.add((row := find(replica.combined)) and row.n)
    assert seen == {None, 60}


def test_at_max_events_a_period_retires_on_every_shard(group_of):
    group = group_of(join={"max_events": 80})
    group.reach(9)
    for day in range(2):
        play_day(group, day, "drop")
    assert not all(
        group_shard.has_room() for replica in group.replicas for group_shard in replica.group_shards.values()
    )
    group.reach(9, rounds=4)
    for group_shard in (
        group_shard for replica in group.replicas for group_shard in replica.group_shards.values()
    ):
        assert [each.reason for each in forecast(group_shard, ["late"], START, 0.5)] == ["too_late"]


def test_a_write_under_an_old_epoch_fails_and_leaves_nothing(group_of):
    group = group_of()
    group.reach(9)
    old = group.replicas[0]
    group.replicas[0] = Replica(group.settings, [0, 1])
    forecast(old.group_shards[0], ["stale"], START, 0.5)
    with pytest.raises(FencedError):
        old.checkpoint(START + 9 * DAY)
    old.store.close()
    group.reach(9, rounds=2)
    assert group.replicas[0].combined.results().counts.forecasts == 0


def test_corrections_that_leave_the_bins_as_they_were_still_move_the_decomposition(group_of):
    group, ids = group_of(), ["a", "b", "c"]
    assert zlib.crc32(b"a") % (SHARDS - 1) == zlib.crc32(b"c") % (SHARDS - 1)
    group.reach(0.5)
    group.send(forecast, ids, time=START, p=[0.3, 0.1, 0.3019])
    # The best forecasts by bin are ½, 0 and ½, whose squared errors add up to ½.
    for y, errors in ([1, 0, 0], 0.7**2 + 0.1**2 + 0.3019**2), ([0, 0, 1], 0.3**2 + 0.1**2 + 0.6981**2):
        group.send(observe, ids, y=y)
        group.reach(0.5, rounds=2)
        found = find(group.replicas[0].combined, "miscalibration", "open", loss="brier")
        assert found.value == pytest.approx((errors - 0.5) / 3)
