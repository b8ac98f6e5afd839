"""A drive's energy as a function of its control points, for any model of the powertrain.

Power has a kink where the motor turns from driving to braking, and good drives coast along it.
So the optimiser sees a spline through samples of the model, which it samples ever more finely.
"""

from dataclasses import dataclass

import numpy as np

from hil.optimum.course import EnergyModel
from hil.optimum.spline import Basis, Grid, bands, dot, gather, weights
from runtime.arrays import Array

SUBSTEPS = 5  # of the final sum, which is on the model itself
_OUT_OF_REACH = 50.0  # m/s; distance is priced as that lost against this, so no cost is negative


@dataclass(frozen=True, slots=True)
class Blur:
    """The spacing of the model's samples."""

    speed: float  # m/s
    acceleration: float  # m/s²


@dataclass(frozen=True, slots=True)
class Expansion:
    """The energy near some control points. Hessians are banded."""

    value: float  # J
    gradient: Array
    hessian: Array
    convex_hessian: Array  # what is left of it without the terms that may curve downwards


class Energy:
    """Battery energy less the gain in kinetic and potential energy, and less the distance's worth.

    A grade asks the same force as an acceleration does. `lifts` holds that of each step, in m/s².
    """

    def __init__(
        self, model: EnergyModel, grid: Grid, lifts: Array, distance_price: float = 0.0
    ) -> None:
        self._model, self._lifts, self._distance_price = model, lifts, distance_price
        self._grid = grid
        self._basis: Basis = grid.basis(grid.middles)

    def exact(self, control: Array) -> float:
        fine = Grid(self._grid.steps * SUBSTEPS, self._grid.step / SUBSTEPS)
        speed, acceleration = _motion(self._grid.basis(fine.middles), control)
        acceleration = acceleration + np.repeat(self._lifts, SUBSTEPS)
        return fine.step * float(self._net_power(np.maximum(speed, 0.0), acceleration).sum())

    def blurred(self, control: Array, blur: Blur) -> float:
        samples, by_speed, by_acceleration = self._patches(control, blur)
        return float(np.einsum("ijk,ij,ik->", samples, by_speed[0], by_acceleration[0]))

    def expand(self, control: Array, blur: Blur) -> Expansion:
        samples, by_speed, by_acceleration = self._patches(control, blur)
        # Entry [m, n] holds each step's m-th derivative in speed and n-th in acceleration.
        terms = np.stack(by_speed, axis=1) @ samples @ np.stack(by_acceleration, axis=2)
        term = terms.transpose(1, 2, 0)[..., None]
        points, size = self._basis.points, len(control)
        speed = self._basis.speed / blur.speed
        acceleration = self._basis.acceleration / blur.acceleration

        def hessian(in_speed: Array, mixed: Array | float, in_acceleration: Array) -> Array:
            first = bands(points, speed, in_speed * speed + mixed * acceleration, size)
            second = mixed * speed + in_acceleration * acceleration
            return first + bands(points, acceleration, second, size)

        return Expansion(
            float(term[0, 0].sum()),
            gather(points, term[1, 0] * speed + term[0, 1] * acceleration, size),
            hessian(term[2, 0], term[1, 1], term[0, 2]),
            hessian(np.maximum(term[2, 0], 0.0), 0.0, np.maximum(term[0, 2], 0.0)),
        )

    def _patches(
        self, control: Array, blur: Blur
    ) -> tuple[Array, tuple[Array, ...], tuple[Array, ...]]:
        """The 3 × 3 samples of energy around each step, and their weights along either axis."""
        speed, acceleration = _motion(self._basis, control)
        speeds, by_speed = _neighbours(speed, blur.speed)
        accelerations, by_acceleration = _neighbours(acceleration + self._lifts, blur.acceleration)
        speeds, accelerations = np.repeat(speeds, 3), np.tile(accelerations, 3).ravel()
        power = self._net_power(np.abs(speeds), accelerations)
        # Mirrored through the value at rest, the model keeps its slope at zero speed.
        backwards = speeds < 0.0
        if backwards.any():
            at_rest = self._net_power(0.0 * speeds[backwards], accelerations[backwards])
            power[backwards] = 2.0 * at_rest - power[backwards]
        return self._grid.step * power.reshape(-1, 3, 3), by_speed, by_acceleration

    def _net_power(self, speed: Array, acceleration: Array) -> Array:
        momentum = 2.0 * self._model.kinetic_energy(np.ones(1)) * speed
        gained = momentum * acceleration + self._distance_price * (speed - _OUT_OF_REACH)
        return self._model.battery_power(speed, acceleration) - gained


def _motion(basis: Basis, control: Array) -> tuple[Array, Array]:
    near = control[basis.points]
    return dot(basis.speed, near), dot(basis.acceleration, near)


def _neighbours(values: Array, spacing: float) -> tuple[Array, tuple[Array, ...]]:
    nearest = np.round(values / spacing)
    lattice = spacing * (nearest[:, None] + np.array([-1.0, 0.0, 1.0]))
    return lattice, weights(values / spacing - nearest + 0.5)
