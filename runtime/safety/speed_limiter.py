"""The guard's ceiling for the speed limit in force and those ahead. It is never an emergency."""

import bisect
import math

from runtime.model.beliefs import Position
from runtime.model.envelope import Envelope
from runtime.model.road import SpeedLimit
from runtime.model.samples import CYCLE

_TOLERANCE = 0.4  # m/s above a limit
_SETTLING = 0.6  # s in which the speed closes on it
_SLOWING = 1.5  # m/s², when the car is above the limit already
_APPROACH = 3.0  # m/s² towards a lower limit: more than a plan uses
_JERK = 2.3  # m/s³


class SpeedLimiter:
    def __init__(self, limits: tuple[SpeedLimit, ...], envelope: Envelope) -> None:
        self.in_force = limits[0].speed  # m/s
        self._limits, self._starts = limits, [limit.start for limit in limits]
        self._reaction = 0.5 * envelope.reaction_time

    def ceiling(self, car: Position, speed: float, pending: float, last_request: float) -> float:
        soon = speed + pending * self._reaction
        index = max(bisect.bisect_right(self._starts, car.estimate) - 1, 0)
        self.in_force = self._limits[index].speed
        ceiling = max(_settle(soon, self.in_force), -_SLOWING)
        for later in range(index + 1, len(self._limits)):
            limit = self._limits[later]
            distance = max(limit.start - car.upper - speed * (self._reaction + _SETTLING), 0.0)
            if 2.0 * _APPROACH * distance > (soon + _APPROACH) ** 2:
                break
            allowed = math.sqrt(limit.speed**2 + 2.0 * _APPROACH * distance)
            ceiling = min(ceiling, max(_settle(soon, allowed), -_APPROACH))
        return max(ceiling, last_request - _JERK * CYCLE)


def _settle(speed: float, limit: float) -> float:
    return (limit + _TOLERANCE - speed) / _SETTLING
