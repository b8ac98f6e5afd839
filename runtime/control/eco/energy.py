"""The learned stage cost, as terms of a quadratic program."""

from runtime.arrays import Array
from runtime.control.horizon import Horizon
from runtime.model.calibration import StageCost


def add_energy(horizon: Horizon, cost: StageCost, near: Array) -> None:
    """Add the energy of every step, in kilojoules, to second order about the speeds `near`."""
    program, kiloseconds = horizon.program, 1e-3 * horizon.durations
    speeds, accelerations = horizon.mean_speeds, horizon.accelerations

    deviations = speeds - program.constant(near)
    curvature = cost.viscous + 3.0 * cost.drag * near
    program.add_cost(cost.cruising_slope(near) * kiloseconds @ deviations)
    program.add_squares(deviations, curvature * kiloseconds)
    # The second term is the spread of speed within a step, which matters when steps are long.
    weights = cost.acceleration_weight + curvature * horizon.durations**2 / 12.0
    program.add_squares(accelerations, weights * kiloseconds)

    prices = (cost.braking_price + cost.braking_price_slope * near) * kiloseconds
    braking = program.slacks(len(near), prices, stiffness=0.01)
    program.at_least(braking + accelerations + cost.coasting_slope * speeds, -cost.coasting)
