"""For each number on standard input, claim a store in a child that gets SIGKILL after so many statements."""

import itertools
import json
import os
import signal
import sqlite3
import sys
from functools import partial

import psycopg

from monitor.config.load import settings_from
from monitor.store.opening import open_store
from monitor.store.postgres.group_store import GroupStore


def claim(settings, fatal):
    count = itertools.count(1)

    def counted(execute):
        def counting(*arguments, **options):
            result = execute(*arguments, **options)
            if next(count) == fatal:
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return counting

    class Counting(sqlite3.Connection):
        execute = counted(sqlite3.Connection.execute)

    sqlite3.connect = partial(sqlite3.connect, factory=Counting)
    psycopg.Connection.execute = counted(psycopg.Connection.execute)
    store = GroupStore.open(settings, None).claim(0) if settings.group else open_store(settings)
    store.positions()  # a statement after the commit


if __name__ == "__main__":
    settings = settings_from(json.loads(sys.argv[1]))
    for line in sys.stdin:
        if not (child := os.fork()):
            claim(settings, int(line))
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
