"""Trying a step of a checkpoint until it succeeds."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from monitor.errors import RunError
from monitor.store.format import BrokenError

log = logging.getLogger(__name__)

T = TypeVar("T")
RETRY_AFTER = 1.0


class Retries:
    def __init__(self, hold: Callable[[bool], None]) -> None:
        """`hold` is told after each try whether consumption must wait, so that changes do not pile up."""
        self._hold = hold
        self.stopping = False  # then a second failure is final. The first may be that of a stale connection
        self.trouble: str | None = None

    async def insist(self, step: Callable[[], Awaitable[T]], target: str = "The store") -> T:
        while True:
            try:
                result = await step()
                break
            except BrokenError:
                raise
            except RunError as error:
                if str(error) != self.trouble:
                    log.error("%s Taking no records until a checkpoint succeeds.", error)
                again, self.trouble = self.trouble is not None, str(error)
                self._hold(True)
                if self.stopping and again:
                    raise
                await asyncio.sleep(RETRY_AFTER)
        if self.trouble:
            log.info("%s works again.", target)
        self.trouble = None
        self._hold(False)
        return result
