"""The double integrator, condensed: travel and speed as expressions in the accelerations."""

from dataclasses import dataclass

import numpy as np

from runtime.calibration import Array
from runtime.control.plan import COMFORT_ACCELERATION, COMFORT_BRAKING
from runtime.control.program import Program


@dataclass(frozen=True, slots=True)
class Start:
    """The state from which a plan acts. Time and travel count from its situation."""

    time: float  # s
    travel: float  # m
    speed: float  # m/s


class Horizon:
    """Steps of constant acceleration. `times`, `travel` and `speeds` are those at their ends."""

    def __init__(self, program: Program, start: Start, durations: Array) -> None:
        self.program = program
        self.start = start
        self.durations = durations
        self.times = start.time + np.cumsum(durations)
        self.accelerations = program.variables(
            len(durations), -COMFORT_BRAKING, COMFORT_ACCELERATION
        )
        self.travel, self.speeds = self.at(self.times)
        self.mean_speeds = self.speeds - 0.5 * durations[:, None] * self.accelerations

    def at(self, times: Array) -> tuple[Array, Array]:
        """Travel and speed at any times, between the steps too."""
        since = np.maximum(times[:, None] - (self.times - self.durations), 0.0)
        acting = np.minimum(since, self.durations)
        travel = (acting * (since - 0.5 * acting)) @ self.accelerations
        speeds = acting @ self.accelerations
        travel[:, -1] = self.start.travel + self.start.speed * (times - self.start.time)
        speeds[:, -1] = self.start.speed
        return travel, speeds
