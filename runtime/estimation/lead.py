"""The vehicle ahead, from a radar that can lose it or misread it.

A nearer vehicle counts at once, and so does any braking that a car can do. Everything else must
be reported twice.
"""

import math

from runtime.model.beliefs import STANDING, Lead
from runtime.model.samples import Radar

_NEW_VEHICLE = 2.5  # m between the expected gap and the measured one
_QUICKEST_LAUNCH = 5.0  # m/s²
_HARDEST_BRAKING = 10.0  # m/s²
_SMOOTHING = 0.5  # s, of the acceleration
_MEMORY_MOVING = 3.0  # s for which a lost vehicle is taken to be there still
_MEMORY_STANDING = 10.0  # s; one that stands is unlikely to have left the lane


class LeadTracker:
    def __init__(self) -> None:
        self.heard = -math.inf  # when the radar last reported, with or without a vehicle
        self.cut_ins = 0  # how often a nearer vehicle has appeared
        self._seen = -math.inf
        self._rear = 0.0  # m on our odometer, of its rear bumper when last seen
        self._speed = 0.0
        self._acceleration = 0.0
        self._reported = (0.0, 0.0)  # the last report's rear and speed, believed or not

    def receive(self, radar: Radar, driven: float) -> None:
        """`driven` is the odometer's reading at the report's time."""
        self.heard = radar.time
        if radar.gap is None:
            return
        rear, speed = driven + radar.gap, max(radar.speed, 0.0)
        (last_rear, last_speed), self._reported = self._reported, (rear, speed)
        expected = self._carried_to(radar.time)
        if expected is None or rear < expected[0] - _NEW_VEHICLE:
            self.cut_ins += 1
            self._speed, self._acceleration = speed, 0.0
        elif rear <= expected[0] + _NEW_VEHICLE:
            self._follow(speed, last_speed, radar.time - self._seen)
        elif abs(rear - last_rear) <= _NEW_VEHICLE + speed * (radar.time - self._seen):
            self._speed, self._acceleration = min(speed, last_speed), 0.0
        else:
            return
        self._seen, self._rear = radar.time, rear

    def at(self, now: float, driven: float) -> Lead | None:
        carried = self._carried_to(now)
        if carried is None:
            return None
        return Lead(carried[0] - driven, carried[1], self._acceleration)

    def _follow(self, reported: float, last_reported: float, step: float) -> None:
        highest = min(max(last_reported, self._speed), self._speed + _QUICKEST_LAUNCH * step)
        lowest = min(last_reported, self._speed - _HARDEST_BRAKING * step)
        speed = min(max(reported, lowest), highest)
        change = max(speed - self._speed, -_HARDEST_BRAKING * step)
        self._acceleration += (change - self._acceleration * step) / (_SMOOTHING + step)
        self._speed = speed

    def _carried_to(self, time: float) -> tuple[float, float] | None:
        """Its rear and its speed, if it has gone on braking but has gained no speed."""
        unseen, speed = time - self._seen, self._speed
        if unseen > (_MEMORY_STANDING if speed < STANDING else _MEMORY_MOVING):
            return None
        if self._acceleration >= 0.0:
            return self._rear + speed * unseen, speed
        moving = min(unseen, speed / -self._acceleration)
        slowed = max(speed + self._acceleration * moving, 0.0)
        return self._rear + 0.5 * (speed + slowed) * moving, slowed
