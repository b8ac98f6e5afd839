"""The rig car's energy: road load and losses from physics, never the controller's quadratic.

The same arithmetic serves floats, for the plant, and arrays, for the hindsight optimum.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from runtime.model.samples import GRAVITY

Values = TypeVar("Values", float, NDArray[np.float64])


@dataclass(frozen=True, slots=True)
class Powertrain:
    """A rear-drive Ioniq 5.

    Mass and road load are the US EPA's for model year 2022. The auxiliaries and the limit on
    regeneration are those of SUMO's model of the car. The losses are estimates for a
    permanent-magnet drive of this size, not measurements.
    """

    mass: float = 2041.0  # kg
    rolling: float = 111.9  # N
    viscous: float = 1.080  # N per m/s
    drag: float = 0.5093  # N per (m/s)²
    gear_loss: float = 0.03  # of the power that passes, in either direction
    copper_loss: float = 1.0e-4  # W per N² at the wheels
    inverter_loss: float = 0.25  # W per N at the wheels
    iron_loss: float = 25.0  # W per m/s: hysteresis and switching
    eddy_loss: float = 0.8  # W per (m/s)²
    battery_loss: float = 3.0e-7  # W per W²: 0.15 ohm at about 700 V
    auxiliaries: float = 360.0  # W
    max_regeneration: float = 41_700.0  # W at the wheels; the friction brakes do the rest
    regeneration_fades_below: float = 2.0  # m/s

    def road_load(self, speed: Values) -> Values:
        """Newtons that oppose the car. Rolling resistance needs the wheels to turn."""
        return (
            self.rolling * _lesser(10.0 * speed, 1.0) + (self.viscous + self.drag * speed) * speed
        )

    def battery_power(
        self, speed: Values, acceleration: Values, grade: Values | float = 0.0
    ) -> Values:
        """Watts drawn from the cells; negative when they charge."""
        force = self.mass * (acceleration + GRAVITY * grade) + self.road_load(speed)
        braking = 0.5 * (abs(force) - force)
        regenerated = _lesser(braking, self.max_regeneration / (speed + 1e-6))
        regenerated = regenerated * _lesser(speed / self.regeneration_fades_below, 1.0)
        motor = force + braking - regenerated
        losses = (
            abs(motor) * (self.gear_loss * speed + self.inverter_loss)
            + self.copper_loss * motor * motor
            + (self.iron_loss + self.eddy_loss * speed) * speed
        )
        terminals = motor * speed + losses + self.auxiliaries
        return terminals + self.battery_loss * terminals * terminals

    def kinetic_energy(self, speed: Values) -> Values:
        return 0.5 * self.mass * speed * speed


def _lesser(first: Values, second: Values | float) -> Values:
    # Unlike np.minimum, this costs a float no trip through NumPy.
    return 0.5 * (first + second - abs(first - second))
