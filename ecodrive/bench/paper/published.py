"""What the paper publishes, and the energy model that follows from it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from runtime.arrays import Array
from runtime.model.plan import STEP

BLOCK = 200.0  # m to the single light
SPEED_LIMIT = 15.0  # m/s
TRAINING_SPEEDS = (2.0, SPEED_LIMIT)  # m/s, of the lead

# The built-in scenarios that stage its simulations, and those that stage its tests in the car.
SINGLE_LIGHT = ("single-2_5", "single-5", "single-7_5", "single-10")
ROUTES = ("route-1", "route-2", "route-3")
DEADLINES = (81.0, 41.0, 28.0, 21.0)  # s, at the single light
ENERGIES = {  # kJ, at the single light
    "paper": (170.83, 145.76, 171.77, 255.48),
    "cruise": (200.26, 213.94, 263.45, 326.84),
    "hierarchical": (196.11, 163.49, 207.50, 271.08),
}
LEARNING_SAVING = 31.7  # percent


@dataclass(frozen=True, slots=True)
class Claim:
    """A mean saving over a baseline that is tuned to arrive at the same time."""

    name: str
    scenarios: tuple[str, ...]
    baseline: str
    saving: float  # percent


CLAIMS = (
    Claim("one light, over cruise", SINGLE_LIGHT, "cruise", 25.8),
    Claim("one light, over hierarchical", SINGLE_LIGHT, "hierarchical", 11.7),
    Claim("routes, over hierarchical", ROUTES, "hierarchical", 19.4),
)


@dataclass(frozen=True, slots=True)
class Quadratic:
    """The paper's stage cost, as a judge. It counts losses alone, and no kinetic energy."""

    energy: Array  # P

    def battery_power(self, speed: Array, acceleration: Array) -> Array:
        # P takes the speed at which a step begins, and a judge is given that at its middle.
        state = np.stack((speed - 0.5 * STEP * acceleration, acceleration, np.ones_like(speed)))
        return np.asarray((state * (self.energy @ state)).sum(axis=0) / STEP)

    def kinetic_energy(self, speed: Array) -> Array:
        return np.zeros_like(speed)


def energy_matrix(controller: str = "paper") -> Array:
    """The diagonal P whose least-energy drives cost what one controller is published to use.

    A saving is a ratio of two controllers' energies, so none enters the fit.
    """
    times, published = np.array(DEADLINES), 1e3 * np.array(ENERGIES[controller])

    def errors(logarithms: Array) -> Array:
        return least_energy(np.exp(logarithms), BLOCK, times) / published - 1.0

    return np.diag(np.exp(least_squares(errors, np.log([30.0, 3000.0, 1000.0])).x))


def least_energy(diagonal: Array, distance: float, times: Array) -> Array:
    """Joules to cover `distance` from rest in each of `times`, with a free final speed.

    By the Euler-Lagrange equation, the speed is V (1 - cosh((T - t) / τ) / cosh(T / τ)).
    """
    per_speed, per_acceleration, standing = diagonal
    tau = np.sqrt(per_acceleration / per_speed)
    moving = per_speed * distance**2 / (times - tau * np.tanh(times / tau))
    return np.asarray(standing * times + moving)
