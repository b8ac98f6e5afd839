"""A scenario: the road, its lights, the traffic, the car's truth and what goes wrong."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from hil.faults import Fault
from hil.powertrain import Powertrain
from runtime.errors import InputError
from runtime.estimation.route import Route
from runtime.io.toml_file import Range, load_toml, suggestion
from runtime.road import Road, SpeedLimit, StopLine

BUILT_IN = Path(__file__).with_name("scenarios")
RUN_OUT = 20.0  # m from the last light to the finish
EMPTY_ROAD_DURATION = 60.0  # s, with neither a light nor a duration
ROAD_BEYOND = 1500.0  # m past the finish, so that no plan sees the road's end
MAX_LIGHTS = 1000
_ORIGIN = (48.0, 11.0)  # degrees; the road runs due north from here
_METRES_PER_DEGREE = 111_200.0

Seconds = Annotated[float, Range(0.0, 86_400.0, "s")]
Speed = Annotated[float, Range(0.0, 45.0, "m/s")]
DrivingSpeed = Annotated[float, Range(0.1, 45.0, "m/s")]


@dataclass(frozen=True, slots=True)
class LightSettings:
    position: Annotated[float, Range(0.0, 100_000.0, "m")]
    green: Seconds
    yellow: Seconds
    red: Seconds
    offset: Annotated[float, Range(-86_400.0, 86_400.0, "s")] = 0.0  # into its cycle at t = 0
    cross_by: Seconds | None = None

    def __post_init__(self) -> None:
        if self.cycle < 1.0:
            raise ValueError("green, yellow and red must add up to at least 1 s")

    @property
    def cycle(self) -> float:
        return self.green + self.yellow + self.red


@dataclass(frozen=True, slots=True)
class LeadSettings:
    gap: Annotated[float, Range(0.1, 100_000.0, "m")]
    appears: Seconds = 0.0
    speeds: tuple[tuple[Seconds, Speed], ...] = ()  # none: the flow speed, obeying the lights

    def __post_init__(self) -> None:
        for (earlier, _), (later, _) in pairwise(self.speeds):
            if later < earlier:
                raise ValueError(
                    f"speeds are [t, v] in order of time, but t = {later:g} follows {earlier:g}"
                )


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


@dataclass(frozen=True, slots=True)
class Scenario:
    speed_limit: DrivingSpeed
    flow_speed: DrivingSpeed
    initial_speed: Speed = 0.0
    duration: Annotated[float, Range(0.1, 86_400.0, "s")] | None = None
    lights: tuple[LightSettings, ...] = ()  # put in order of position
    lead: LeadSettings | None = None
    gnss: GnssError = field(default_factory=GnssError)
    vehicle: VehicleTruth = field(default_factory=VehicleTruth)
    faults: tuple[Fault, ...] = ()

    def __post_init__(self) -> None:
        if len(self.lights) > MAX_LIGHTS:
            raise ValueError(f"{len(self.lights)} lights are more than the limit of {MAX_LIGHTS}")
        in_order = tuple(sorted(self.lights, key=lambda light: light.position))
        object.__setattr__(self, "lights", in_order)
        for fault in self.faults:
            if (fault.light or 0) > len(self.lights):
                raise ValueError(
                    f"{fault.kind} names light {fault.light}, but the road has {len(self.lights)}"
                )

    @property
    def finish_position(self) -> float:
        """Metres at which the drive ends; infinite when it ends at `finish_time` instead."""
        if self.duration is None and self.lights:
            return self.lights[-1].position + RUN_OUT
        return math.inf

    @property
    def finish_time(self) -> float:
        return self.duration or (math.inf if self.lights else EMPTY_ROAD_DURATION)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load_scenario(name_or_path: str | Path) -> Scenario:
    """Read a scenario file, or else the built-in scenario of that name."""
    path, name = Path(name_or_path), str(name_or_path)
    if name in built_in_names() and not path.is_file():
        path = BUILT_IN / f"{name}.toml"
    elif path.stem == name and not path.exists():
        hint = suggestion(name, built_in_names())
        raise InputError(f"{name}: is neither a file nor a built-in scenario; {hint}")
    return load_toml(path, Scenario)


def stop_lines_of(scenario: Scenario) -> tuple[StopLine, ...]:
    """Each light is an intersection of its own, numbered from 1, with one signal group."""
    return tuple(
        StopLine(light.position, intersection=number, group=1, cross_by=light.cross_by)
        for number, light in enumerate(scenario.lights, start=1)
    )


def road_of(scenario: Scenario) -> Road:
    """The scenario's straight road, as the runtime is told of it."""
    top_speed = max(scenario.speed_limit, scenario.initial_speed)
    reach = min(scenario.finish_position, top_speed * scenario.finish_time)
    length = max([reach, *(light.position for light in scenario.lights)]) + ROAD_BEYOND
    latitude, longitude = _ORIGIN
    legs = math.ceil(length / 500.0)
    points = [(latitude + 500.0 * leg / _METRES_PER_DEGREE, longitude) for leg in range(legs + 1)]
    return Road(
        Route(points),
        limits=(SpeedLimit(0.0, scenario.speed_limit),),
        flow_speed=min(scenario.flow_speed, scenario.speed_limit),
        stop_lines=stop_lines_of(scenario),
    )
