"""Wall time for the whole daemon, without the jumps that monotonic time does not bear out."""

import logging
import time

log = logging.getLogger(__name__)

JUMP = 60.0  # seconds; a smaller step is followed
LASTING = 15 * 60.0  # seconds after which a jump is believed


class WallClock:
    """While a jump is held back, time goes on from before it. Only one thread may read it at a time."""

    def __init__(self) -> None:
        self.held_step = 0.0  # seconds by which the system's clock is ahead of this one
        self.steps = 0  # jumps that were held back
        self._held_since, self._started = 0.0, time.monotonic()
        # Both are wall times less monotonic time.
        self._offset = time.time() - time.monotonic()
        self._earliest: float | None = None

    def resume_from(self, stored: float | None) -> None:
        """Nothing bears out the time at a start. A store's clock shows only how early it can be."""
        if stored is not None:
            self._earliest = stored - time.monotonic() - JUMP

    def now(self) -> float:
        wall, running = time.time(), time.monotonic()
        step = wall - running - self._offset
        if abs(step) <= JUMP:
            if self.held_step:
                log.info("The system's clock is back in step.")
        elif self._corrects_start(step, running):
            self._accept(step, "which seems to correct the time at the start")
        elif not self.held_step or abs(step - self.held_step) > JUMP:
            log.warning(
                "The system's clock has jumped %s. The monitor keeps its own time, "
                "and follows only if the jump lasts %g minutes.",
                _described(step),
                LASTING / 60,
            )
            self.held_step, self._held_since = step, running
            self.steps += 1
            return running + self._offset
        elif running - self._held_since < LASTING:
            return running + self._offset
        else:
            self._accept(step, "and has stayed there")
        self._offset, self.held_step = wall - running, 0.0
        return wall

    def _corrects_start(self, step: float, running: float) -> bool:
        if self._earliest is None:
            return False
        if step > 0:
            return self._offset < self._earliest
        # After downtime any jump back into it would fit, so only an early one is taken for a correction.
        return running - self._started < LASTING and self._offset + step >= self._earliest

    def _accept(self, step: float, why: str) -> None:
        log.warning("The system's clock has jumped %s, %s. The monitor follows it.", _described(step), why)
        self._earliest = None


def _described(step: float) -> str:
    return f"{'forward' if step > 0 else 'back'} by {abs(step):,.0f} seconds"
