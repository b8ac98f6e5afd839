"""How the car answers requests: a Kalman filter for its gain and a bounded disturbance.

With f the request after the nominal delay and lag, the model is

    dv/dt = gain * f + offset        measured speed = v - lateness * f

The lateness takes up an actuator that is slower or quicker than its calibration, which would
otherwise pass for a wrong gain. The offset fades, as the maker's controller learns it too.
"""

import math
from collections import deque

import numpy as np

from runtime.model.beliefs import ActuatorEstimate
from runtime.model.envelope import FELT_BRAKING, HAND_OVER_SPEEDS, HILL_START, STEEPEST_PULL
from runtime.model.samples import CYCLE
from runtime.model.setup import Actuator

MAX_OFFSET = 1.5  # m/s²: a grade of 15 %
GAINS = (0.3, 1.5)
_EVERY = 5  # cycles
_STEP = _EVERY * CYCLE
_SETTLING = 1.2  # s from an engagement or an override until the requests alone move the car
_SEEN = 0.5  # m/s from which the wheels show the speed
_SPEED, _OFFSET, _GAIN, _LATENESS = range(4)

# Standard deviations.
GAIN_PRIOR = 0.125  # gains of 0.75 to 1.25 lie within two
_OFFSET_PRIOR = 0.15  # m/s²
_LATENESS_PRIOR = 0.25  # s
_SPEED_NOISE = 0.04  # m/s
_SHAPE_NOISE = 0.15  # m/s for each m/s³ of f: jerk limits, dead band and unequal delays
_OFFSET_FADES = 6.0  # s
_DRIFT = np.diag([0.01**2, 2.0 * _OFFSET_PRIOR**2 / _OFFSET_FADES, 0.002**2, 0.02**2]) * _STEP
_SURPRISE = 3.0  # standard deviations of an innovation that show a change in the car or the road
_REOPENING = np.diag([0.0, 0.08**2, 0.03**2, 0.0])  # added for each such innovation

_STALLED = 0.7  # m/s that the car should have gained while it has yet to get going
_WINDING_UP = 0.6  # m/s³ by which the offset then falls


class ActuatorObserver:
    def __init__(self, nominal: Actuator) -> None:
        self._nominal_gain = nominal.gain
        self._requests = deque([0.0] * (round(nominal.delay / CYCLE) + 1))
        self._lag = 1.0 - math.exp(-CYCLE / max(nominal.lag, 1e-3))
        self._filtered = self._filtered_before = 0.0  # f, now and a step ago
        self._gained = 0.0  # m/s, the integral of f over this step
        self._unseen = 0.0  # m/s that the car should have gained at rest
        self._cycles = self._cycles_driven = 0
        self._tracking = False
        self._learned: float | None = None  # m/s², the road's pull where the car last moved
        self._doubt = 0.0  # m/s² to be added to the offset's standard deviation
        self._state = np.array([0.0, 0.0, nominal.gain, 0.0])
        self._covariance = np.diag([0.0, _OFFSET_PRIOR**2, GAIN_PRIOR**2, _LATENESS_PRIOR**2])
        self._transition = np.diag([1.0, 1.0 - _STEP / _OFFSET_FADES, 1.0, 1.0])
        self._transition[_SPEED, _OFFSET] = _STEP
        self.estimate = ActuatorEstimate(nominal.gain, GAIN_PRIOR)

    @property
    def braking(self) -> bool:
        """Whether the gain is being measured on the brakes."""
        return self._tracking and self._filtered < -0.5

    def update(self, request: float | None, speed: float, *, reliable: bool) -> bool:
        """Take in one cycle; true if the estimate is new. No `request`: the driver has the car."""
        self._requests.append(request or 0.0)
        self._filtered += self._lag * (self._requests.popleft() - self._filtered)
        self._gained += self._filtered * CYCLE
        self._cycles_driven = 0 if request is None else self._cycles_driven + 1
        self._cycles += 1
        if self._cycles % _EVERY:
            return False
        settled = self._cycles_driven * CYCLE > _SETTLING
        if self._filtered < FELT_BRAKING and HAND_OVER_SPEEDS[0] < speed < HAND_OVER_SPEEDS[1]:
            self._tracking = False  # A dip in the braking here is neither gain nor grade.
        elif settled and reliable and speed > _SEEN:
            self._track(speed)
        else:
            self._tracking = False
            self._wait(driving=request is not None, standing=reliable and speed <= _SEEN)
        self._gained, self._filtered_before = 0.0, self._filtered
        state = self._state
        state[_OFFSET] = offset = min(max(float(state[_OFFSET]), -MAX_OFFSET), MAX_OFFSET)
        state[_GAIN] = gain = min(max(float(state[_GAIN]), GAINS[0]), GAINS[1])
        self.estimate = ActuatorEstimate(gain, math.sqrt(self._covariance[_GAIN, _GAIN]), offset)
        return True

    def doubt_the_gain(self) -> None:
        """Start again from a sound actuator, which must then prove itself."""
        self._state[_GAIN] = max(self._state[_GAIN], self._nominal_gain - 2.0 * GAIN_PRIOR)
        self._reset(_GAIN, GAIN_PRIOR)

    def allow_for_the_road(self, pull: float | None, *, moving: bool) -> None:
        """A slope that the maker's controller has yet to learn must not pass for a gain.

        `pull` is the road's m/s² here, where that is known. It learns only while the car moves.
        """
        if not moving and self._learned is None:
            self._doubt = 0.5 * (STEEPEST_PULL if pull is None else abs(pull))
        elif moving:
            change = 0.0 if pull is None or self._learned is None else abs(pull - self._learned)
            self._learned, self._doubt = pull or 0.0, self._doubt + 0.5 * change

    def expect_a_hill(self) -> None:
        """The car has rolled back, so the maker's controller may not know of the climb."""
        self._set_offset(min(self.estimate.offset, -STEEPEST_PULL), 2.0 * _OFFSET_PRIOR)

    def forget_the_hill(self) -> None:
        """What kept the car from moving off was a brake, and no climb."""
        self._unseen = 0.0
        self._set_offset(max(self.estimate.offset, 0.0), _OFFSET_PRIOR)

    def _set_offset(self, offset: float, sigma: float) -> None:
        self._state[_OFFSET], self.estimate = offset, self.estimate._replace(offset=offset)
        self._reset(_OFFSET, sigma)

    def _track(self, speed: float) -> None:
        if not self._tracking:
            self._tracking, self._state[_SPEED] = True, speed
            self._reset(_SPEED, 1.0)
        if self._doubt:
            sigma = math.sqrt(self._covariance[_OFFSET, _OFFSET]) + self._doubt
            self._covariance[_OFFSET, _OFFSET], self._doubt = min(sigma, STEEPEST_PULL) ** 2, 0.0
        transition = self._transition
        transition[_SPEED, _GAIN] = self._gained
        state = transition @ self._state
        covariance = transition @ self._covariance @ transition.T + _DRIFT

        output = np.array([1.0, 0.0, 0.0, -self._filtered])
        change = (self._filtered - self._filtered_before) / _STEP
        cross = covariance @ output
        variance = float(output @ cross) + _SPEED_NOISE**2 + (_SHAPE_NOISE * change) ** 2
        innovation = speed - float(output @ state)
        self._state = state + cross * (innovation / variance)
        self._covariance = covariance - cross[:, None] * (cross / variance)
        if innovation**2 > _SURPRISE**2 * variance:
            self._covariance += _REOPENING

    def _wait(self, *, driving: bool, standing: bool) -> None:
        """With nothing to measure, the offset can only grow for a car that fails to move off."""
        state, asked = self._state, self.estimate.acceleration_of(self._filtered)
        launching = driving and standing and asked > 0.0
        self._unseen = self._unseen + asked * _STEP if launching else 0.0
        if self._unseen > _STALLED and self._filtered < HILL_START - 0.1:
            state[_OFFSET] -= _WINDING_UP * _STEP
            self._reset(_OFFSET, 2.0 * _OFFSET_PRIOR)
        elif not driving or (state[_OFFSET] < 0.0 and self._filtered < 0.0):
            state[_OFFSET] *= 1.0 - _STEP / _SETTLING
            self._reset(_OFFSET, _OFFSET_PRIOR)

    def _reset(self, index: int, sigma: float) -> None:
        self._covariance[index] = self._covariance[:, index] = 0.0
        self._covariance[index, index] = sigma**2
