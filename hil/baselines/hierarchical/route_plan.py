"""The upper layer: dynamic programming over the whole route, as if the road were free.

The state is a speed and the travel half a stage earlier at that speed. From one stage to the next
that travel grows by the first speed alone, so the states stay on a lattice with no interpolation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from runtime.calibration import Array, StageCost
from runtime.control.constraints import Barrier, speed_caps
from runtime.control.horizon import Start
from runtime.control.plan import COMFORT_ACCELERATION, Situation

STAGE = 3.0  # s
SPEED_STEP = 1.0 / 3.0  # m/s
RUN_OUT = 30.0  # s planned past the last deadline, towards the flow speed
_CELL = STAGE * SPEED_STEP  # m
_MOST_LEVELS = int(COMFORT_ACCELERATION * STAGE / SPEED_STEP)  # of speed, gained or lost in a stage
_SLOWEST = 0.9  # m/s; the car cannot hold a crawl below this, so the plan waits instead
_LATE_PRICE = 4e3  # J for each metre short of a line at its deadline
_BREACH_PRICE = 3e4  # J for each metre past a barrier, or m/s over a limit
_HOPELESS = 5e5  # J above the best state of a stage, from which a state is dropped


@dataclass(frozen=True, slots=True)
class Deadline:
    time: float  # s from the situation
    travel: float  # m


@dataclass(frozen=True, slots=True)
class RouteProblem:
    situation: Situation
    start: Start
    cost: StageCost
    barriers: Sequence[Barrier]
    deadlines: Sequence[Deadline]

    def solve(self) -> Array:
        """The speed at the start and after each stage."""
        top = max(self.start.speed, *(limit.speed for limit in self.situation.limits))
        speeds = SPEED_STEP * np.arange(math.floor(top / SPEED_STEP) + 1.0)
        due = self.deadlines[-1].time if self.deadlines else 0.0
        times = np.arange(self.start.time + STAGE, max(due, 0.0) + RUN_OUT + STAGE, STAGE)
        pairs = speeds[:, None], speeds[None, :]
        hurried, flowing = self._moves(*pairs, flowing=False), self._moves(*pairs, flowing=True)
        moves = [hurried if time < due else flowing for time in times[:-1]]

        costs = self._moves(np.array(self.start.speed), speeds, flowing=due <= 0.0)[:, None]
        stages = [self._judged(_Stage(0, costs), times[0], speeds)]
        for time, move in zip(times[1:], moves, strict=True):
            stages.append(self._judged(stages[-1].advanced(move), time, speeds))
        return np.append(self.start.speed, speeds[_best_levels(stages, moves)])

    def _moves(self, first: Array, second: Array, *, flowing: bool) -> Array:
        """The joules of a stage from one speed to another."""
        speed, acceleration = 0.5 * (first + second), (second - first) / STAGE
        power = self.cost.power(speed, acceleration)
        if flowing:
            # Distance is now worth what makes the flow speed the cheapest.
            power -= self.cost.cruising_slope(np.array(self.situation.flow_speed)) * speed
        allowed = (np.abs(acceleration) <= COMFORT_ACCELERATION) & (
            (second == 0) | (second > _SLOWEST)
        )
        return np.where(allowed, power * STAGE, np.inf).astype(np.float32)

    def _judged(self, stage: "_Stage", time: float, speeds: Array) -> "_Stage":
        """With the price of each rule that a state breaks, and without the hopeless states."""
        origin = self.start.travel + 0.5 * STAGE * self.start.speed
        cells = origin + _CELL * (stage.first + np.arange(stage.costs.shape[1]))
        speed = speeds[:, None]
        travel = cells + 0.5 * STAGE * speed
        stopping = np.array([[self.situation.envelope.stopping_distance(each)] for each in speeds])
        costs = stage.costs
        costs += _BREACH_PRICE * np.maximum(speed - speed_caps(self.situation, cells), 0.0)
        # A rule's own instant falls between stages, so the nearest stage is carried to it.
        for barrier in self.barriers:
            if (
                time < barrier.opens + 0.5 * STAGE
                and travel[-1, -1] + _reach(speeds, stopping) > barrier.travel
            ):
                wait = barrier.opens - time if barrier.opens < time + 0.5 * STAGE else 0.0
                beyond = travel + (speed * wait + stopping - max(barrier.travel, origin))
                costs += _BREACH_PRICE * np.maximum(beyond, 0.0)
        doomed = np.zeros_like(cells)
        for deadline in self.deadlines:
            left = deadline.time - time
            if -0.5 * STAGE < left <= 0.5 * STAGE:
                costs += _LATE_PRICE * np.maximum(deadline.travel - travel - speed * left, 0.0)
            elif left > 0.0:
                doomed = np.maximum(doomed, deadline.travel - travel[-1] - speeds[-1] * left)
        outlook = costs.min(axis=0) + _LATE_PRICE * doomed
        kept = np.flatnonzero(outlook < outlook.min() + _HOPELESS)
        return _Stage(stage.first + int(kept[0]), costs[:, kept[0] : kept[-1] + 1])


def _reach(speeds: Array, stopping: Array) -> float:
    return float(0.5 * STAGE * speeds[-1] + stopping[-1, 0])


@dataclass(frozen=True, slots=True)
class _Stage:
    first: int  # the cell of the first column
    costs: Array  # J of the best way to each speed level and cell

    def advanced(self, moves: Array) -> "_Stage":
        levels, cells = self.costs.shape
        moved = np.full((levels, cells + levels), np.inf, dtype=self.costs.dtype)
        for level in range(levels):
            moved[level, level : level + cells] = self.costs[level]
        best = moved + moves.diagonal()[:, None]
        for gain in range(1, min(_MOST_LEVELS + 1, levels)):
            np.minimum(best[gain:], moved[:-gain] + moves.diagonal(gain)[:, None], out=best[gain:])
            np.minimum(
                best[:-gain], moved[gain:] + moves.diagonal(-gain)[:, None], out=best[:-gain]
            )
        return _Stage(self.first, best)


def _best_levels(stages: list[_Stage], moves: list[Array]) -> list[int]:
    """The speed level at each stage, traced back from the cheapest state of the last."""
    level, column = np.unravel_index(stages[-1].costs.argmin(), stages[-1].costs.shape)
    path, cell = [int(level)], stages[-1].first + int(column)
    for stage, move in zip(reversed(stages[:-1]), reversed(moves), strict=True):
        levels = np.arange(len(move))
        columns = cell - levels - stage.first
        levels = levels[(columns >= 0) & (columns < stage.costs.shape[1])]
        totals = stage.costs[levels, columns[levels]] + move[levels, path[-1]]
        path.append(int(levels[totals.argmin()]))
        cell -= path[-1]
    return path[::-1]
