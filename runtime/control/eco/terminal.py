"""V_f and X_f of `eco`: the learned energy from the end of the horizon to a gate beyond it."""

from dataclasses import dataclass

import numpy as np

from runtime.calibration import Array, TimedValue
from runtime.control.horizon import Horizon

_SET_PRICE = 1.0  # kJ/m outside X_f
_SPEED_CELLS = np.arange(-2, 3)  # around the expected terminal speed
_DISTANCES = np.array([-8.0, -3.0, -1.0, 0.0, 1.0, 3.0, 8.0])  # m, likewise


@dataclass(frozen=True, slots=True)
class Gate:
    """A state to reach."""

    time_index: int  # into `TimedValue.times`: the time left after the horizon
    travel: float  # m
    speed: float  # m/s


def value(
    table: TimedValue, time_index: int, distance: float, speed: float, exit_speed: float
) -> float:
    """V_t in joules."""
    cell = np.array([_cell(table, speed)])
    slopes, offsets = _planes(table, time_index, cell, exit_speed)
    return float((offsets + slopes * speed + table.distance_prices[:, None] * distance).max())


def add_terminal(
    horizon: Horizon, table: TimedValue, gate: Gate, expected: tuple[float, float]
) -> None:
    """Add V_f and X_f, by the facets that matter near the `expected` terminal travel and speed.

    Their number is fixed, so a step takes no longer with more data.
    """
    program = horizon.program
    distance, speed = gate.travel * program.one - horizon.travel[-1], horizon.speeds[-1]
    expected_distance, expected_speed = gate.travel - expected[0], expected[1]
    centre = _cell(table, expected_speed)
    cells = np.clip(centre + _SPEED_CELLS, 0, len(table.speeds) - 2)
    slopes, offsets = _planes(table, gate.time_index, cells, gate.speed)

    speeds = np.clip(expected_speed + _SPEED_CELLS * table.speeds[1], 0.0, None)
    heights = offsets + slopes * speeds[:, None, None]
    best_exit = heights.argmax(axis=2)
    rows = np.arange(len(cells))[:, None]
    tried = (expected_distance + _DISTANCES)[:, None] * table.distance_prices
    totals = heights.max(axis=2)[:, None, :] + tried
    prices = totals.argmax(axis=2)
    chosen = (rows, prices, best_exit[rows, prices])
    facets = np.stack((table.distance_prices[prices], slopes[chosen], offsets[chosen]), axis=-1)
    facets[..., 2] -= totals[len(cells) // 2, len(_DISTANCES) // 2].max()

    cost_to_go = program.variables(1)[0]
    program.add_cost(cost_to_go)
    program.at_most(1e-3 * facets @ np.array([distance, speed, program.one]) - cost_to_go, 0.0)

    outside = program.slacks(1, _SET_PRICE)[0]
    share = (speed - table.speeds[centre] * program.one) / table.speeds[1]
    for sign, edge in ((1.0, table.longest), (-1.0, table.shortest)):
        low, high = edge[gate.time_index, centre : centre + 2]
        program.at_most(sign * (distance - (high - low) * share) - outside, sign * low)


def _cell(table: TimedValue, speed: float) -> int:
    return min(max(int(speed / table.speeds[1]), 0), len(table.speeds) - 2)


def _planes(
    table: TimedValue, time_index: int, cells: Array, exit_speed: float
) -> tuple[Array, Array]:
    """Slopes in speed, and offsets, of every facet over the given cells of the speed grid."""
    costs = table.costs[time_index]
    low = costs[cells]
    slopes = (costs[cells + 1] - low) / table.speeds[1]
    offsets = low - slopes * table.speeds[cells][:, None, None] + table.speed_prices * exit_speed
    return slopes, offsets
