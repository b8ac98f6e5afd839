"""Drive one scenario in closed loop, through the wire codecs, as fast as the CPU allows.

SCENARIO is a file (see docs/scenarios.md) or a built-in: demo, single-2_5, single-5, single-7_5,
single-10, route-1, route-2, route-3, and berlin, which needs SUMO. The exit status is 0 however
the drive ends; the summary says how.

examples:
  ecodrive sim route-1 --controller paper --seed 3 --log drive.mcap
  ecodrive sim track.toml --world sumo --json
"""

import argparse
import logging
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from runtime.control.registry import CONTROLLERS, make_controller
from runtime.errors import InputError
from runtime.io import outputs
from runtime.io.extras import require_extra

if TYPE_CHECKING:
    from hil.scenario import Scenario
    from hil.world.interface import World
    from runtime.io.can.vehicle import Vehicle
    from runtime.model.calibration import Calibration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a file or a built-in name")
    parser.add_argument(
        "--controller",
        choices=CONTROLLERS,
        default="eco",
        help="default: eco",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the sensors' noise")
    parser.add_argument("--calib", type=Path, metavar="DIR", help="default: the shipped one")
    parser.add_argument("--trace", type=Path, metavar="CSV", help="write the drive at 10 Hz")
    parser.add_argument("--log", type=Path, metavar="MCAP", help="write a drive log")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.add_argument("--vehicle", default="ioniq5", metavar="NAME|FILE", help="the CAN profile")
    parser.add_argument("--solver", choices=("daqp", "osqp"), help="which is tried first")
    parser.add_argument(
        "--world",
        choices=("plant", "sumo"),
        help="default: sumo if the scenario has a [sumo] table, otherwise plant",
    )


def run(args: argparse.Namespace) -> int:
    from ecodrive.summary import print_summary
    from hil.drive import EXTRA_COLUMNS
    from hil.scenario import load_scenario, scenario_path
    from hil.sim import setup_of, simulate
    from runtime.io.log.log_header import Header
    from runtime.io.log.trace import TRACE, write_trace
    from runtime.io.log.writer import LogWriter
    from runtime.io.text.text_file import read_text
    from runtime.io.text.toml_file import MAX_BYTES

    path = scenario_path(args.scenario)
    scenario = load_scenario(path)
    outputs.check_distinct(args.trace, args.log)
    if args.trace:
        outputs.check(args.trace, TRACE, [path])
    vehicle = _vehicle(args.vehicle, scenario)
    calibration = _calibration(args.calib, scenario, vehicle)
    planner = make_controller(args.controller, calibration, solver=args.solver)
    with ExitStack() as stack:
        world = stack.enter_context(_world(args.world, scenario, args.seed))
        log = None
        if args.log:
            setup = setup_of(scenario, calibration, args.controller, world.road, vehicle)
            text = read_text(path, MAX_BYTES)
            header = Header(setup, vehicle, calibration, args.solver, config_text=text)
            kind = outputs.Kind("the log of a simulated drive", is_own=_was_simulated)
            draft = stack.enter_context(outputs.writing(args.log, kind, [path]))
            log = stack.enter_context(LogWriter(draft, header))
        drive = simulate(
            scenario, planner, calibration,
            seed=args.seed, wires=True, recorder=log, vehicle=vehicle, world=world,
        )  # fmt: skip
        if args.trace:
            write_trace(args.trace, drive.rows(), EXTRA_COLUMNS)
    print_summary(drive.summary, as_json=args.json)
    return 0


def _was_simulated(path: Path) -> bool:
    """The log of `sim` holds a scenario. That of `run` holds a config, which names a CAN bus."""
    from runtime.io.log.drive_log import DriveLog
    from runtime.io.text.toml_file import parse_table

    table = parse_table(DriveLog(path).config_text, path)
    return bool(table) and "can" not in table


def _vehicle(name: str, scenario: "Scenario") -> "Vehicle":
    from runtime.io.can.vehicle import load_vehicle

    vehicle = load_vehicle(name)
    if not vehicle.can_send:
        raise InputError(f"{name}: has no [request], so it can only listen; choose one that drives")
    if (scenario.lead or scenario.sumo) and "radar" not in vehicle.inputs:
        raise InputError(f"{name}: has no [radar], so it could not see the scenario's traffic")
    return vehicle


def _calibration(folder: Path | None, scenario: "Scenario", vehicle: "Vehicle") -> "Calibration":
    from runtime.io.calibration_files import check_fit, load_calibration

    calibration = load_calibration(folder)
    try:
        check_fit(
            calibration,
            vehicle=vehicle.name,
            gnss_bound=scenario.gnss.bound,
            speed_limit=scenario.speed_limit,
        )
    except InputError as error:
        if folder is not None:
            raise InputError(f"{folder}: {error}") from None
        logging.warning("`run` would refuse the shipped calibration: %s", error)
    return calibration


def _world(name: str | None, scenario: "Scenario", seed: int) -> AbstractContextManager["World"]:
    if name == "sumo" or (name is None and scenario.sumo is not None):
        require_extra("sumo", "--world sumo")
        from hil.sumo.world import sumo_world

        return sumo_world(scenario, seed)
    from hil.world.plant import PlantWorld

    return nullcontext(PlantWorld(scenario, seed=seed))
