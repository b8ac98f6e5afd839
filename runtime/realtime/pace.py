"""A steady 50 Hz on the monotonic clock, which a step in the wall clock does not move."""

import time

from runtime.samples import CYCLE


class Pace:
    def __init__(self, *, catch_up: bool = False) -> None:
        """After a stall a plant must catch up, but a burst of requests would help nobody."""
        self._catch_up = catch_up
        self._origin = time.monotonic()
        self._due = 0.0

    def now(self) -> float:
        """Seconds since the start, in whole microseconds, which keeps the log small."""
        return round(time.monotonic() - self._origin, 6)

    def lateness(self) -> float:
        """Seconds since this cycle was due."""
        return self.now() - self._due

    def sleep_until_midway(self) -> None:
        self._sleep_until(self._due + CYCLE / 2)

    def sleep_until_next_cycle(self) -> None:
        self._due += CYCLE
        self._sleep_until(self._due)
        if not self._catch_up and self.lateness() > CYCLE:
            self._due = self.now()

    def _sleep_until(self, moment: float) -> None:
        if (wait := moment - self.now()) > 0.0:
            time.sleep(wait)
