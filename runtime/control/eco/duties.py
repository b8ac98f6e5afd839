"""What `eco` must do on the road ahead: where to wait, where to be by when, and at what pace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from runtime.calibration import Array, StageCost
from runtime.control import outlook
from runtime.control.constraints import Barrier
from runtime.control.green_wave import LAST_ENTRY, green_at
from runtime.control.horizon import Horizon
from runtime.control.plan import Crossing, Situation
from runtime.estimation.lead_prediction import AT_REST, LeadPath

_DEADLINE_PRICE = 4.0  # kJ/m: above any saving, and far below the price of safety
_DRAWING_UP_PRICE = 0.3  # kJ/m, for stopping close to a barrier
_EARLY = 0.2  # s before a deadline, for the actuator's errors
_RUN_OUT = 15.0  # s planned past the last light
_SHORTEST, _LONGEST = 15.0, 240.0  # s that are planned
_SLOWEST_ROLL = 2.0  # m/s; rather than creep through a long red, the car draws up and waits
_GENTLE_BRAKING = 0.8  # m/s²
_CLOSE = 12.0  # m from a red line, and half that from a lead, within which a standing car stays


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """Travel that is due by a time."""

    time: float  # s
    travel: float  # m
    price: float  # kJ for each metre short


@dataclass(frozen=True, slots=True)
class Duties:
    """Times and distances count from the situation."""

    lead: LeadPath | None
    barriers: list[Barrier]
    checkpoints: list[Checkpoint]  # one for each light before any wait, in order; then the wait's
    lights: int  # how many of the checkpoints are lights
    duration: float  # s worth planning
    flow_speed: float  # m/s
    thrifty_speed: float  # m/s, the pace while a user's deadline leaves time to spare
    thrifty_until: float  # s
    schedule: Array  # rows of time and travel that the green-wave search expects

    def pace(self, times: Array) -> Array:
        return np.where(times < self.thrifty_until, self.thrifty_speed, self.flow_speed)

    def expected_travel(self, times: Array) -> Array:
        return np.interp(times, *self.schedule.T)


def duties_for(
    situation: Situation, crossings: tuple[Crossing, ...], lead: LeadPath | None, cost: StageCost
) -> Duties:
    now, position, flow = situation.time, situation.position, situation.flow_speed
    barriers = outlook.barriers(situation, crossings, position.front)
    schedule = [(0.0, 0.0), *((c.time - now, c.position - position.rear) for c in crossings)]
    duration = min(max(schedule[-1][0], _SHORTEST) + _RUN_OUT, _LONGEST)
    schedule.append((schedule[-1][0] + _LONGEST, schedule[-1][1] + flow * _LONGEST))

    checkpoints, thrifty_until = [], 0.0
    wait = _next_wait(situation, [*barriers, *_behind(lead, situation)], schedule)
    for light, crossing in zip(situation.lights, crossings, strict=False):
        travel = crossing.position - position.rear
        due = min(crossing.deadline, green_at(light, crossing.time).end - LAST_ENTRY) - now - _EARLY
        if wait is not None and travel > wait.travel:
            break
        checkpoints.append(Checkpoint(due, travel, _DEADLINE_PRICE))
        if light.cross_by is not None:
            thrifty_until = due
    lights = len(checkpoints)
    if wait is not None and wait.time < max(duration, thrifty_until):
        checkpoints.append(wait)
        duration = max(wait.time, _SHORTEST)
    else:
        duration = min(max(duration, thrifty_until + _RUN_OUT), _LONGEST)
    thrifty = _thrifty_speed(cost, flow) if thrifty_until else flow
    return Duties(
        lead,
        barriers,
        checkpoints,
        lights,
        duration,
        flow,
        thrifty,
        thrifty_until,
        np.array(schedule),
    )


def must_hold(situation: Situation, duties: Duties) -> bool:
    """Whether the car stands close to something that has not yet let it go."""
    if situation.speed > AT_REST:
        return False
    lead, envelope = situation.lead, situation.envelope
    if lead and lead.speed < AT_REST and lead.gap < envelope.standstill_gap + 0.5 * _CLOSE:
        return True
    return any(barrier.travel < _CLOSE for barrier in duties.barriers)


def add_checkpoints(horizon: Horizon, checkpoints: Sequence[Checkpoint]) -> Array:
    """Require each, softly. Returns expressions for the metres by which each is exceeded."""
    rows = [(point.time, point.travel, point.price) for point in checkpoints]
    times, due, prices = np.array(rows).reshape(-1, 3).T
    beyond, _ = horizon.at(times)
    beyond[:, -1] -= due
    horizon.program.at_least(beyond + horizon.program.slacks(len(times), prices), 0.0)
    return beyond


def _thrifty_speed(cost: StageCost, flow: float) -> float:
    """The speed that takes the least energy for each metre, if it is below the flow's."""
    speeds = np.linspace(0.5 * flow, flow, 20)
    return float(speeds[(cost.power(speeds, 0.0 * speeds) / speeds).argmin()])


def _behind(lead: LeadPath | None, situation: Situation) -> list[Barrier]:
    if lead is None or lead.halt is None:
        return []
    return [Barrier(lead.halt.rear - situation.envelope.standstill_gap, lead.halt.until)]


def _next_wait(
    situation: Situation, barriers: list[Barrier], schedule: list[tuple[float, float]]
) -> Checkpoint | None:
    """When to have drawn up at the first barrier that no slow roll can outlast."""
    for barrier in sorted(barriers, key=lambda barrier: barrier.travel):
        time, travel = max(point for point in schedule if point[1] <= max(barrier.travel, 0.0))
        distance = max(barrier.travel - travel, 0.0)
        pace = _SLOWEST_ROLL
        if math.isinf(barrier.opens):
            reasonable = max(situation.speed, math.sqrt(0.4 * _GENTLE_BRAKING * distance), pace)
            pace = min(situation.flow_speed, reasonable)
        arrival = time + distance / pace + pace / (2.0 * _GENTLE_BRAKING) + 1.0
        if arrival + 2.0 < barrier.opens:
            return Checkpoint(arrival, barrier.travel - 1.0, _DRAWING_UP_PRICE)
    return None
