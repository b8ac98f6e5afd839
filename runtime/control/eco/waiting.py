"""When rolling on is not worth it: where to draw up, and when to stand still."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from runtime.control.constraints import StopConstraint
from runtime.control.lead_prediction import LeadPath
from runtime.model.beliefs import STANDING
from runtime.model.plan import Situation

_SLOWEST_ROLL = 2.0  # m/s; rather than creep through a long red, the car draws up and waits
_WORTH_STOPPING = 4.0  # s of standing
_GENTLE_BRAKING = 0.8  # m/s²
_BY_THE_LINE = 12.0  # m within which a standing car waits to see green
_BY_THE_LEAD = 6.0  # m, past the standstill gap, within which it waits for the lead to move
_RUN_UP = 60.0  # m within which it waits for the time to roll, rather than draw up twice


@dataclass(frozen=True, slots=True)
class Wait:
    stop: StopConstraint
    arrival: float  # s by which to have drawn up at it


def next_wait(
    situation: Situation,
    stops: Sequence[StopConstraint],
    lead: LeadPath | None,
    schedule: Sequence[tuple[float, float]],
) -> Wait | None:
    """The first stop that no slow roll can outlast. `schedule` holds times and travels."""
    if lead is not None and lead.halt is not None:
        behind = StopConstraint(lead.halt.rear - situation.envelope.standstill_gap, lead.halt.until)
        stops = [*stops, behind]
    for stop in sorted(stops, key=lambda stop: stop.travel):
        time, travel = max(point for point in schedule if point[1] <= max(stop.travel, 0.0))
        distance = max(stop.travel - travel, 0.0)
        if time + distance / _SLOWEST_ROLL + _WORTH_STOPPING < stop.opens:
            pace = _drawing_up_pace(situation, stop, distance)
            return Wait(stop, time + distance / pace + pace / (2.0 * _GENTLE_BRAKING))
    return None


def must_hold(situation: Situation, stops: Sequence[StopConstraint], wait: Wait | None) -> bool:
    """Whether the car stands, close to something that has not yet let it go."""
    if situation.speed > STANDING:
        return False
    lead = situation.lead
    if (
        lead
        and lead.speed < STANDING
        and lead.gap < situation.envelope.standstill_gap + _BY_THE_LEAD
    ):
        return True
    if wait and math.isfinite(wait.stop.opens) and wait.stop.travel < _RUN_UP:
        return True
    return any(stop.travel < _BY_THE_LINE for stop in stops)


def _drawing_up_pace(situation: Situation, stop: StopConstraint, distance: float) -> float:
    if math.isinf(stop.opens):  # It may open at any time, so do not dawdle.
        pace = max(situation.speed, math.sqrt(_GENTLE_BRAKING * distance))
    else:
        pace = min(situation.speed, 2.0 * _SLOWEST_ROLL)
    return min(max(pace, _SLOWEST_ROLL), situation.flow_speed)
