"""A replica whose database goes down between the news of a backfill and the archive that it calls for."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from monitor.daemon.group.replica import Replica, combined_from
from monitor.daemon.wall_clock import WallClock
from monitor.store.postgres.group_store import GroupStore
from tests.agreement import assert_same_alarms, assert_same_estimates
from tests.engine.group.test_group import Group, play_day
from tests.servers.postgres import Postgres


async def until(condition, running):
    async with asyncio.timeout(30):
        while not condition():
            assert not running.done(), running.result()
            await asyncio.sleep(0.05)


async def test_a_replica_outlives_an_outage_during_a_backfill():
    document = {"join": {"wait": "2d", "keep": "4d"}, "statistics": {"recent": 2}}
    with (
        Postgres() as server,
        closing(Group(server.new_url(), **document)) as group,
        closing(GroupStore.open(group.settings, None)) as store,
        ThreadPoolExecutor(1) as thread,
    ):
        for day in range(14):
            group.reach(day + 0.5, rounds=2)
            if day != 2:
                play_day(group, day, "drop")
        group.reach(13.5, rounds=4)
        outages, shares = [server.stop], store.shares

        def archive(periods):
            if outages:
                outages.pop()()
            return shares(periods)

        store.shares = archive
        combined = combined_from(group.settings, store)
        replica = Replica(group.settings, store, combined, thread, None, WallClock())
        before, alarms = (await replica.view()).results.to_dict(), replica.alarms()
        play_day(group, 2, "drop")  # older than anything that the timelines still hold
        group.reach(13.5, rounds=4)
        expected = group.single.results().to_dict()
        assert outages and expected["counts"] != before["counts"]

        running = asyncio.create_task(replica.run())
        try:
            await until(lambda: replica.trouble, running)
            results, lag = await replica.view()
            assert (results.to_dict(), replica.alarms()) == (before, alarms)
            assert lag == {"forecasts": None, "outcomes": None}

            server.start()
            await until(lambda: replica.saved_at, running)
            found = (await replica.view()).results.to_dict()
            assert not replica.trouble and found["counts"] == expected["counts"]
            assert_same_estimates(found["estimates"], expected["estimates"], absolute=1e-7)
            assert_same_alarms(found["alarms"], expected["alarms"])
        finally:
            replica.stop()
            await running
