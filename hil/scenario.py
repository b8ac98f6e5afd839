"""A scenario: the road, its lights, the traffic, the car's truth and what goes wrong."""

import logging
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from hil.faults import Fault
from hil.own_track import is_config, with_config, with_route
from hil.tables.car import PRESETS, DriverSettings, GnssError, VehicleTruth
from hil.tables.road import RoadShape, RouteSettings, shaped_route
from hil.tables.traffic import LeadSettings, LightSettings, SumoSettings
from runtime.config.speed_limits import speed_limits
from runtime.errors import InputError
from runtime.io.text.overrides import Overrides, apply_overrides, as_typed
from runtime.io.text.text_file import read_text
from runtime.io.text.toml_file import MAX_BYTES, from_table, parse_table, suggestion
from runtime.model.envelope import Safety
from runtime.model.ranges import DrivingSpeed, Range, Speed
from runtime.model.road import Road, SpeedLimit, StopLine
from runtime.model.route import Route
from runtime.model.tuning import Tuning

BUILT_IN = Path(__file__).with_name("scenarios")
RUN_OUT = 20.0  # m from the last light to the finish
EMPTY_ROAD_DURATION = 60.0  # s, with neither a light nor a duration
ROAD_BEYOND = 1500.0  # m past the finish, so that no plan sees the road's end
MAX_LIGHTS = 1000
_ROOM_AT_THE_END = 15.0  # m of a route in which the car stops for its end

logger = logging.getLogger(__name__)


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
    safety: Safety = field(default_factory=Safety)
    road: RoadShape = field(default_factory=RoadShape)
    route: RouteSettings | None = None
    driver: DriverSettings = field(default_factory=DriverSettings)
    config: Path | None = None  # of the car whose track this is

    def __post_init__(self) -> None:
        if len(self.lights) > MAX_LIGHTS:
            raise ValueError(f"{len(self.lights)} lights are more than the limit of {MAX_LIGHTS}")
        in_order = tuple(sorted(self.lights, key=lambda light: light.position))
        object.__setattr__(self, "lights", in_order)
        if self.has_network and (self.lights or self.lead):
            raise ValueError(
                "[[lights]] and [lead] cannot be placed on a SUMO network; remove them"
            )
        if self.route is not None and (self.road.bends or self.road.grades):
            raise ValueError("a [route] has its own bends and heights; remove those of [road]")
        if self.sumo is not None and (self.route or self.road != RoadShape()):
            raise ValueError("SUMO's roads are straight and level; remove [road] and [route]")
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
        if self.duration is not None or not (self.lights or self.config):
            return math.inf
        end = self.route.line.length - _ROOM_AT_THE_END if self.route else math.inf
        return end if self.config else min(self.lights[-1].position + RUN_OUT, end)

    @property
    def finish_time(self) -> float:
        ends_at_a_place = self.lights or self.has_network or self.config
        return self.duration or (math.inf if ends_at_a_place else EMPTY_ROAD_DURATION)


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


def load_scenario(name_or_path: str | Path, overrides: Overrides | None = None) -> Scenario:
    """A car's config stands for a scenario that only names it."""
    path = scenario_path(name_or_path)
    table = parse_table(read_text(path, MAX_BYTES), path)
    if is_config(table):
        table = {"config": str(path.absolute())}
    overrides = overrides or {}
    apply_overrides(table, {key: value for key, value in overrides.items() if key == "config"})
    table = with_config(table, path)
    apply_overrides(table, overrides)
    try:
        return _scenario_of(table, path)
    except InputError as error:
        raise InputError(f"{error} (with {as_typed(overrides)})") if overrides else error from None


def _scenario_of(table: dict[str, Any], path: Path) -> Scenario:
    table, route = with_route(table, path)
    scenario = replace(from_table(table, Scenario, path), route=route)  # its file is read already
    if scenario.flow_speed > scenario.speed_limit:
        logger.warning(
            "%s: flow_speed is %g m/s, above the speed_limit of %g m/s; is it in km/h?",
            *(path, scenario.flow_speed, scenario.speed_limit),
        )
    if scenario.vehicle.preset is None:
        return scenario
    given = table["vehicle"]
    left_out = {
        key: value for key, value in PRESETS[scenario.vehicle.preset].items() if key not in given
    }
    return replace(scenario, vehicle=replace(scenario.vehicle, **left_out))


def stop_lines_of(scenario: Scenario) -> tuple[StopLine, ...]:
    """Unless it names one, each light is an intersection of its own, numbered from 1."""
    return tuple(
        StopLine(
            light.position,
            number if light.intersection is None else light.intersection,
            light.group,
            light.cross_by,
        )
        for number, light in enumerate(scenario.lights, start=1)
    )


def terrain_of(scenario: Scenario) -> Route:
    """The line that the car really drives, with its true heights."""
    if scenario.has_network:
        raise InputError("a scenario with a [sumo] table runs only in `sim --world sumo`")
    last_light = max((light.position for light in scenario.lights), default=0.0)
    if scenario.route is not None:
        route, surveyed = scenario.route.line, scenario.route.has_stop_lines
        room = 0.0 if surveyed else RUN_OUT + _ROOM_AT_THE_END  # a survey cannot be moved
        if last_light + room > route.length or route.length <= _ROOM_AT_THE_END:
            raise InputError(
                f"{scenario.route.file}: is {route.length:.0f} m long, too short for a light at "
                f"{last_light:g} m and {RUN_OUT + _ROOM_AT_THE_END:g} m to drive on after it"
            )
        return route
    top_speed = max(scenario.speed_limit, scenario.initial_speed)
    reach = min(scenario.finish_position, top_speed * scenario.finish_time)
    return shaped_route(scenario.road, max(reach, last_light) + ROAD_BEYOND)


def road_of(scenario: Scenario, terrain: Route | None = None) -> Road:
    """The road as the runtime is told of it. `terrain` saves building that again."""
    route = terrain or terrain_of(scenario)
    if not scenario.road.surveyed:
        route = Route(route.points, route.laps)
    limits: tuple[SpeedLimit, ...] = (SpeedLimit(0.0, scenario.speed_limit),)
    if scenario.route or scenario.road.bends:
        stretches = scenario.route.limits if scenario.route else ()
        limits = speed_limits(route, scenario.speed_limit, stretches)
    flow_speed = min(scenario.flow_speed, scenario.speed_limit)
    return Road(route, limits, flow_speed, stop_lines_of(scenario))


def straight_route(reach: float) -> Route:
    """Due north, for `reach` metres and well beyond."""
    return shaped_route(RoadShape(), reach + ROAD_BEYOND)
