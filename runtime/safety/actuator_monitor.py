"""How much braking the car can be counted on for, and whether it does as it is asked."""

import math
from dataclasses import replace

from runtime.model.beliefs import ActuatorEstimate
from runtime.model.envelope import BRAKING_SHORTFALL, Envelope
from runtime.model.route import Route
from runtime.model.samples import CYCLE, GRAVITY
from runtime.safety.events import Event
from runtime.safety.history import History

_LEAST_BRAKING = 0.8  # m/s² that are counted on, whatever is measured
_GUARD_LOOKS, _PLAN_LOOKS = 125.0, 250.0  # m ahead, for the steepest descent
_GRADE_STEP = 12.5  # m
_UNPROVEN = 2.0  # standard deviations below the gain's estimate, which plans allow for
_COVERED = 0.05  # of that, by the margins that plans keep anyway
_WEAK, _FAILED = 0.87, 0.55  # shares of the request that the car surely gives no more than

_SETTLING = 1.2  # reaction times in which a request takes most of its effect
_PATIENCE = 4  # comparisons in a row, at ten a second
_MOVING = 1.0  # m/s; a car that is coming to rest cannot slow as asked
_FIRM, _HARD = -1.5, -2.5  # m/s², requests from which the brakes are judged
_SOUND_GAIN = 0.75  # the least of an actuator without a fault
_STEEP_CREST = 1.3  # m/s² that a change of grade may add before the maker's controller learns it
_NEXT_TO_NOTHING = 0.15  # of a hard request
_SLUGGISH = 0.3  # of a request to speed up by at least the next line
_BRISK = 0.7  # m/s²


class ActuatorMonitor:
    def __init__(self, nominal: Envelope, route: Route) -> None:
        self.envelope = nominal  # the guard's, with the braking that is counted on now
        self.share = 1.0  # of a request that the brakes give at most, as far as has been shown
        self._nominal, self._route = nominal, route
        self._window = max(round(_SETTLING * nominal.reaction_time / CYCLE), 1)
        self._finding: Event | None = None
        self._count = 0
        self._descent = (math.inf, 0.0)  # where it was last looked up, and what was found

    @property
    def speed_share(self) -> float:
        """Of each speed limit: a weak car then stops in the distance of a sound one."""
        return math.sqrt(max(self.share, _FAILED)) if self.share < _WEAK else 1.0

    def assess(self, actuator: ActuatorEstimate, position: float, *, braking: bool) -> None:
        """A weakness counts once it has shown. Only the brakes themselves can disprove it."""
        at_most = min(actuator.gain + actuator.gain_sigma, 1.0)
        self.share = at_most if braking else min(self.share, at_most)
        if abs(position - self._descent[0]) > _GRADE_STEP:
            self._descent = position, self._steepest_descent(position, _GUARD_LOOKS)
        gain = min(self.share, actuator.gain)
        self.envelope = self._with_braking(gain, max(actuator.offset, self._descent[1]))

    def planning_envelope(self, actuator: ActuatorEstimate, position: float) -> Envelope:
        """Inside the guard's, also for a gain that is yet to be proven and a descent to come."""
        gain = min(self.share, actuator.gain - max(_UNPROVEN * actuator.gain_sigma - _COVERED, 0.0))
        push = max(actuator.offset, self._steepest_descent(position, _PLAN_LOOKS))
        return self._with_braking(gain, push).for_planning()

    def forgive(self) -> bool:
        """Let brakes that had failed show that they work again. True if they had."""
        failed = self.share < _FAILED
        if failed:
            self.share = _SOUND_GAIN
        return failed

    def compare(self, history: History, speed: float, acceleration: float | None) -> None:
        """Hold the acceleration, where it is known, against all that was asked for lately."""
        finding = None
        if acceleration is not None and history.cycles_driven >= self._window:
            finding = _finding(history.requests[-self._window :], speed, acceleration)
        self._count = self._count + 1 if finding is self._finding else 1
        self._finding = finding

    def events(self, *, active: bool) -> list[Event]:
        events = [Event.WEAK_BRAKES] if self.share < _WEAK else []
        if active and self.share < _FAILED:
            events.append(Event.NOT_FOLLOWING)
        if self._finding is not None and self._count >= _PATIENCE:
            events.append(self._finding)
        return events

    def _with_braking(self, gain: float, push: float) -> Envelope:
        nominal = self._nominal
        braking = -nominal.min_request * gain - BRAKING_SHORTFALL - push
        if braking >= nominal.braking:
            return nominal
        return replace(nominal, braking=max(braking, min(_LEAST_BRAKING, nominal.braking)))

    def _steepest_descent(self, position: float, reach: float) -> float:
        """The m/s² that it adds; 0 where the route is level, climbs or has no heights."""
        steps = range(round(reach / _GRADE_STEP) + 1 if self._route.heights else 0)
        grades = [self._route.grade_at(position + _GRADE_STEP * step) for step in steps]
        return -GRAVITY * min([0.0, *grades])


def _finding(requests: list[float], speed: float, acceleration: float) -> Event | None:
    weakest = max(requests)
    if speed > _MOVING and weakest <= _HARD and acceleration > _NEXT_TO_NOTHING * weakest:
        return Event.NO_BRAKING
    if speed > _MOVING and weakest <= _FIRM and acceleration > _SOUND_GAIN * weakest + _STEEP_CREST:
        return Event.NOT_FOLLOWING
    least = min(requests)
    return Event.SLUGGISH if least >= _BRISK and acceleration < _SLUGGISH * least else None
