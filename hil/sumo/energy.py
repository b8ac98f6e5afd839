"""SUMO's model of the car's power as a table, so that the hindsight optimum can use it."""

from dataclasses import dataclass

import libsumo
import numpy as np
from scipy.ndimage import map_coordinates

from hil.scenario import Scenario
from hil.sumo.vehicle_types import CAR, moving_mass
from hil.sumo.world import battery_power, sumo_world
from runtime.arrays import Array
from runtime.model.samples import CYCLE

_SPEEDS = np.linspace(0.0, 25.0, 101)  # m/s
_ACCELERATIONS = np.linspace(-4.0, 3.0, 701)  # m/s²; fine, for the kink at coasting


@dataclass(frozen=True, slots=True)
class SumoEnergy:
    watts: Array  # by speed and acceleration
    mass: float  # kg

    def battery_power(self, speed: Array, acceleration: Array) -> Array:
        cells = [_cell(speed, _SPEEDS), _cell(acceleration, _ACCELERATIONS)]
        power: Array = map_coordinates(self.watts, cells, order=1, mode="nearest")
        return power

    def kinetic_energy(self, speed: Array) -> Array:
        return 0.5 * self.mass * speed * speed


def sample_energy() -> SumoEnergy:
    """Ask SUMO for the power at each point of the table. No simulation may be running."""
    with sumo_world(Scenario(speed_limit=25.0, flow_speed=25.0), seed=0):
        watts = np.array(
            [
                [_power(speed, each) for each in _ACCELERATIONS.tolist()]
                for speed in _SPEEDS.tolist()
            ]
        )
    # Beyond the motor's map there is no figure, and the dearest keeps an optimum away from there.
    return SumoEnergy(np.nan_to_num(watts, nan=float(np.nanmax(watts))), moving_mass())


def _power(speed: float, acceleration: float) -> float:
    # SUMO works back to the speed of one step before, which must not be negative.
    libsumo.vehicle.setPreviousSpeed(CAR, max(speed, 2.0 * acceleration * CYCLE), acceleration)
    return battery_power()


def _cell(values: Array, grid: Array) -> Array:
    return (values - float(grid[0])) / float(grid[1] - grid[0])
