"""Where to be, and how fast, in order to suit the lights after the next.

A coarse pass over the greens that the search chose, in legs that lengthen with distance. It hands
the MPC one target: a time, a place and a speed that V_f and X_f then aim at.
"""

import math
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Array
from runtime.control import constraints
from runtime.control.eco.energy import add_energy
from runtime.control.eco.planning_constraints import PlanningConstraints, add_checkpoints
from runtime.control.horizon import Horizon, Start
from runtime.control.program import Program
from runtime.model.calibration import StageCost
from runtime.model.plan import Situation

_FIRST_LEG = 2.5  # s
_GROWTH = 0.25  # s of leg for each second ahead
_BINDING = 0.5  # m of room below which a rule shapes the path
_SLACKS = 3
_CHANGES = 6  # of the speed limit, at which a leg ends


@dataclass(frozen=True, slots=True)
class ReferenceTrajectory:
    """Knots of constant acceleration, the start included. All counts from the situation."""

    times: Array  # s
    travel: Array  # m
    speeds: Array  # m/s
    active_times: Array  # s: the times at which a rule shapes the path
    shortfalls: Array  # m by which each checkpoint is missed
    used_fallback: bool

    def at(self, times: Array) -> tuple[Array, Array]:
        leg = np.minimum(np.searchsorted(self.times, times, side="right"), len(self.times)) - 1
        speeds = np.interp(times, self.times, self.speeds)
        mean_speeds = 0.5 * (self.speeds[leg] + speeds)
        return self.travel[leg] + mean_speeds * (times - self.times[leg]), speeds


def plan_reference(
    situation: Situation, start: Start, rules: PlanningConstraints, cost: StageCost, solver: str
) -> ReferenceTrajectory:
    changes = [limit.start - situation.position.lower for limit in situation.limits[1:_CHANGES]]
    cuts = [stop.opens - 1e-6 for stop in rules.stops]
    durations = _legs(start.time, rules.duration, cuts + rules.expected_times(changes))
    program = Program(2 * len(durations) + _SLACKS + len(rules.checkpoints))
    horizon = Horizon(program, start, durations, situation.tuning)
    caps = constraints.speed_caps(situation, rules.expected_travel(horizon.times))
    constraints.limit_speed(horizon, caps)
    checked, room = constraints.keep_able_to_stop(
        horizon, situation, rules.stops, rules.lead, slacks=_SLACKS
    )
    pace = rules.pace(horizon.times - 0.5 * durations)
    add_energy(horizon, cost, np.minimum(pace, caps))
    # Progress is worth just so much that the cheapest steady speed is the pace.
    program.add_cost(-1e-3 * cost.cruising_slope(pace) * durations @ horizon.mean_speeds)
    beyond = add_checkpoints(horizon, rules.checkpoints)

    solution = program.solve(solver)
    travel, speeds = solution.value(horizon.travel), solution.value(horizon.speeds)
    spare = solution.value(beyond)
    active_times = [
        horizon.times[(speeds > caps - 0.01) | (speeds < 0.01)],
        checked[solution.value(room).min(axis=0) < _BINDING],
        np.array([point.time for point in rules.checkpoints])[spare < _BINDING],
        np.array([rules.thrifty_until, horizon.times[-1]]),
    ]
    return ReferenceTrajectory(
        times=np.concatenate(([start.time], horizon.times)),
        travel=np.concatenate(([start.travel], travel)),
        speeds=np.concatenate(([start.speed], speeds)),
        active_times=np.concatenate(active_times),
        shortfalls=-spare,
        used_fallback=solution.used_fallback,
    )


def _legs(start: float, end: float, cuts: list[float]) -> Array:
    """Durations that grow with time. A leg ends at each cut, unless one has only just ended."""
    knots = [start]
    for cut in [*sorted(cut for cut in cuts if cut < end - 1.0), end]:
        if cut < knots[-1] + 1.0:
            continue
        first, last = (_FIRST_LEG + _GROWTH * time for time in (knots[-1], cut))
        count = max(round(math.log(last / first) / _GROWTH), 1)
        sizes = (first * (last / first) ** (index / count) for index in range(1, count))
        knots += [*((size - _FIRST_LEG) / _GROWTH for size in sizes), cut]
    return np.diff(knots)
