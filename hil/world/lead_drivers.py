"""How the vehicle ahead is driven: by a script, like a person, or with the flow and the lights."""

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from hil.world.interface import Signal
from hil.world.motion import braking_to_stop
from runtime.model.samples import CYCLE, Phase

LENGTH = 4.5  # m
ACCELERATION = 1.5  # m/s²
BRAKING = 1.5  # m/s², for a light
_HARD_BRAKING = 4.0  # m/s²; rather than brake harder, it enters on yellow
_SETTLING = 1.5  # s, the time constant with which it takes up its cruising speed
_SHORT_OF_LINE = 1.0  # m
_DECISION_PERIOD = 0.1  # s
_FOLLOWING_GAP = 2.5  # m, at rest
_FOLLOWING_TIME = 1.0  # s

# A person in town, fitted to the speeds of recorded drivers (docs/traffic.md).
_WISHES = (0.2, 1.15)  # of the flow speed
_KEEPS_A_WISH = 12.0  # s on average, once it is reached
_STOPS = 0.2  # of the wishes
_WAITS = 9.0  # s on average
_BRISKNESS = (0.6, 1.8)  # m/s², drawn anew for each wish
_EASES_IN = 2.0  # s, the time constant with which a wish is reached
_RESPONSE = 0.85  # of a change of acceleration that is made within a second
_UNSTEADINESS = 0.14  # m/s², the standard deviation of the foot


class Script:
    """Speeds at given times: linear between them, held before and after."""

    def __init__(self, points: Sequence[tuple[float, float]]) -> None:
        self._points = points
        self._times = [time for time, _ in points]

    def initial_speed(self, time: float, position: float) -> float:
        return self.speed_at(time)

    def acceleration(self, time: float, position: float, speed: float, lawful: bool) -> float:
        wanted = (self.speed_at(time + CYCLE) - speed) / CYCLE
        held_back = speed < self.speed_at(time) - 1e-6  # by a fault
        return min(wanted, ACCELERATION) if held_back else wanted

    def speed_at(self, time: float) -> float:
        after = bisect_right(self._times, time)
        if after in (0, len(self._points)):
            return self._points[max(after - 1, 0)][1]
        (start, from_speed), (end, to_speed) = self._points[after - 1 : after + 1]
        return from_speed + (to_speed - from_speed) * (time - start) / (end - start)


def human_speeds(chance: random.Random, flow_speed: float, *, stops: bool) -> Iterator[float]:
    """One a second, for ever. A driver who is shown the lights needs no `stops` of their own."""
    wish = speed = flow_speed * chance.uniform(*_WISHES)
    acceleration, keeps, brisk = 0.0, chance.expovariate(1.0 / _KEEPS_A_WISH), _BRISKNESS[0]
    while True:
        yield speed
        if keeps <= 0.0:
            halts = stops and wish > 0.0 and chance.random() < _STOPS
            wish = 0.0 if halts else flow_speed * chance.uniform(*_WISHES)
            keeps = chance.expovariate(1.0 / (_WAITS if halts else _KEEPS_A_WISH))
            brisk = chance.uniform(*_BRISKNESS)
        wanted = min(max((wish - speed) / _EASES_IN, -brisk), brisk) if wish else -brisk
        acceleration += _RESPONSE * (wanted - acceleration)
        acceleration = max(acceleration + chance.gauss(0.0, _UNSTEADINESS) * (speed > 0.0), -speed)
        speed += acceleration
        keeps -= abs(wish - speed) < (1.5 if wish else 0.01)


class Human:
    """A script that is written as it is read."""

    def __init__(self, speeds: Iterator[float]) -> None:
        self._source = speeds
        self._speeds: list[float] = []

    def speed_at(self, time: float) -> float:
        second, share = divmod(max(time, 0.0), 1.0)
        while len(self._speeds) < second + 2:
            self._speeds.append(next(self._source))
        before, after = self._speeds[int(second) : int(second) + 2]
        return before + share * (after - before)


def following(speed: float, gap: float, speed_ahead: float) -> float:
    """The highest acceleration that keeps a driver able to stop gently behind another."""
    lag = BRAKING * _FOLLOWING_TIME
    room = max(gap - _FOLLOWING_GAP, 0.0)
    safe = math.sqrt(lag * lag + speed_ahead * speed_ahead + 2.0 * BRAKING * room) - lag
    return max((safe - speed) / (0.5 * _FOLLOWING_TIME), -2.0 * _HARD_BRAKING)


class FlowDriver:
    """Cruises, and stops gently for a light that is red or will have changed on arrival.

    It knows the next seconds of each light, so it runs no red even where there is no yellow.
    """

    def __init__(
        self,
        speed: float,
        lines: Sequence[float],
        signals: Sequence[Signal],
        wishes: Script | Human | None = None,
    ) -> None:
        """It cruises at `speed`, unless it has `wishes` that change with time."""
        self._cruise, self._lines, self._signals, self._wishes = speed, lines, signals, wishes
        self._decided_at = -math.inf
        self._decision = 0.0

    def initial_speed(self, time: float, position: float) -> float:
        """Its cruising speed, or less where it could not stop gently from that."""
        self._look_up_wish(time)
        room = self._room(time, position, self._cruise, may_commit=False)
        return min(self._cruise, math.sqrt(2.0 * BRAKING * max(room, 0.0)))

    def acceleration(self, time: float, position: float, speed: float, lawful: bool) -> float:
        if time - self._decided_at > _DECISION_PERIOD - CYCLE / 2:
            self._look_up_wish(time + _SETTLING)
            room = self._room(time, position, speed, may_commit=True) if lawful else math.inf
            self._decided_at, self._decision = time, self._decide(speed, room)
        return self._decision

    def _look_up_wish(self, time: float) -> None:
        if self._wishes is not None:
            self._cruise = self._wishes.speed_at(time)

    def _decide(self, speed: float, room: float) -> float:
        needed = braking_to_stop(speed, room)
        if room < 0.2:
            return -max(min(needed, braking_to_stop(speed, room + _SHORT_OF_LINE / 2)), BRAKING)
        if needed > 0.9 * BRAKING or (self._decision < 0.0 and room < math.inf and speed > 0.0):
            return -needed
        return max(-BRAKING, min((self._cruise - speed) / _SETTLING, ACCELERATION, room))

    def _room(self, time: float, position: float, speed: float, *, may_commit: bool) -> float:
        """Metres to where it must stop; infinite when no light within reach calls for that."""
        front = position + LENGTH
        reach = front + speed * speed / BRAKING + 10.0
        first, last = bisect_left(self._lines, front), bisect_right(self._lines, reach)
        room = math.inf
        # Furthest first, since a stop for one light delays its arrival at those before.
        for index in reversed(range(first, last)):
            distance = self._lines[index] - front
            signal, arrival = self._signals[index], time + self._time_to(distance, speed, room)
            clear = signal.phase_at(time) is signal.phase_at(arrival) is Phase.GREEN
            if clear and signal.phase_at(arrival + 0.5) is not Phase.RED:
                continue
            too_late = may_commit and braking_to_stop(speed, distance) > _HARD_BRAKING
            if not too_late or signal.phase_at(arrival) is Phase.RED:
                room = distance - _SHORT_OF_LINE
        return room

    def _time_to(self, distance: float, speed: float, room: float) -> float:
        """A late estimate of the seconds that it takes to cover `distance`."""
        on_arrival = min(
            math.sqrt(speed * speed + ACCELERATION * distance),
            math.sqrt(2.0 * BRAKING * max(room - distance, 0.0)),
            max(speed, 0.8 * self._cruise),
        )
        return 2.0 * distance / max(speed + on_arrival, 1e-3)
