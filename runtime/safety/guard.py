"""The braking guard: bounds on the request that keep the car able to stop, whatever is planned.

Each hazard leaves some room. The slack is that room less the envelope's stopping distance, with
the requests that are still on their way through the actuator counted in. Full braking keeps the
slack from shrinking, so the ceiling on the request falls to full braking as the slack runs out.
"""

import math
from collections.abc import Sequence

from runtime.estimation.signals import Signal
from runtime.estimation.world_model import WorldModel
from runtime.model.beliefs import Position
from runtime.model.envelope import MIN_REQUEST, Envelope
from runtime.model.road import Road
from runtime.model.samples import CYCLE, Phase
from runtime.safety.dilemma_zone import Choice, clears_in_time, kept_speed, stop_or_go
from runtime.safety.speed_limiter import SpeedLimiter

_ONSET = 0.25  # s of travel over which the ceiling falls from zero to full braking
_SLOWEST = 1.0  # m/s that the onset is reckoned with, so that it has a length at rest too
_SIGHT = 3.0  # stopping distances, plus the metres below: no line further on can matter
_NEAR = 30.0  # m


class Guard:
    def __init__(self, road: Road, envelope: Envelope) -> None:
        self.reason = ""  # what bounds the request
        self.committed: set[Signal] = set()  # too close to stop at
        self.limiter = SpeedLimiter(road.limits, envelope)
        self._envelope, self._route_end = envelope, road.route.length
        self._cycles = max(round(envelope.reaction_time / CYCLE), 2)
        self._choices: dict[Signal, Choice] = {}

    def bounds(
        self, world: WorldModel, car: Position, acting: Sequence[float]
    ) -> tuple[float, float]:
        """The floor and the ceiling of the request. Where they cross, the ceiling wins.

        `acting` holds the recent requests, one a cycle and oldest first.
        """
        speed, pending = world.speed, self._pending(acting, world.acceleration)
        needed = self._envelope.stopping_distance(speed, pending)
        line = self._line_to_stop_at(world, car, pending, needed)
        room, self.reason = self._room(world, car, line)
        onset = _ONSET * max(speed + pending * self._envelope.reaction_time, _SLOWEST)
        ceiling = MIN_REQUEST * (1.0 - max(room - needed, 0.0) / onset)
        limited = self.limiter.ceiling(car, speed, pending, acting[-1])
        if limited < ceiling:
            ceiling, self.reason = limited, "the speed limit"
        if Choice.GO not in self._choices.values():
            return MIN_REQUEST, ceiling
        if ceiling > 0.0:
            self.reason = "a light that is too close to stop at"
        return 0.0, ceiling

    def _pending(self, acting: Sequence[float], acceleration: float) -> float:
        """The most that the car can gain, in m/s², before a new request takes over.

        A long dead time still owes all the recent requests, and a short one the newer half.
        A lag owes more of what the car is doing now.
        """
        whole, half = self._cycles, self._cycles // 2
        return max(sum(acting[-whole:]) / whole, sum(acting[-half:]) / half, acceleration)

    def _room(self, world: WorldModel, car: Position, line: float) -> tuple[float, str]:
        """Metres to the nearest hazard, and its name."""
        envelope, lead = self._envelope, world.lead
        room = min(line, self._route_end) - envelope.line_margin - car.upper
        if lead is not None:
            stops_at = lead.gap + envelope.lead_stopping_distance(lead.speed)
            if stops_at - envelope.standstill_gap < room:
                return stops_at - envelope.standstill_gap, "the vehicle ahead"
        return room, "a stop line" if line < self._route_end else "the end of the route"

    def _line_to_stop_at(
        self, world: WorldModel, car: Position, pending: float, needed: float
    ) -> float:
        """Choose for each light in turn. A stop, once chosen, holds until the light is open."""
        now, speed = world.time, world.speed
        kept = kept_speed(speed, pending, self._envelope)
        before, self._choices = self._choices, {}
        self.committed.clear()
        for signal in world.signals.ahead:
            line, group = signal.line.position, signal.group
            room = line - self._envelope.line_margin - car.upper
            if room > _SIGHT * needed + _NEAR:
                break
            red_in, green = group.red_from - now, group.phase(now) is Phase.GREEN
            way, green_left = line - car.lower, group.end - now
            if green and clears_in_time(way, kept, green_left, red_in, held=group.held):
                choice = Choice.OPEN
            elif before.get(signal) is Choice.STOP or room >= needed:
                choice = Choice.STOP
            else:
                choice = stop_or_go(line, car, speed, pending, red_in, self._envelope)
            self._choices[signal] = choice
            if choice is Choice.STOP:
                return line
            if room < needed and speed > _SLOWEST:
                self.committed.add(signal)
        return math.inf
