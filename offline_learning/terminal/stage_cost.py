"""Fit the energy model that `eco` plans with.

A quadratic cannot tell coasting, which is free, from braking, which sends energy through the
drive twice. That kink decides most of a good speed profile, so it gets a term of its own.
"""

import itertools

import numpy as np
from scipy.optimize import lsq_linear

from runtime.arrays import Array
from runtime.model.calibration import StageCost

_COASTING = np.arange(0.02, 0.205, 0.01)  # m/s² tried, from a sleek car to a van
_COASTING_SLOPES = np.arange(0.0, 0.0101, 0.001)  # 1/s
_MOST_STEPS = 20_000
_GENTLE = 0.3  # (m/s²)²
_REGENERATION = 10.0  # W/kg of braking, past which friction brakes may blur the fit

# Lower bounds on the terms. Those above zero keep the MPC strictly convex, and keep the ride
# gentle, when the data say little.
_LOWEST = {
    "standing": 0.0,
    "rolling": 0.0,
    "viscous": 1.0,
    "drag": 0.05,
    "acceleration_weight": 150.0,
    "braking_price": 100.0,
    "braking_price_slope": 0.0,
}


def fit_stage_cost(steps: Array) -> StageCost:
    """`steps` holds rows of first speed, acceleration and joules, each for one second."""
    first, acceleration, energy = steps[:: 1 + len(steps) // _MOST_STEPS].T
    speed = first + 0.5 * acceleration
    # The last two columns soak up the losses that go with kinetic energy gained.
    smooth = [np.ones_like(speed), speed, speed**2, speed**3, acceleration**2]
    kinetic = [acceleration, acceleration * speed]
    # The car should mostly drive gently, so the fit must be best there, not in hard braking.
    harshness = acceleration**2 + (np.minimum(acceleration * speed, 0.0) / _REGENERATION) ** 6
    weights = 1.0 / (_GENTLE + harshness)[:, None]
    lowest = [*_LOWEST.values(), -np.inf, -np.inf]

    def fit(coasting: tuple[float, float]) -> tuple[float, StageCost]:
        braking = np.maximum(-acceleration - coasting[0] - coasting[1] * speed, 0.0)
        columns = np.column_stack([*smooth, braking, braking * speed, *kinetic, energy])
        triangle = np.asarray(np.linalg.qr(weights * columns, mode="r"))
        result = lsq_linear(triangle[:, :-1], triangle[:, -1], (lowest, np.inf), method="bvls")
        terms = dict(zip(_LOWEST, result.x.tolist(), strict=False))
        return result.cost, StageCost(**terms, coasting=coasting[0], coasting_slope=coasting[1])

    tried = itertools.product(_COASTING.round(3).tolist(), _COASTING_SLOPES.round(4).tolist())
    return min(map(fit, tried), key=lambda fitted: fitted[0])[1]
