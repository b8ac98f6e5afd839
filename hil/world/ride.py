"""The style of a drive: its stops, its acceleration, its gap, and what its hurry costs."""

import math
from array import array
from collections.abc import Callable

import numpy as np

from hil.world.interface import Truth
from hil.world.powertrain import Powertrain
from runtime.arrays import Array
from runtime.model.beliefs import AT_REST

_MOVING = 1.0  # m/s; a stop is a fall from above this speed to rest
_FOLLOWING = 150.0  # m within which a vehicle ahead counts towards the mean gap
_EVERY = 0.099  # s
_SLOWER = 0.01


class Ride:
    def __init__(self, powertrain: Powertrain) -> None:
        self._powertrain = powertrain
        self._rows, self._due = array("d"), -math.inf

    def add(self, truth: Truth) -> None:
        if truth.time >= self._due:
            self._due, gap = truth.time + _EVERY, truth.gap
            self._rows.extend((truth.speed, truth.acceleration, math.inf if gap is None else gap))

    def summary(self) -> dict[str, float]:
        speeds, accelerations, gaps = np.array(self._rows or (0.0, 0.0, math.inf)).reshape(-1, 3).T
        near = gaps[gaps < _FOLLOWING]
        return {
            "stops": count_stops(speeds),
            "hurry_kw": round(cost_of_hurry(self._losses, speeds, accelerations), 3),
            "rms_acceleration": round(math.sqrt(np.mean(accelerations**2)), 3),
            **({"mean_gap_m": round(float(near.mean()), 3)} if len(near) else {}),
        }

    def _losses(self, speeds: Array, accelerations: Array) -> Array:
        car = self._powertrain
        return car.battery_power(speeds, accelerations) - car.mass * accelerations * speeds


def cost_of_hurry(
    losses: Callable[[Array, Array], Array], speeds: Array, accelerations: Array
) -> float:
    """Kilojoules that a second more would have saved, had the whole drive been slowed evenly.

    `losses` gives watts, and the samples are evenly spaced in time.
    """
    speeds, stretch = np.abs(speeds), 1.0 + _SLOWER
    slowed = stretch * losses(speeds / stretch, accelerations / stretch**2)
    return float(np.mean(losses(speeds, accelerations) - slowed)) / _SLOWER / 1e3


def count_stops(speeds: Array) -> int:
    moving = speeds[(speeds < AT_REST) | (speeds > _MOVING)] > _MOVING
    return int(np.sum(moving[:-1] & ~moving[1:]))
