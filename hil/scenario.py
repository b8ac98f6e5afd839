"""A scenario: the road, its lights, the traffic, the car's truth and what goes wrong."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from hil.faults import Fault
from hil.world.powertrain import Powertrain
from runtime.errors import InputError
from runtime.io.text.toml_file import load_toml, suggestion
from runtime.model.geodesy import moved
from runtime.model.ranges import Range
from runtime.model.road import Road, SpeedLimit, StopLine
from runtime.model.route import Route
from runtime.model.tuning import Tuning

BUILT_IN = Path(__file__).with_name("scenarios")
RUN_OUT = 20.0  # m from the last light to the finish
EMPTY_ROAD_DURATION = 60.0  # s, with neither a light nor a duration
ROAD_BEYOND = 1500.0  # m past the finish, so that no plan sees the road's end
MAX_LIGHTS = 1000
_ORIGIN = (48.0, 11.0)  # degrees
_LEG = 500.0  # m between two points of the route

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
class SumoSettings:
    """What only SUMO can stage. Without a network, it builds the scenario's straight road."""

    traffic: Annotated[float, Range(0.0, 1800.0, "vehicles an hour")] = 0.0  # on the road ahead
    network: Path | None = None
    route: tuple[str, ...] = ()  # edges; SUMO fills in the way between them
    demand: tuple[Path, ...] = ()  # route files of other traffic
    additional: tuple[Path, ...] = ()  # such as signal programs
    depart: Annotated[float, Range(1.0, 86_400.0, "s")] = 1.0  # on SUMO's clock

    def __post_init__(self) -> None:
        if (self.network is None) != (not self.route):
            raise ValueError('give both "network" and "route", or neither')
        if self.network is None and (self.demand or self.additional):
            raise ValueError('"demand" and "additional" need a "network"')
        if self.network is not None and self.traffic:
            raise ValueError('on a "network", other traffic comes from "demand"; remove "traffic"')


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
    sumo: SumoSettings | None = None
    tuning: Tuning = field(default_factory=Tuning)

    def __post_init__(self) -> None:
        if len(self.lights) > MAX_LIGHTS:
            raise ValueError(f"{len(self.lights)} lights are more than the limit of {MAX_LIGHTS}")
        in_order = tuple(sorted(self.lights, key=lambda light: light.position))
        object.__setattr__(self, "lights", in_order)
        if self.has_network and (self.lights or self.lead):
            raise ValueError(
                "[[lights]] and [lead] cannot be placed on a SUMO network; remove them"
            )
        for fault in self.faults:
            if (fault.light or 0) > len(self.lights) and not self.has_network:
                raise ValueError(
                    f"{fault.kind} names light {fault.light}, but the road has {len(self.lights)}"
                )

    @property
    def has_network(self) -> bool:
        return self.sumo is not None and self.sumo.network is not None

    @property
    def finish_position(self) -> float:
        """Metres at which the drive ends; infinite when it ends at `finish_time` instead."""
        if self.duration is None and self.lights:
            return self.lights[-1].position + RUN_OUT
        return math.inf

    @property
    def finish_time(self) -> float:
        return self.duration or (
            math.inf if self.lights or self.has_network else EMPTY_ROAD_DURATION
        )


def built_in_names() -> list[str]:
    """Those that the rig's own plant can stage."""
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def scenario_path(name_or_path: str | Path) -> Path:
    """A scenario file, or else the built-in scenario of that name."""
    path, name = Path(name_or_path), str(name_or_path)
    built_in = {file.stem: file for file in BUILT_IN.rglob("*.toml")}
    if name in built_in and not path.is_file():
        return built_in[name]
    if path.stem == name and not path.exists():
        hint = suggestion(name, built_in)
        raise InputError(f"{name}: is neither a file nor a built-in scenario; {hint}")
    return path


def load_scenario(name_or_path: str | Path) -> Scenario:
    return load_toml(scenario_path(name_or_path), Scenario)


def stop_lines_of(scenario: Scenario) -> tuple[StopLine, ...]:
    """Each light is an intersection of its own, numbered from 1, with one signal group."""
    return tuple(
        StopLine(light.position, intersection=number, group=1, cross_by=light.cross_by)
        for number, light in enumerate(scenario.lights, start=1)
    )


def road_of(scenario: Scenario) -> Road:
    """The scenario's straight road, as the runtime is told of it."""
    if scenario.has_network:
        raise InputError("a scenario with a [sumo] table runs only in `sim --world sumo`")
    top_speed = max(scenario.speed_limit, scenario.initial_speed)
    reach = min(scenario.finish_position, top_speed * scenario.finish_time)
    return Road(
        straight_route(max([reach, *(light.position for light in scenario.lights)])),
        limits=(SpeedLimit(0.0, scenario.speed_limit),),
        flow_speed=min(scenario.flow_speed, scenario.speed_limit),
        stop_lines=stop_lines_of(scenario),
    )


def straight_route(reach: float) -> Route:
    """Due north, for `reach` metres and well beyond."""
    legs = math.ceil((reach + ROAD_BEYOND) / _LEG)
    return Route([moved(_ORIGIN, 0.0, _LEG * leg) for leg in range(legs + 1)])
