"""Branch and bound over the greens that the car takes.

The best drive that ignores some closures costs no more than any that heeds them. So the search
always takes the cheapest drive so far, and splits it on the first closure that it runs into.
The first drive that runs into none is the best of all.
"""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from hil.optimum.barrier import minimise
from hil.optimum.course import Course, EnergyModel, Path
from hil.optimum.energy import Energy
from hil.optimum.rules import Rules, standing_rules, ways_past
from hil.optimum.spline import Grid, dot
from runtime.arrays import Array
from runtime.model.samples import GRAVITY

LONGEST_STEP = 0.5  # s
TOLERANCE = 0.05  # m by which a rule may be broken
_PASSES = 2  # on a hilly road
_NEARBY = 2.0  # m either side, over which a grade is taken


@dataclass(frozen=True, slots=True)
class Optimum:
    energy: float  # J from the battery, less the gain in kinetic energy
    path: Path


def find_optimum(course: Course, model: EnergyModel, step: float = LONGEST_STEP) -> Optimum | None:
    """The best drive over `course`, or None if no drive within the rules arrives on time.

    On a hilly road, each pass meets the grades at the times when the pass before did. The result
    is then a lawful drive with its true energy, and close to the best.
    """
    grid = Grid.over(course.arrival, step)
    steady = _path(grid, grid.steady(course.initial_speed, course.finish))
    positions = (course.driven or steady).at(grid.middles)[0]
    for _ in range(_PASSES if course.height_at else 1):
        energy = Energy(model, grid, _lifts(course, positions), course.distance_price or 0.0)
        if (found := _search(course, grid, energy)) is None:
            return None
        best, path = found, _path(grid, found)
        positions = path.at(grid.middles)[0]
    joules = Energy(model, grid, _lifts(course, positions)).exact(best)
    if course.height_at:
        rise = course.height_at(float(path.positions[-1])) - course.height_at(0.0)
        joules += 2.0 * float(model.kinetic_energy(np.ones(1))[0]) * GRAVITY * rise
    return Optimum(joules, path)


def _lifts(course: Course, positions: Array) -> Array:
    if (height_at := course.height_at) is None:
        return np.zeros(len(positions))
    rises = [height_at(at + _NEARBY) - height_at(at - _NEARBY) for at in positions.tolist()]
    return GRAVITY * np.array(rises) / (2.0 * _NEARBY)


def _search(course: Course, grid: Grid, energy: Energy) -> Array | None:
    """The control points of the best drive."""
    start = grid.steady(course.initial_speed, course.finish)
    closures = sorted(course.closures, key=lambda closure: closure.position)
    choices = [
        ways_past(closure, course, grid)
        for closure in closures
        if closure.end > 0.0 and closure.start < course.arrival
    ]
    queue: list[tuple[float, int, Rules, Array]] = []
    order = itertools.count()
    branches = [standing_rules(course, grid)]
    while True:
        for rules in branches:
            solution = minimise(energy, rules, start)
            if _holds(rules, solution.control):
                heapq.heappush(queue, (solution.cost, next(order), rules, solution.control))
        if not queue:
            return None
        _, _, rules, control = heapq.heappop(queue)
        unmet = [ways for ways in choices if not any(_holds(way, control) for way in ways)]
        if not unmet:
            return control
        branches = [Rules.joined([rules, way]) for way in unmet[0]]


def _holds(rules: Rules, control: Array) -> bool:
    return bool(np.all(rules.excess(control) <= TOLERANCE))


def _path(grid: Grid, control: Array) -> Path:
    basis = grid.basis(grid.knots)
    near = control[basis.points]
    return Path(grid.knots, dot(basis.position, near), dot(basis.speed, near))
