"""The paper's semidefinite program for P, on sums that are gathered one trip at a time.

A step's battery energy is modelled as

    [v, a, 1] P [v, a, 1]'  +  mass × (gain in v²/2 + g × climb)  +  heating and cooling

The squared error is a quadratic form in P and the mass, so a trip of any length is reduced to
one small matrix, and trips are joined by adding theirs.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from offline_learning.energy.trip import Trip
from runtime.arrays import Array
from runtime.errors import EcodriveError
from runtime.model.plan import STEP

# Steps in a window: its weight. Single steps give P its shape, and long windows keep a small
# bias in each step from adding up over a trip.
WINDOWS = {1: 1.0, 30: 1.0, 600: 10.0}
GENTLE_BRAKING = 1.5  # m/s²; beyond it the friction brakes hide the car's mass from the battery
MASS_TOLERANCE = 0.05  # the relative standard error up to which an estimate counts
DRIVE_LOSS = 0.05  # of the power at the wheels, either way; few electric drives lose less
COASTING = 0.08  # m/s² that a car loses by itself at town speeds
MIN_VARIATION = 1.0  # (J/kg)² of mechanical energy that losses cannot stand in for
MIN_INFORMATION = 0.1  # a gentle drive past a few lights gives this much
ENERGY_TOLERANCE = 1000.0  # J, the standard error up to which P counts, at 10 m/s and 1 m/s²

_ROWS, _COLUMNS = np.triu_indices(3)
# Scaling [v, a, 1] keeps P semidefinite, and gives the solver numbers near 1.
_STATE_SCALE = np.array([10.0, 1.0, 1.0])
_FEATURE_SCALE = _STATE_SCALE[_ROWS] * _STATE_SCALE[_COLUMNS]


@dataclass(frozen=True, slots=True)
class Model:
    energy: Array  # P
    mass: float  # kg

    def battery(self, trip: Trip) -> Array:
        """The joules that each step is expected to draw."""
        losses = _features(trip) @ self.energy[_ROWS, _COLUMNS]
        predicted: Array = losses + self.mass * trip.mechanical + trip.battery - trip.driving
        return predicted


def energy_sums(trip: Trip) -> Array:
    """The Gram matrix of [P's six features, mechanical energy per kg, battery energy]."""
    steps = np.column_stack([_features(trip), trip.mechanical, trip.driving])
    sums = np.zeros((8, 8))
    for length, weight in WINDOWS.items():
        starts = np.arange(0, len(steps), length)
        windows = np.add.reduceat(steps, starts)
        sums += weight * (windows.T / np.diff(starts, append=len(steps))) @ windows
    return sums


def mass_sums(trip: Trip) -> Array:
    """The Gram matrix of [1, three terms of loss, work per kg, battery energy].

    The part of the battery's energy that changes sign with the acceleration weighs the car. A
    drive that never brakes cannot tell mass from the drive's losses, so a usual loss is assumed.
    """
    mean_speed = trip.speed + 0.5 * STEP * trip.acceleration
    losses = [np.ones_like(mean_speed), mean_speed, mean_speed**2, trip.acceleration**2]
    work = trip.mechanical + DRIVE_LOSS * np.abs(trip.mechanical + COASTING * mean_speed * STEP)
    steps = np.column_stack([*losses, work, trip.driving])
    gentle: Array = steps[np.abs(trip.acceleration) <= GENTLE_BRAKING]
    return gentle.T @ gentle


def estimate_mass(sums: Array) -> float | None:
    """Kilograms, from `mass_sums`; None when the speed varied too little to tell."""
    if sums[0, 0] < 20:
        return None
    explained = sums[4:, :4] @ np.linalg.lstsq(sums[:4, :4], sums[:4, 4:], rcond=1e-12)[0]
    (variation, covariation), (_, total) = sums[4:, 4:] - explained
    if variation < MIN_VARIATION:
        return None
    mass = covariation / variation
    variance = max(total - mass * covariation, 0.0) / (sums[0, 0] - 5) / variation
    return float(mass) if np.sqrt(variance) < MASS_TOLERANCE * abs(mass) else None


def is_determined(sums: Array) -> bool:
    """Whether `energy_sums` settle all of P. The noisier the power, the more driving it takes."""
    information = np.linalg.eigvalsh(sums[:6, :6] / np.outer(_FEATURE_SCALE, _FEATURE_SCALE))[0]
    if information < MIN_INFORMATION:
        return False
    explained = sums[7, :7] @ np.linalg.lstsq(sums[:7, :7], sums[:7, 7], rcond=1e-12)[0]
    variance = (sums[7, 7] - explained) / sums[5, 5]
    return bool(variance < information * ENERGY_TOLERANCE**2)


def fit(sums: Array, mass: float) -> Model:
    """The positive semidefinite P of least squared error, from `energy_sums`."""
    to_losses = np.eye(8, 7)
    to_losses[6:, 6] = -mass, 1.0
    gram = to_losses.T @ sums @ to_losses
    joules = np.sqrt(max(gram[6, 6] / gram[5, 5], 1.0))
    scale = np.append(_FEATURE_SCALE, joules)
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale) / gram[5, 5])
    scaled = _solve((vectors * np.sqrt(np.maximum(values, 0.0))).T)
    return Model(joules * scaled / np.outer(_STATE_SCALE, _STATE_SCALE), mass)


def _features(trip: Trip) -> Array:
    """One row a step, to be multiplied by P's upper triangle."""
    state = np.column_stack([trip.speed, trip.acceleration, np.ones_like(trip.speed)])
    return state[:, _ROWS] * state[:, _COLUMNS] * np.where(_ROWS == _COLUMNS, 1.0, 2.0)


def _solve(root: Array) -> Array:
    problem, parameter, matrix = _program()
    parameter.value = root
    # A warm start would make a result depend on the fits before it.
    problem.solve(solver="CLARABEL", warm_start=False)
    if matrix.value is None:
        raise EcodriveError(f"the energy fit failed: the solver says {problem.status}")
    values, vectors = np.linalg.eigh(matrix.value)
    # The solver meets the cone only to its tolerance, and the MPC needs a convex cost.
    inside: Array = (vectors * np.maximum(values, 1e-9)) @ vectors.T
    return 0.5 * (inside + inside.T)


@cache
def _program() -> tuple[Any, Any, Any]:
    """Compiled once, because leaving out each trip in turn solves it many times."""
    import cvxpy

    root = cvxpy.Parameter((7, 7))
    matrix = cvxpy.Variable((3, 3), PSD=True)
    error = root[:, :6] @ matrix[_ROWS, _COLUMNS] - root[:, 6]
    return cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(error))), root, matrix
