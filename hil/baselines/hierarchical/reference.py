"""The route plan that is being tracked, in a form that travels in `Plan.memory`."""

from dataclasses import dataclass

import numpy as np

from hil.baselines.hierarchical.lattice import STAGE
from runtime.calibration import Array


@dataclass(frozen=True, slots=True)
class Reference:
    time: float  # s, monotonic, at which it begins
    position: float  # m along the route, at that time
    speeds: Array  # m/s, then and after each stage

    @classmethod
    def unpacked(cls, numbers: tuple[float, ...]) -> "Reference":
        return cls(numbers[0], numbers[1], np.array(numbers[2:]))

    def packed(self) -> tuple[float, ...]:
        return (self.time, self.position, *self.speeds.tolist())

    @property
    def end(self) -> float:
        return self.time + STAGE * (len(self.speeds) - 1)

    def at(self, times: Array) -> tuple[Array, Array]:
        """Positions and speeds."""
        starts = self.time + STAGE * np.arange(len(self.speeds) - 1)
        since = np.maximum(times[:, None] - starts, 0.0)
        acting = np.minimum(since, STAGE)
        accelerations = np.diff(self.speeds) / STAGE
        gained = (acting * (since - 0.5 * acting)) @ accelerations
        positions = self.position + self.speeds[0] * (times - self.time) + gained
        return positions, self.speeds[0] + acting @ accelerations
