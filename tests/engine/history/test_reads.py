"""How much of the retired history a start and a query read. The blobs are counted as they are decoded."""

from contextlib import closing

import msgspec
import numpy as np
import pytest

from monitor.commands.stored_results import stored_results
from monitor.config.load import settings_from
from monitor.engine.engine import Engine
from monitor.store import tables
from monitor.store.opening import open_store
from monitor.store.postgres import group_tables
from tests.agreement import assert_same_estimates
from tests.engine.feed import DAY, START, forecast, observe
from tests.engine.group.test_group import SHARDS, Group

DOCUMENT = {"join": {"wait": "1d", "keep": "1d"}, "statistics": {"recent": 2, "climatology": 0.3}}
DAYS = 20
DAILY = 100


@pytest.fixture
def reads(monkeypatch):
    """The day of each retired blob that is read, or None for a shard's mere note that one has retired."""
    days, unpack_retired, unpack_share = [], tables.unpack_retired, group_tables.unpack_share

    def retired(blob):
        sums = unpack_retired(blob)
        days.append(int(sums.cells["period"][0] - START // DAY) if len(sums.cells) else None)
        return sums

    def share(period, retired, blob):
        days.extend([int(period - START // DAY)] * retired)
        return unpack_share(period, retired, blob)

    monkeypatch.setattr(tables, "unpack_retired", retired)
    monkeypatch.setattr(group_tables, "unpack_share", share)
    return days


def play(send, day):
    """New names keep coming, so that the order in which a replica meets them depends on when it starts."""
    random, ids = np.random.default_rng(day), [f"{day}-{number}" for number in range(DAILY)]
    p = random.uniform(0.1, 0.5, DAILY)
    segment = [f"s{day // 7}" if number else f"rare{day // 3}" for number in range(DAILY)]
    send(
        forecast,
        ids,
        time=START + day * DAY,
        p=p,
        segment=segment,
        model=f"m{day // 8}",
        bucket=f"g{day % 3}",
    )
    send(observe, ids, y=(random.random(DAILY) < p).astype(float))


def fill(each, days):
    """Leaves the first 16 retirements in the start cache."""
    for day in days:
        each.reach(day + 0.5, rounds=2)
        play(each.send, day)
    each.reach(days[-1] + 0.6, rounds=2)
    each.reach(days[-1] + 10, rounds=4)


class Single:
    def __init__(self, url):
        self.settings = settings_from(DOCUMENT | {"store": {"url": url}})
        self.store = open_store(self.settings)
        self.engine, self.single = Engine(self.settings, self.store.load()), Engine(self.settings)
        self.close = self.store.close

    def send(self, add, ids, **columns):
        for engine in self.engine, self.single:
            add(engine, ids, **columns)

    def reach(self, day, rounds):
        for engine in self.engine, self.single:
            engine.advance(START + day * DAY)
        for _ in range(rounds):
            self.store.save(self.engine.take_changes(), None, [])


@pytest.mark.parametrize("kind", ["sqlite", "postgres", "group"])
def test_a_start_reads_what_its_cache_lacks_and_a_range_only_itself(request, tmp_path, reads, kind):
    url = f"sqlite:///{tmp_path}/m.db" if kind == "sqlite" else request.getfixturevalue("postgres").new_url()
    copies = SHARDS if kind == "group" else 1
    with closing(Group(url, **DOCUMENT) if kind == "group" else Single(url)) as each:
        fill(each, range(DAYS))
        reads.clear()
        past = stored_results(each.settings).past
        assert reads == np.repeat(range(16, DAYS), copies).tolist()
        reads.clear()
        found, expected = (
            one.between(START + 3.5 * DAY, START + 5 * DAY) for one in (past, each.single.results().past)
        )
        assert reads == np.repeat([3, 4, 5], copies).tolist() and found.periods == 3
        assert_same_estimates(*(msgspec.to_builtins(one.estimates) for one in (found, expected)))


def test_replicas_start_from_a_cache_that_another_wrote(postgres, reads):
    with closing(Group(postgres.new_url(), **DOCUMENT)) as each:
        fill(each, [day for day in range(DAYS + 1) if day != 2])
        reads.clear()
        each.deal([3, 1], [2, 0])
        assert reads == 2 * np.repeat(range(17, DAYS + 1), SHARDS).tolist()
        each.assert_same()

        play(each.send, 2)  # behind all that the cache has folded
        for day in DAYS + 10, DAYS + 20:  # while it is live, and once it has retired
            each.reach(day, rounds=4)
            each.deal([0], [1, 2, 3])
            each.assert_same()
        assert each.single.results().past.between(None, None).periods == DAYS + 1
        assert each.replicas[0].store.verify()


@pytest.mark.parametrize("spoil", ["DELETE FROM digest", "UPDATE digest SET checksum = 0", None])
def test_a_groups_cache_is_only_a_cache(postgres, reads, spoil):
    url = postgres.new_url()
    with closing(Group(url, **DOCUMENT)) as each:
        fill(each, range(17))
        if spoil:
            with each.replicas[0].stores[0]._server.writing() as db:
                db.use(f"{url.partition('schema=')[2]}__shard_0").execute(spoil)
        else:
            each.settings = msgspec.structs.replace(
                each.settings, ignore=settings_from({"ignore": {"models": ["unknown"]}}).ignore
            )
        reads.clear()
        each.deal(range(SHARDS))
        assert reads == np.repeat(range(17), SHARDS).tolist()
        each.assert_same()
        each.reach(30)
        reads.clear()
        each.deal(range(SHARDS))
        assert not reads
        each.assert_same()


def test_a_curve_reads_only_what_has_retired_since_it_was_drawn(tmp_path, reads):
    with closing(Single(f"sqlite:///{tmp_path}/m.db")) as each:
        fill(each, range(11))
        each.engine.results().past.curves(["all"], 5)
        # Three periods to a point, until the 16th makes it four. Day 11 comes late, and moves day 12 on.
        for day, read in (12, [12]), (13, [13]), (11, range(14)), (14, [14]), (15, range(16)):
            play(each.send, day)
            each.reach((each.engine.clock - START) / DAY + 10, rounds=2)
            reads.clear()
            found = each.engine.results().past.curves(["all"], 5)
            assert reads == list(read)
            fresh = stored_results(each.settings).past.curves(["all"], 5)
            for ours, theirs in zip(found, fresh, strict=True):
                assert (ours.start, ours.n) == (theirs.start, theirs.n)
                assert ours.value == pytest.approx(theirs.value)
