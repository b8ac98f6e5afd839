"""The truth about our own car and its sensors, which the runtime is not told."""

from dataclasses import dataclass
from typing import Annotated

from hil.world.powertrain import Powertrain
from runtime.model.ranges import Range, Seconds


@dataclass(frozen=True, slots=True)
class GnssError:
    bound: Annotated[float, Range(0.0, 50.0, "m")] = 3.0
    correlation_time: Seconds = 0.0


@dataclass(frozen=True, slots=True)
class VehicleTruth:
    """What the runtime is not told."""

    delay: Annotated[float, Range(0.0, 3.0, "s")] = 0.2
    lag: Annotated[float, Range(0.0, 3.0, "s")] = 0.3
    wheel_scale: Annotated[float, Range(0.5, 1.5)] = 1.0  # reported speed over true speed
    mass: Annotated[float, Range(300.0, 40_000.0, "kg")] = Powertrain().mass
    auxiliaries: Annotated[float, Range(0.0, 20_000.0, "W")] = Powertrain().auxiliaries
    radar_range: Annotated[float, Range(1.0, 200.0, "m")] = 150.0

    @property
    def powertrain(self) -> Powertrain:
        return Powertrain(mass=self.mass, auxiliaries=self.auxiliaries)
