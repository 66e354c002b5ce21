"""Trying a step of a checkpoint until it succeeds, and noticing one that hangs."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from monitor.errors import RunError
from monitor.store.format import BrokenError

log = logging.getLogger(__name__)

T = TypeVar("T")
RETRY_AFTER = 1.0
PATIENCE = 30.0  # seconds after which a step that is still under way counts as trouble


class Retries:
    def __init__(self, hold: Callable[[bool], None]) -> None:
        """`hold` is told after each try whether consumption must wait, so that changes do not pile up."""
        self._hold = hold
        self.stopping = False  # then a second failure is final. The first may be that of a stale connection
        self.trouble: str | None = None

    async def insist(
        self, step: Callable[[], Awaitable[T]], target: str = "The store", patience: float | None = None
    ) -> T:
        while True:
            try:
                result = await self._watch(step, target, patience or PATIENCE)
                break
            except BrokenError:
                raise
            except RunError as error:
                again = self.trouble is not None
                self._report(str(error))
                if self.stopping and again:
                    raise
                await asyncio.sleep(RETRY_AFTER)
        if self.trouble:
            log.info("%s works again.", target)
        self.trouble = None
        self._hold(False)
        return result

    async def _watch(self, step: Callable[[], Awaitable[T]], target: str, patience: float) -> T:
        """A step that hangs is not given up: its thread cannot be stopped, and its write may yet succeed."""
        trouble = f"{target} has not answered for {patience:g} seconds."
        timer = asyncio.get_running_loop().call_later(patience, self._report, trouble)
        try:
            return await step()
        finally:
            timer.cancel()

    def _report(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.error("%s Taking no records until a checkpoint succeeds.", trouble)
        self.trouble = trouble
        self._hold(True)
