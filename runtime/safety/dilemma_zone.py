"""Stop or go, for one stop line. Times are seconds from now."""

import math
from enum import Enum

from runtime.model.beliefs import Position
from runtime.model.envelope import BRAKING_SHORTFALL, Envelope

_YELLOW_USED = 1.0 / 3.0  # of a yellow; the rest is kept for whatever goes wrong on the way
_YELLOW_USED_IF_HELD = 5.0 / 6.0
_LAUNCH = 1.0  # m/s² that a car on green is trusted to gain
_LAUNCH_TO = 4.0  # m/s
_CRAWL = 1.0  # m/s, below which stopping is always right
_LIKELY_REACTION = 0.55  # of the envelope's reaction time, which is a worst case
_OVERSHOOT = 2.0  # m past the line at which a stop is still worth trying


class Choice(Enum):
    OPEN = "open"  # green, and for long enough
    STOP = "stop"
    GO = "go"  # not open, but too close to stop


def kept_speed(speed: float, pending: float, envelope: Envelope) -> float:
    """What is left of `speed` once the braking that is already on its way has acted."""
    return max(speed + min(pending, 0.0) * _LIKELY_REACTION * envelope.reaction_time, 0.0)


def clears_in_time(
    distance: float, speed: float, green_left: float, red_in: float, *, held: bool
) -> bool:
    """Will the car cover `distance` before the green has ended, or just after?

    A green that detectors hold promises only its next moments, so more of its yellow must count.
    """
    if green_left == math.inf:
        return True
    time = green_left + (_YELLOW_USED_IF_HELD if held else _YELLOW_USED) * (red_in - green_left)
    gained = min(max(_LAUNCH_TO - speed, 0.0), 0.5 * _LAUNCH * time)
    return time > 0.0 and (speed + 0.5 * gained) * time >= distance


def stop_or_go(
    line: float, car: Position, speed: float, pending: float, red_in: float, envelope: Envelope
) -> Choice:
    """For a car that is not sure to stop before a line that is not open.

    It goes on if that surely beats the red. If neither way is sure, it takes the one with more
    metres to spare by the best estimates.
    """
    if speed < _CRAWL:
        return Choice.STOP
    before_red = kept_speed(speed, pending, envelope) * max(red_in, 0.0)
    if before_red >= line - car.lower:
        return Choice.GO
    likely = Envelope(
        _LIKELY_REACTION * envelope.reaction_time, envelope.braking + BRAKING_SHORTFALL
    )
    distance = line - car.estimate
    spare_stopping = distance - likely.stopping_distance(speed, pending)
    spare_going = before_red - distance
    return Choice.STOP if spare_stopping > max(spare_going, -_OVERSHOOT) else Choice.GO
