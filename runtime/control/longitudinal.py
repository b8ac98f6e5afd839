"""From a plan to each cycle's request: disturbance compensation, jerk limit, stop and launch.

Plans and the guard speak of the car's acceleration. The actuator's estimate turns that into a
request, so that the plan's double integrator holds on a grade and with any gain.
"""

import itertools
import math
from typing import NamedTuple

from runtime.model.beliefs import AT_REST, ActuatorEstimate
from runtime.model.envelope import MIN_REQUEST
from runtime.model.plan import STEP, Plan
from runtime.model.samples import CYCLE
from runtime.model.setup import Setup

CONTROLLED_STOP = -1.5  # m/s²
_OVERLAP = 0.1  # s for which a step outlasts its time, since the next plan is nearly there
_ROLLING = 0.45  # m/s; a plan that stays below this means to stand
_LAUNCH = 0.05  # m/s², the least that starts the car
_SETTLE = -0.6  # m/s² that take a crawling car to rest
_AT_THE_STOP = 0.5  # m/s² of braking that are left as the wheels stop: more than any creep
_EASING = 1.5  # m/s³ at which the brake is let off towards that
_LIGHT_HOLD = -0.3  # m/s², where the wheels would show the least roll
_FIRM_HOLD = -0.8  # m/s², where they would not
_FULL_HOLD = -2.0  # m/s², once the car has rolled under a hold, or in place of the driver's foot
_RELEASED = -0.15  # m/s², the least hold; the car feels nothing of a brake let off this far
_RELEASING = 0.7  # of the jerk limit, while a firm hold is still draining from the brakes


class Car(NamedTuple):
    speed: float  # m/s
    actuator: ActuatorEstimate
    blind_range: float  # m/s below which the wheels may read zero


class LongitudinalController:
    def __init__(self, setup: Setup) -> None:
        self.holding = False  # coming to rest, or at rest
        self._jerk = setup.tuning.jerk
        self._response = setup.actuator.delay + setup.actuator.lag
        self._limits = setup.envelope.min_request, setup.envelope.max_request
        self._hold: float | None = None  # m/s², from coming to rest until the car has moved off
        self._has_moved = False

    def follow(self, now: float, plan: Plan | None, advised: float, car: Car, last: float) -> float:
        """This cycle's request, after `last`. With no plan yet, the speed is kept."""
        steps: tuple[float, ...] = (0.0,)
        if plan is not None:
            step = min(
                max(int((now - plan.time - _OVERLAP) / STEP), 0), len(plan.accelerations) - 1
            )
            steps = plan.accelerations[step:]
        target = min(steps[0], advised)
        stand = car.speed < _ROLLING and not self._moves_off((target, *steps[1:]), car.speed)
        return self._shaped(target, stand, car, last)

    def stop(self, advised: float, car: Car, last: float, *, held_by_driver: bool = False) -> float:
        if held_by_driver:
            self._hold = _FULL_HOLD  # The foot hides how hard the car is being pushed.
        return self._shaped(min(CONTROLLED_STOP, advised), car.speed < _ROLLING, car, last)

    def within(self, request: float, floor: float, ceiling: float, car: Car, last: float) -> float:
        """`request` within the guard's bounds. Only the ceiling may break the jerk limit."""
        if car.speed < AT_REST and ceiling < _LAUNCH:
            return min(request, self._shaped(0.0, True, car, min(last, 0.0)))
        lowest, request_for = self._limits[0], car.actuator.request_for
        if ceiling <= MIN_REQUEST:
            return lowest
        raised = max(request, min(request_for(floor), last + self._step(car), self._limits[1]))
        return max(min(raised, request_for(ceiling)), lowest)

    def _moves_off(self, accelerations: tuple[float, ...], speed: float) -> bool:
        if accelerations[0] < (_LAUNCH if self.holding or speed < AT_REST else -_LAUNCH):
            return False
        return speed + STEP * max(itertools.accumulate(accelerations)) >= _ROLLING

    def _shaped(self, target: float, stand: bool, car: Car, last: float) -> float:
        self.holding, actuator, step = stand, car.actuator, self._step(car)
        if stand and (car.speed < AT_REST or self._hold is not None):
            request = self._hold_request(car)
        else:
            request = actuator.request_for(
                self._eased(min(target, _SETTLE) if stand else target, car, last)
            )
            if car.speed >= AT_REST:
                self._hold, self._has_moved = None, True
            elif self._hold is not None and self._hold > _FULL_HOLD:
                # A launch need not wait for the brakes to come off at the jerk limit.
                released = actuator.request_for(_RELEASED) if self._has_moved else 0.0
                last = max(last, min(released, 0.0))
                step *= _RELEASING if self._has_moved and self._hold == _FIRM_HOLD else 1.0
        return min(max(request, last - step, self._limits[0]), last + step, self._limits[1])

    def _hold_request(self, car: Car) -> float:
        if self._hold is None:
            self._hold = _LIGHT_HOLD if car.blind_range < AT_REST else _FIRM_HOLD
        elif car.speed > 2.0 * AT_REST:
            self._hold = _FULL_HOLD
        return min(car.actuator.request_for(self._hold), self._hold)

    def _eased(self, target: float, car: Car, last: float) -> float:
        """Braking that is still on when the wheels stop is a jolt."""
        if target >= -_AT_THE_STOP:
            return target
        braking = min(car.actuator.acceleration_of(last), 0.0)
        left = max(car.speed + braking * self._response, 0.0)
        return max(target, -math.sqrt(_AT_THE_STOP**2 + 2.0 * _EASING * left))

    def _step(self, car: Car) -> float:
        """The largest change of the request in a cycle, for the highest gain that is likely."""
        return self._jerk * CYCLE / max(car.actuator.gain + 2.0 * car.actuator.gain_sigma, 1.0)
