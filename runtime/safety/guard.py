"""The braking guard: bounds on the request that keep the car able to stop, whatever is planned.

Each hazard leaves some room. The slack is that room less the envelope's stopping distance, with
the requests that are still on their way through the actuator counted in. Full braking keeps the
slack from shrinking, so the ceiling on the request falls to full braking as the slack runs out.
"""

import math
from collections.abc import Sequence

from runtime.estimation.beliefs import Lead, Position
from runtime.estimation.signals import Signal
from runtime.road import Road
from runtime.safety.envelope import MIN_REQUEST, Envelope
from runtime.safety.junction import Choice, clears_in_time, stop_or_go
from runtime.safety.speed_limits import SpeedLimiter
from runtime.samples import CYCLE, Phase

_ONSET = 0.25  # s of travel over which the ceiling falls from zero to full braking
_SLOWEST = 1.0  # m/s that the onset is reckoned with, so that it has a length at rest too
_SIGHT = 3.0  # stopping distances, plus the metres below: no line further on can matter
_NEAR = 30.0  # m


class Guard:
    def __init__(self, road: Road, envelope: Envelope) -> None:
        self.reason = ""  # what sets the ceiling
        self.committed: set[Signal] = set()  # the stop lines that the car goes on through
        self._envelope, self._route_end = envelope, road.route.length
        self._limiter = SpeedLimiter(road.limits, envelope)
        self._cycles = max(round(envelope.reaction_time / CYCLE), 2)
        self._choices: dict[Signal, Choice] = {}

    @property
    def speed_limit(self) -> float:
        return self._limiter.in_force

    def bounds(
        self,
        now: float,
        car: Position,
        speed: float,
        acting: Sequence[float],
        lead: Lead | None,
        signals: Sequence[Signal],
    ) -> tuple[float, float]:
        """The floor and the ceiling of the request. Where they cross, the ceiling wins.

        `acting` holds the recent requests, oldest first, or the car's own acceleration where the
        driver had it.
        """
        envelope, whole, half = self._envelope, self._cycles, self._cycles // 2
        # A quick actuator has only the newer requests left to deliver, and a slow one has all.
        pending = max(sum(acting[-whole:]) / whole, sum(acting[-half:]) / half)
        needed = envelope.stopping_distance(speed, pending)
        room, reason = self._route_end - envelope.line_margin - car.front, "the end of the route"
        line, floor = self._line_to_stop_at(now, car, speed, pending, needed, signals)
        if line - envelope.line_margin - car.front < room:
            room, reason = line - envelope.line_margin - car.front, "a stop line"
        if lead is not None:
            behind = (
                lead.gap + envelope.lead_stopping_distance(lead.speed) - envelope.standstill_gap
            )
            if behind < room:
                room, reason = behind, "the vehicle ahead"
        onset = _ONSET * max(speed + pending * envelope.reaction_time, _SLOWEST)
        ceiling = MIN_REQUEST * (1.0 - max(room - needed, 0.0) / onset)
        limited = self._limiter.ceiling(car, speed, pending, acting[-1])
        self.reason = reason if ceiling <= limited else "the speed limit"
        if floor > MIN_REQUEST and min(ceiling, limited) > floor:
            self.reason = "a light that is too close to stop at"
        return floor, min(ceiling, limited)

    def _line_to_stop_at(
        self,
        now: float,
        car: Position,
        speed: float,
        pending: float,
        needed: float,
        signals: Sequence[Signal],
    ) -> tuple[float, float]:
        """The nearest such line, and a floor that keeps the car going through those before it."""
        before, self._choices = self._choices, {}
        self.committed.clear()
        floor = MIN_REQUEST
        for signal in signals:
            line, group = signal.line.position, signal.group
            room = line - self._envelope.line_margin - car.front
            if room > _SIGHT * needed + _NEAR:
                break
            red_in = group.red_from - now
            if group.phase(now) is Phase.GREEN and clears_in_time(
                line - car.rear, speed, group.end - now, red_in
            ):
                choice = Choice.OPEN
            elif before.get(signal) is Choice.STOP or room >= needed:
                choice = Choice.STOP
            else:
                choice = stop_or_go(line, car, speed, pending, red_in, self._envelope)
            self._choices[signal] = choice
            if choice is Choice.STOP:
                return line, floor
            if room < needed and speed > _SLOWEST:
                self.committed.add(signal)
            if choice is Choice.GO:
                floor = 0.0
        return math.inf, floor
