"""The braking guard: bounds that keep the car able to stop, whatever is planned.

Each hazard leaves some room. The slack is that room less the envelope's stopping distance, with
the requests that are still on their way through the actuator counted in. Full braking keeps the
slack from shrinking, so the ceiling falls to full braking as the slack runs out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from runtime.estimation.signals import Signal
from runtime.estimation.world_model import WorldModel
from runtime.model.beliefs import Lead, Position
from runtime.model.envelope import MIN_REQUEST, Envelope
from runtime.model.road import Road
from runtime.model.samples import CYCLE, Phase
from runtime.safety.dilemma_zone import Choice, clears_in_time, kept_speed, stop_or_go
from runtime.safety.speed_limiter import SpeedLimiter

_ONSET = 0.25  # s of travel over which the ceiling falls from zero to full braking
_SLOWEST = 1.0  # m/s that the onset is reckoned with, so that it has a length at rest too
_REACH = 3.0  # stopping distances, plus the metres below: no line further on can matter
_NEAR = 30.0  # m
_WARNING = 0.6  # s before the slack behind a lead runs out, at which the car starts to ease off


class Bounds(NamedTuple):
    """Accelerations in m/s². Where floor and ceiling cross, the ceiling wins."""

    floor: float
    ceiling: float
    advised: float  # a ceiling to be approached within the jerk limit, so that the other is spared


class Guard:
    def __init__(self, road: Road, envelope: Envelope) -> None:
        self.reason = ""  # what bounds the request
        self.committed: set[Signal] = set()  # too close to stop at
        self.limiter = SpeedLimiter(road.limits, envelope)
        self._route_end = road.route.length
        self._cycles = max(round(envelope.reaction_time / CYCLE), 2)
        self._choices: dict[Signal, Choice] = {}

    def bounds(
        self, world: WorldModel, car: Position, acting: Sequence[float], envelope: Envelope
    ) -> Bounds:
        """`acting` holds what the recent requests should give, one a cycle and oldest first."""
        speed, pending = world.speed, self._pending(acting, world.acceleration)
        needed = envelope.stopping_distance(speed, pending)
        line = self._line_to_stop_at(world, car, pending, envelope)
        room, self.reason = min(
            (line - envelope.line_margin - car.upper, "a stop line"),
            (self._route_end - envelope.line_margin - car.upper, "the end of the route"),
            (_room_behind(world.lead, envelope), "the vehicle ahead"),
            (world.sight - envelope.standstill_gap, "a bend that the radar cannot see round"),
        )
        onset = _ONSET * max(speed + pending * envelope.reaction_time, _SLOWEST)
        ceiling = _ceiling(room - needed, onset)
        limited = self.limiter.ceiling(car, speed, pending, acting[-1])
        if limited < ceiling:
            ceiling, self.reason = limited, "the speed limit"
        if Choice.GO in self._choices.values():
            if ceiling > 0.0:
                self.reason = "a light that is too close to stop at"
            return Bounds(0.0, ceiling, math.inf)
        # A lost lead has most often turned off, so the car slows for it within the jerk limit.
        slack = _room_behind(world.wary_lead, envelope) - needed
        slack -= _WARNING * _closing(speed, pending, world.wary_lead, envelope)
        return Bounds(-math.inf, ceiling, _ceiling(slack, onset))

    def _pending(self, acting: Sequence[float], acceleration: float) -> float:
        """The most that the car can gain, in m/s², before a new request takes over.

        A long dead time still owes all the recent requests, and a short one the newer half.
        A lag owes more of what the car is doing now.
        """
        whole, half = self._cycles, self._cycles // 2
        return max(sum(acting[-whole:]) / whole, sum(acting[-half:]) / half, acceleration)

    def _line_to_stop_at(
        self, world: WorldModel, car: Position, pending: float, envelope: Envelope
    ) -> float:
        """Choose for each light in turn. A stop, once chosen, holds until the light is open."""
        now, speed = world.time, world.speed
        needed = envelope.stopping_distance(speed, pending)
        kept = kept_speed(speed, pending, envelope)
        before, self._choices = self._choices, {}
        self.committed.clear()
        for signal in world.signals.ahead:
            line, group = signal.line.position, signal.group
            room = line - envelope.line_margin - car.upper
            if room > _REACH * needed + _NEAR:
                break
            red_in, green = group.red_from - now, group.phase(now) is Phase.GREEN
            way, green_left = line - car.lower, group.end - now
            if green and clears_in_time(way, kept, green_left, red_in, held=group.held):
                choice = Choice.OPEN
            elif before.get(signal) is Choice.STOP or room >= needed:
                choice = Choice.STOP
            else:
                choice = stop_or_go(line, car, speed, pending, red_in, envelope)
            self._choices[signal] = choice
            if choice is Choice.STOP:
                return line
            if room < needed and speed > _SLOWEST:
                self.committed.add(signal)
        return math.inf


def _ceiling(slack: float, onset: float) -> float:
    return MIN_REQUEST * (1.0 - max(slack, 0.0) / onset)


def _room_behind(lead: Lead | None, envelope: Envelope) -> float:
    """Metres to where the car must stand if the lead brakes as hard as it can."""
    if lead is None:
        return math.inf
    return lead.gap + envelope.lead_stopping_distance(lead.speed) - envelope.standstill_gap


def _closing(speed: float, pending: float, lead: Lead | None, envelope: Envelope) -> float:
    """The m/s at which the slack behind the lead shrinks."""
    if lead is None:
        return 0.0
    ours = speed + pending * (envelope.reaction_time + speed / envelope.braking)
    return max(ours - lead.speed * (1.0 + lead.acceleration / envelope.lead_braking), 0.0)
