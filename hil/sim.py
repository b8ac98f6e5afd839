"""One closed-loop drive in lockstep, as fast as the CPU allows."""

from dataclasses import replace

from hil.drive import TRACE_EVERY, Drive, Planning, TraceRow, assemble, trace_row
from hil.links import Link, TypedLink, WiredLink
from hil.lockstep_planner import LockstepPlanner
from hil.rig import Rig
from hil.scenario import Scenario, road_of
from hil.sensors.roadside import as_surveyed
from hil.world.interface import Broadcast, World
from hil.world.powertrain import Powertrain
from runtime.config.prepare import as_stated, vehicle_name, widened
from runtime.config.schema import load_config
from runtime.io.can.vehicle import Vehicle, load_vehicle
from runtime.io.log.messages import Recorder
from runtime.model.calibration import Calibration
from runtime.model.plan import Planner
from runtime.model.road import Road
from runtime.model.samples import CYCLE
from runtime.model.setup import GnssSettings, Setup
from runtime.model.status import Notice

DEFAULT_VEHICLE = "ioniq5"
_WIDEST_VIEW = 90.0  # degrees that a config allows


def vehicle_name_for(scenario: Scenario) -> str:
    """The vehicle of the scenario's config, if it has one and that vehicle can be driven."""
    if scenario.config is None:
        return DEFAULT_VEHICLE
    name = vehicle_name(load_config(scenario.config), scenario.config.absolute())
    return name if load_vehicle(name).can_send else DEFAULT_VEHICLE


def radar_of(scenario: Scenario) -> tuple[float, float]:
    """Its view and range as the runtime is told: by the car's config, or else the rig's own."""
    if scenario.config is not None:
        car = load_config(scenario.config)
        return car.radar_view, car.radar_range
    return min(scenario.vehicle.radar_view, _WIDEST_VIEW), scenario.vehicle.radar_range


def setup_of(
    scenario: Scenario,
    calibration: Calibration | None,
    controller: str = "eco",
    road: Road | None = None,
    vehicle: Vehicle | None = None,
) -> Setup:
    """What the runtime is told: the road and the sensors' data sheets, but not the car's truth."""
    gnss = GnssSettings(scenario.gnss.bound, scenario.gnss.latency)
    road = road or road_of(scenario)
    road = replace(road, stop_lines=as_surveyed(road.stop_lines, scenario.faults))
    setup = Setup(road, gnss, armed=True, controller=controller, tuning=scenario.tuning)
    view, reach = radar_of(scenario)
    setup = replace(setup, radar_view=view, radar_range=reach)
    if calibration is not None:
        setup = replace(setup, wheel_scale=calibration.wheel_scale, actuator=calibration.actuator)
    setup = replace(setup, envelope=widened(setup.envelope, setup.actuator, vehicle))
    return as_stated(setup, scenario.safety)


def simulate(
    scenario: Scenario,
    planner: Planner,
    calibration: Calibration | None,
    *,
    seed: int,
    wires: bool,
    recorder: Recorder | None = None,
    vehicle: Vehicle | None = None,
    world: World | None = None,
    roadside: Broadcast | None = None,
) -> Drive:
    """Drive `scenario` to its end. Without a calibration, the runtime assumes its defaults.

    `recorder` and `vehicle` belong to the wires. `world` and `roadside` replace the rig's own.
    """
    if not wires and (recorder or vehicle):
        raise ValueError("a recorder or a vehicle needs wires=True")
    rig = Rig(scenario, seed, world, roadside)
    setup = setup_of(scenario, calibration, road=rig.world.road, vehicle=vehicle)
    link: Link
    if wires:
        mass = Powertrain().mass if calibration is None else calibration.mass
        link = WiredLink(rig, setup, vehicle or load_vehicle(DEFAULT_VEHICLE), recorder, mass)
    else:
        link = TypedLink(rig, setup)
    return _drive(rig, link, LockstepPlanner(planner, rig.faults, seed))


def _drive(rig: Rig, link: Link, planner: LockstepPlanner) -> Drive:
    runtime, judge = link.runtime, rig.judge
    rows: list[TraceRow] = []
    plannings: list[Planning] = []
    notices: list[Notice] = []
    while judge.ending is None:
        answer = planner.answer_due(rig.truth.time + CYCLE)
        link.cycle(answer)
        if answer:
            plannings.append(answer)
        if situation := runtime.take_situation():
            planner.ask(situation)
        if judge.ending or (rig.cycle >= 0 and rig.cycle % TRACE_EVERY == 0):
            status = runtime.status()
            rig.driver.hears_alarm = status.handover
            rig.driver.is_asked_to_resume = status.awaits_resume
            rows.append(trace_row(judge.last, status))
            notices += runtime.take_notices()
    return assemble(judge, rows, notices, plannings)
