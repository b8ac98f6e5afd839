"""What `eco` must do on the road ahead: where to wait, where to be by when, and at what pace."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from runtime.arrays import Array
from runtime.control import stop_constraints
from runtime.control.constraints import StopConstraint, speed_caps
from runtime.control.eco.waiting import must_hold, next_wait
from runtime.control.green_wave import LAST_ENTRY, green_at
from runtime.control.horizon import Horizon
from runtime.control.lead_prediction import LeadPath
from runtime.model.calibration import StageCost
from runtime.model.plan import Crossing, Situation

_DRAWING_UP_PRICE = 1.0  # kJ/m
_DRAWN_UP = 1.0  # m from a stop
_EARLY = 0.2  # s before a deadline, for the actuator's errors
_SPEEDING_UP = 0.6  # m/s² expected after a bend
_RUN_OUT = 15.0  # s planned past the last light
_SHORTEST, _LONGEST = 15.0, 240.0  # s that are planned


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """Travel that is due by a time."""

    time: float  # s
    travel: float  # m
    price: float  # kJ for each metre short


@dataclass(frozen=True, slots=True)
class PlanningConstraints:
    """Times and distances count from the situation."""

    hold: bool  # stay at rest for now
    lead: LeadPath | None
    stops: list[StopConstraint]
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

    def expected_times(self, travels: list[float]) -> list[float]:
        return list(np.interp(travels, *self.schedule.T[::-1])) if travels else []


def constraints_for(
    situation: Situation, crossings: tuple[Crossing, ...], lead: LeadPath | None, cost: StageCost
) -> PlanningConstraints:
    now, position, flow = situation.time, situation.position, situation.flow_speed
    stops = stop_constraints.for_lights(situation, crossings, position.upper)
    schedule = [(0.0, 0.0), *((c.time - now, c.position - position.lower) for c in crossings)]
    wait = next_wait(situation, stops, lead, schedule)

    checkpoints, thrifty_until = [], 0.0
    for light, crossing in zip(situation.lights, crossings, strict=False):
        travel = crossing.position - position.lower
        if wait is not None and travel > wait.stop.travel:
            break
        due = min(crossing.deadline, green_at(light, crossing.time).end - LAST_ENTRY)
        checkpoints.append(Checkpoint(due - now - _EARLY, travel, situation.tuning.deadline_price))
        if light.cross_by is not None:
            thrifty_until = checkpoints[-1].time
    lights = len(checkpoints)

    duration = min(max(schedule[-1][0], thrifty_until, _SHORTEST) + _RUN_OUT, _LONGEST)
    if wait is not None and wait.arrival < duration:
        drawn_up = wait.stop.travel - _DRAWN_UP
        checkpoints.append(Checkpoint(wait.arrival, drawn_up, _DRAWING_UP_PRICE))
        duration = max(wait.arrival, _SHORTEST)
    return PlanningConstraints(
        hold=must_hold(situation, stops, wait),
        lead=lead,
        stops=stops,
        checkpoints=checkpoints,
        lights=lights,
        duration=duration,
        flow_speed=flow,
        thrifty_speed=thrifty_speed(cost, flow) if thrifty_until else flow,
        thrifty_until=thrifty_until,
        schedule=_through_limits(situation, schedule),
    )


def add_checkpoints(horizon: Horizon, checkpoints: Sequence[Checkpoint]) -> Array:
    """Require each, softly. Returns expressions for the metres by which each is exceeded."""
    rows = [(point.time, point.travel, point.price) for point in checkpoints]
    times, due, prices = np.array(rows).reshape(-1, 3).T
    beyond, _ = horizon.at(times)
    beyond[:, -1] -= due
    horizon.program.at_least(beyond + horizon.program.slacks(len(times), prices), 0.0)
    return beyond


def _through_limits(situation: Situation, schedule: list[tuple[float, float]]) -> Array:
    """The schedule, run on past its last light, and slower about each lower limit."""
    flow, (last_time, last_travel) = situation.flow_speed, schedule[-1]
    if len(situation.limits) == 1:
        return np.array([*schedule, (last_time + _LONGEST, last_travel + flow * _LONGEST)])
    travel = (last_travel + flow * (_SHORTEST + _RUN_OUT)) * np.linspace(0.0, 1.0, 80) ** 1.5
    squares = np.minimum(speed_caps(situation, travel), flow) ** 2
    squares[0] = max(situation.speed, 1.0) ** 2
    gained = 2.0 * _SPEEDING_UP * travel
    speeds = np.sqrt(np.minimum.accumulate(squares - gained) + gained)
    flowing = np.concatenate(([0.0], np.cumsum(2.0 * np.diff(travel) / (speeds[:-1] + speeds[1:]))))
    times, places = np.array(schedule).T
    at_lights = np.interp(places, travel, flowing)
    return np.column_stack((flowing + np.interp(flowing, at_lights, times - at_lights), travel))


@lru_cache
def thrifty_speed(cost: StageCost, flow: float) -> float:
    """The speed that takes the least energy for each metre, from half the flow speed to all."""
    speeds = np.linspace(0.5 * flow, flow, 20)
    return float(speeds[(cost.power(speeds, 0.0 * speeds) / speeds).argmin()])
