"""One closed-loop drive in lockstep, as fast as the CPU allows."""

from dataclasses import replace

from hil.drive import Drive, Planning, TraceRow, assemble, trace_row
from hil.links import Link, TypedLink
from hil.lockstep_planner import LockstepPlanner
from hil.rig import Rig
from hil.scenario import Scenario, road_of
from hil.world.interface import World
from runtime.calibration import Calibration
from runtime.control.plan import Planner
from runtime.road import Road
from runtime.samples import CYCLE
from runtime.setup import GnssSettings, Setup

TRACE_EVERY = 5  # cycles


def setup_of(
    scenario: Scenario,
    calibration: Calibration | None,
    controller: str = "eco",
    road: Road | None = None,
) -> Setup:
    """What the runtime is told: the road and the GNSS bound, but none of `[vehicle]`."""
    gnss = GnssSettings(bound=scenario.gnss.bound)
    setup = Setup(road or road_of(scenario), gnss, armed=True, controller=controller)
    if calibration is None:
        return setup
    return replace(setup, wheel_scale=calibration.wheel_scale, actuator=calibration.actuator)


def simulate(
    scenario: Scenario,
    planner: Planner,
    calibration: Calibration | None,
    *,
    seed: int,
    wires: bool,
    world: World | None = None,
) -> Drive:
    """Drive `scenario` to its end. Without a calibration, the runtime assumes its defaults."""
    rig = Rig(scenario, seed, world)
    setup = setup_of(scenario, calibration, road=rig.world.road)
    return drive(rig, TypedLink(rig, setup), LockstepPlanner(planner, rig.faults, seed))


def drive(rig: Rig, link: Link, planner: LockstepPlanner) -> Drive:
    runtime, judge = link.runtime, rig.judge
    rows: list[TraceRow] = []
    plannings: list[Planning] = []
    while judge.ending is None:
        answer = planner.answer_due(rig.truth.time + CYCLE)
        link.cycle(answer and (answer.result, answer.seconds))
        if answer:
            plannings.append(answer)
        if situation := runtime.take_situation():
            planner.ask(situation)
        if judge.ending or (rig.cycle >= 0 and rig.cycle % TRACE_EVERY == 0):
            rows.append(trace_row(judge.last, runtime.status()))
    return assemble(judge, rows, runtime.take_notices(), plannings)
