"""The energy drawn from the battery since the start."""

import math

from runtime.model.samples import BatteryPower

STALE = 3.0  # s; a diagnostic poll answers once a second


class BatteryMeter:
    def __init__(self) -> None:
        self.heard = -math.inf
        self.power: float | None = None  # W
        self.energy = 0.0  # J; a silence counts for nothing

    def receive(self, sample: BatteryPower) -> None:
        step = sample.time - self.heard
        if self.power is not None and step <= STALE:
            self.energy += 0.5 * (self.power + sample.power) * step
        self.heard, self.power = sample.time, sample.power
