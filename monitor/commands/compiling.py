"""Says why the first run after an installation is slow."""

import sys
from functools import cache

from numba.core import event

_NOTICE = "Compiling the numerical code, which can take a minute. This happens once after installing."


class _Notice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, started: event.Event) -> None:
        # Without a folder for the cache it happens every time, and `kernels` warns of that.
        ours = (kernel := started.data["dispatcher"]).py_func.__module__.startswith("monitor.")
        if ours and not self.said and kernel.stats.cache_path and sys.stderr:
            self.said = True
            print(_NOTICE, file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        pass


@cache
def announce_compiling() -> None:
    """From now on, the first kernel that is not in Numba's cache puts one line on standard error."""
    event.register("numba:compile", _Notice())
