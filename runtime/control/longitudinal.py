"""From a plan to the acceleration of each cycle: jerk limit, stop, hold and launch."""

import itertools
import math

from runtime.model.beliefs import AT_REST
from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.plan import STEP, Plan
from runtime.model.samples import CYCLE
from runtime.model.setup import Actuator

CONTROLLED_STOP = -1.5  # m/s²
_HANDOVER = 0.1  # s for which a step outlasts its time, since the next plan is nearly there
_ROLLING = 0.45  # m/s; a plan that stays below this means to stand
_LAUNCH = 0.05  # m/s², the least that starts the car
_SETTLE = -0.6  # m/s² that take a crawling car to rest
_HOLD = -0.15  # m/s² at rest; the stop flag does the holding
_EASING = 1.8  # m/s³ at which the brake is let off as the car comes to rest


class LongitudinalController:
    def __init__(self, actuator: Actuator, jerk: float) -> None:
        self._step = jerk * CYCLE  # m/s² from one cycle to the next
        self.holding = False  # coming to rest, or at rest
        self._response = actuator.delay + actuator.lag

    def next(self, now: float, plan: Plan | None, speed: float, last: float) -> float:
        """This cycle's acceleration, after `last`. With no plan yet, the speed is kept."""
        if plan is None:
            return self._shaped(0.0, speed < _ROLLING, speed, last)
        step = min(max(int((now - plan.time - _HANDOVER) / STEP), 0), len(plan.accelerations) - 1)
        target = plan.accelerations[step]
        stand = speed < _ROLLING and not self._moves_off(plan.accelerations[step:], speed)
        return self._shaped(target, stand, speed, last)

    def controlled_stop(self, speed: float, last: float) -> float:
        return self._shaped(CONTROLLED_STOP, speed < _ROLLING, speed, last)

    def within(
        self, planned: float, floor: float, ceiling: float, speed: float, last: float
    ) -> float:
        """`planned` within the guard's bounds. Only the ceiling may break the jerk limit."""
        if speed < AT_REST and ceiling < _LAUNCH:
            self.holding = True
            return min(planned, max(last - self._step, _HOLD), 0.0)
        return min(max(planned, min(floor, last + self._step)), ceiling)

    def _moves_off(self, accelerations: tuple[float, ...], speed: float) -> bool:
        if accelerations[0] < (_LAUNCH if self.holding or speed < AT_REST else -_LAUNCH):
            return False
        return speed + STEP * max(itertools.accumulate(accelerations)) >= _ROLLING

    def _shaped(self, target: float, stand: bool, speed: float, last: float) -> float:
        self.holding = stand
        if stand:
            target = min(target, _SETTLE)
        if target < _HOLD:
            # Braking that is still on when the wheels stop is a jolt.
            left = max(speed + min(last, 0.0) * self._response, 0.0)
            target = max(target, -math.sqrt(_HOLD * _HOLD + 2.0 * _EASING * left))
        if speed < AT_REST and target > 0.0:
            # The car feels nothing of a brake that is let off at rest, so a launch need not wait.
            last = max(last, _HOLD)
        return min(max(target, last - self._step, MIN_REQUEST), last + self._step, MAX_REQUEST)
