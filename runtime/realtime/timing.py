"""A steady 50 Hz on the monotonic clock, and how well the loop keeps to it."""

import time

from runtime.io.log.messages import Payload, known
from runtime.model.plan import STEP, Plan, PlanFailure
from runtime.model.samples import CYCLE

OVERRUN = 0.05  # s from one request to the next


class Timing:
    def __init__(self) -> None:
        self._periods: list[float] = []
        self._longest_work = 0.0
        self._last_woke: float | None = None
        self._last_sent: float | None = None
        self._overruns = 0
        self._missed_plans = 0

    def cycle(self, *, woke: float, sent: float, done: float) -> None:
        if self._last_sent is not None:
            self._periods.append(sent - self._last_sent)
            self._overruns += self._periods[-1] > OVERRUN
        self._last_woke, self._last_sent = woke, sent
        self._longest_work = max(self._longest_work, done - woke)

    def since_last_cycle(self, now: float) -> float:
        return 0.0 if self._last_woke is None else now - self._last_woke

    def plan(self, result: Plan | PlanFailure, now: float) -> None:
        self._missed_plans += isinstance(result, PlanFailure) or now - result.time > STEP

    def take_report(self, now: float, *, skipped_plans: int) -> Payload:
        """The `loop` message for the cycles since the last one."""
        periods, work = self._periods, self._longest_work
        self._periods, self._longest_work = [], 0.0
        return known(
            t=now,
            cycles=len(periods),
            periods_ms=[round(1e3 * period, 2) for period in periods],
            jitter_ms=1e3 * max((abs(period - CYCLE) for period in periods), default=0.0),
            work_ms=1e3 * work,
            overruns=self._overruns,
            missed_plans=self._missed_plans + skipped_plans,
        )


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
