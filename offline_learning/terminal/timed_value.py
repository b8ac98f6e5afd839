"""Learn `eco`'s V_f and X_f: Algorithm 1 with a cost attached, for every time that may be left.

    J_t(x, u) = l(x, u) + V_{t-1}(A x + B u)        V_t = the lower convex envelope of J_t

Neither the dynamics nor the energy depend on position, so a logged pair of speed and acceleration
holds anywhere on the road, and so does any mixture of logged pairs. Each facet of V_t is then a
recursion over speed alone, with one price on distance and one on the final speed.
"""

import numpy as np
from scipy.spatial import ConvexHull

from runtime.arrays import Array
from runtime.model.calibration import Limits, StageCost, TimedValue
from runtime.model.tuning import DEFAULT_TUNING

_TIMES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 180, 256, 360)  # s
_SPEED_STEP = 0.25  # m/s in the recursion
_KEPT = 2  # every second speed is stored
_UNSEEN = 1000.0  # J a step for each m/s² outside the data: usable, but not by choice
_STEEP = np.array([0.1, 0.25, 0.5, 1.0, 2.0, 4.0])  # kJ/m beyond the prices of steady cruising
_EXIT_PRICES = np.array([-1.0, -0.5, -0.25, -0.1, 0.0, 0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0])


def learn_timed_value(steps: Array, cost: StageCost, limits: Limits) -> TimedValue:
    """`steps` holds rows that begin with a logged speed and acceleration."""
    speeds = np.arange(0.0, np.ceil(limits.speed) + 1e-9, _SPEED_STEP)
    times = _TIMES[: int(np.searchsorted(_TIMES, limits.wait)) + 1]
    accelerations, unseen = _moves(steps, speeds, cost)
    travel = speeds[:, None] + 0.5 * accelerations
    energy = cost.power(travel, accelerations) + _UNSEEN * unseen
    successors = _interpolation(speeds, speeds[:, None] + accelerations)

    cruising = cost.cruising_slope(speeds[::_KEPT])
    prices = np.concatenate(
        (cruising[0] - 1e3 * _STEEP[::-1], cruising, cruising[-1] + 1e3 * _STEEP)
    )
    braking_price = cost.braking_price + cost.braking_price_slope * speeds.mean()
    exit_prices = -_EXIT_PRICES * max(braking_price, 2.0 * cost.acceleration_weight)
    stage = (energy[..., None] - travel[..., None] * prices)[..., None].astype(np.float32)
    final = np.tile(-speeds[:, None, None] * exit_prices, (1, len(prices), 1))
    costs = _recurse(stage, final.astype(np.float32), successors, times)

    # The same recursion with distance as the only cost gives the edges of the domain.
    barred = np.where(unseen > unseen.min(axis=1, keepdims=True) + 1e-9, 1e9, 0.0)
    stage = np.stack((travel, -travel), axis=-1) + barred[..., None]
    reach = _recurse(stage, np.zeros((len(speeds), 2)), successors, times)
    return TimedValue(
        times=np.array(times, dtype=float),
        speeds=speeds[::_KEPT],
        distance_prices=prices,
        speed_prices=exit_prices,
        costs=costs.round().astype(float),
        shortest=reach[..., 0],
        longest=-reach[..., 1],
    )


def _moves(steps: Array, speeds: Array, cost: StageCost) -> tuple[Array, Array]:
    """Accelerations to try at each speed, and by how much each lies outside the logged ones."""
    lowest, highest = _logged_range(steps, speeds)
    sizes = np.array([0.03, 0.07, 0.12, 0.18, 0.25, 0.35, 0.5, 0.7, 0.95, 1.2, 1.5, 2.0, 2.5])
    coasting = -(cost.coasting + cost.coasting_slope * speeds) / (1.0 + 0.5 * cost.coasting_slope)
    common = np.tile(
        [*-sizes, 0.0, *sizes[sizes <= DEFAULT_TUNING.max_acceleration]], (len(speeds), 1)
    )
    moves = np.column_stack((common, coasting, lowest, highest))
    moves = moves.clip(-DEFAULT_TUNING.max_braking, DEFAULT_TUNING.max_acceleration)
    moves = moves.clip(-speeds[:, None], speeds[-1] - speeds[:, None])
    return moves, np.maximum(np.maximum(lowest[:, None] - moves, moves - highest[:, None]), 0.0)


def _logged_range(steps: Array, speeds: Array) -> tuple[Array, Array]:
    """The convex hull of the logged pairs. Holding a speed needs no evidence."""
    steady = [(0.0, -1e-3), (0.0, 1e-3), (speeds[-1], -1e-3), (speeds[-1], 1e-3)]
    per_speed, per_acceleration, offset = ConvexHull(np.vstack((steps[:, :2], steady))).equations.T
    sloped = np.abs(per_acceleration) > 1e-9
    edges = -(speeds[:, None] * per_speed[sloped] + offset[sloped]) / per_acceleration[sloped]
    above = per_acceleration[sloped] > 0.0
    return edges[:, ~above].max(axis=1), edges[:, above].min(axis=1)


def _interpolation(grid: Array, points: Array) -> tuple[Array, Array]:
    """For each point, the grid cell that holds it and how far along the cell it lies."""
    scaled = points / grid[1]
    cells = np.clip(scaled.astype(int), 0, len(grid) - 2)
    return cells, (scaled - cells).astype(np.float32)


def _recurse(
    stage: Array, final: Array, successors: tuple[Array, Array], times: tuple[int, ...]
) -> Array:
    """Least cost [time, speed, ...], from stage costs [speed, move, ...] and final ones."""
    cells, shares = successors
    shares = shares.reshape(*shares.shape, *[1] * (final.ndim - 1))
    value, kept = final, []
    for time in range(1, times[-1] + 1):
        rises = np.diff(value, axis=0)
        best = np.full_like(value, np.inf)
        for move in range(cells.shape[1]):
            cell = cells[:, move]
            np.minimum(best, stage[:, move] + value[cell] + shares[:, move] * rises[cell], out=best)
        value = best
        if time in times:
            kept.append(value[::_KEPT])
    return np.array(kept)
