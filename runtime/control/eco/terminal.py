"""V_f and X_f of `eco`: the learned energy from the end of the horizon to a target beyond it."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Array
from runtime.control.horizon import Horizon
from runtime.model.calibration import TimedValue

_SET_PRICE = 1.0  # kJ/m outside X_f
_KEEPING = 10.0  # kJ/m², and per (m/s)²
_SPEED_CELLS = np.arange(-2, 3)  # around the expected terminal speed
_DISTANCES = np.array([-8.0, -3.0, -1.0, 0.0, 1.0, 3.0, 8.0])  # m, likewise


@dataclass(frozen=True, slots=True)
class TerminalTarget:
    """A state to reach."""

    time_index: int  # into `TimedValue.times`: the time left after the horizon
    travel: float  # m
    speed: float  # m/s


def value(
    table: TimedValue, time_index: int, distance: float, speed: float, exit_speed: float
) -> float:
    """V_t in joules."""
    facets = _facets(table, time_index, np.array([distance]), np.array([speed]), exit_speed)
    return float(facets[0] @ (distance, speed, 1.0))


def add_terminal(
    horizon: Horizon,
    table: TimedValue,
    target: TerminalTarget,
    expected_travel: float,
    expected_speed: float,
) -> None:
    """Add V_f and X_f, by the facets that matter near the expected terminal state.

    Their number is bounded, so a step takes no longer with more data.
    """
    program = horizon.program
    if max(expected_speed, target.speed) > table.speeds[-2]:
        # Faster than all that was learned: keep to the reference instead.
        final = np.array([horizon.travel[-1], horizon.speeds[-1]])
        program.add_squares(
            final - program.constant(np.array([expected_travel, expected_speed])), _KEEPING
        )
        return
    distance, speed = target.travel * program.one - horizon.travel[-1], horizon.speeds[-1]
    expected = (target.travel - expected_travel, expected_speed, 1.0)

    speeds = expected_speed + _SPEED_CELLS * table.speeds[1]
    facets = 1e-3 * _facets(
        table, target.time_index, expected[0] + _DISTANCES, speeds, target.speed
    )
    facets[:, 2] -= (facets @ expected).max()  # A long way's whole cost would swamp the tolerance.
    cost_to_go = program.variables(1)[0]
    program.add_cost(cost_to_go)
    program.at_most(facets @ np.array([distance, speed, program.one]) - cost_to_go, 0.0)

    cell = _cells(table, speeds)[len(speeds) // 2]
    share = (speed - table.speeds[cell] * program.one) / table.speeds[1]
    outside = program.slacks(1, _SET_PRICE)[0]
    for sign, edge in ((1.0, table.longest), (-1.0, table.shortest)):
        low, high = edge[target.time_index, cell : cell + 2]
        program.at_most(sign * (distance - (high - low) * share) - outside, sign * low)


def _facets(
    table: TimedValue, time_index: int, distances: Array, speeds: Array, exit_speed: float
) -> Array:
    """Rows over [distance, speed, 1]: the facets on top at each pair of a distance and a speed."""
    cells, step = _cells(table, speeds), table.speeds[1]
    costs = table.costs[time_index]
    low = costs[cells]
    slopes = (costs[cells + 1] - low) / step
    heights = (
        low + slopes * (speeds - step * cells)[:, None, None] + table.speed_prices * exit_speed
    )
    exits = heights.argmax(axis=2)
    rows, prices = np.indices(exits.shape, sparse=True)
    slopes, heights = slopes[rows, prices, exits], heights[rows, prices, exits]

    best = (heights[:, None, :] + distances[:, None] * table.distance_prices).argmax(axis=2)
    on_top = np.zeros(exits.shape, dtype=bool)
    on_top[rows, best] = True
    rows, prices = on_top.nonzero()
    slopes = slopes[on_top]
    return np.array(
        (table.distance_prices[prices], slopes, heights[on_top] - slopes * speeds[rows])
    ).T


def _cells(table: TimedValue, speeds: Array) -> Array:
    cells = np.minimum(np.maximum(speeds / table.speeds[1], 0.0), len(table.speeds) - 2)
    return np.asarray(cells.astype(int))
