"""All that hindsight knows of one drive. The car starts at position 0 at time 0."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from runtime.arrays import Array
from runtime.model.envelope import Envelope


class EnergyModel(Protocol):
    """Both methods take one-dimensional arrays, and speeds that are never negative."""

    def battery_power(self, speed: Array, acceleration: Array) -> Array: ...

    def kinetic_energy(self, speed: Array) -> Array: ...


@dataclass(frozen=True, slots=True)
class Path:
    """A vehicle's motion, sampled. Positions are NaN while it is not on the road."""

    times: Array  # s
    positions: Array  # m
    speeds: Array  # m/s

    def at(self, times: Array) -> tuple[Array, Array]:
        return (
            np.interp(times, self.times, self.positions),
            np.interp(times, self.times, self.speeds),
        )

    def time_past(self, position: float) -> float:
        """When the vehicle passed `position`; infinite if it never did."""
        past = int(np.argmax(self.positions > position))
        if self.positions[past] <= position:
            return np.inf
        around = slice(max(past - 1, 0), past + 1)
        return float(np.interp(position, self.positions[around], self.times[around]))


@dataclass(frozen=True, slots=True)
class Closure:
    """A span in which a stop line may not be crossed: a yellow and its red, or after `cross_by`."""

    position: float  # m
    start: float  # s
    end: float  # s; may be infinite


@dataclass(frozen=True, slots=True)
class Course:
    finish: float  # m
    arrival: float  # s at which the car is to be at the finish
    speed_limit: float  # m/s
    initial_speed: float = 0.0  # m/s
    closures: tuple[Closure, ...] = ()
    lead: Path | None = None  # of its rear bumper
    envelope: Envelope = field(default_factory=Envelope().for_planning)
    # Wherever this drive bent a rule, the optimum may bend it as far, and so remains its bound.
    driven: Path | None = None
    height_at: Callable[[float], float] | None = None  # m, by position; None on a level road
    final_speed: float = 0.0  # m/s, the least at `arrival`
    # J that a metre is worth. With it, the car may be anywhere at `arrival`, short of `finish`.
    distance_price: float | None = None
