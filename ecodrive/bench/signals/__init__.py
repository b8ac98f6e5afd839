"""Drive against the recorded timing of real signals, from many start times.

The capture's SPaT passes through the runtime's decoder and arrives as late as it really did. Its
MAP gives the roads: each straight way through the junctions. The lamps show the recorded phases.

example: ecodrive bench signals --capture roadside.pcap
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from ecodrive.bench.result import Cell, Result, Table, Target
from ecodrive.bench.signals.roads import RUN_UP, RecordedRoad, roads_in
from hil import campaign
from hil.rig import UTC_AT_ZERO
from hil.scenario import Scenario
from hil.sim import simulate
from hil.tables.car import VehicleTruth
from hil.tables.traffic import LightSettings
from hil.world.plant import PlantWorld
from hil.world.recorded import RecordedRoadside, RecordedSignal
from runtime.control.registry import make_controller
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration

CONTROLLERS = ("eco", "cruise")
SPEED_LIMIT, FLOW_SPEED = 15.0, 12.0  # m/s
_LONGEST_RED = 120.0  # s; it only tells the rig how long to wait for a standing car

_COLUMNS = (
    *("road (junction/group)", "controller", "drives", "unfinished", "red crossings"),
    *("energy, kJ", "kinetic gain, kJ", "arrival, s"),
)
_NOTE = (
    f"The car starts at {FLOW_SPEED:g} m/s, {RUN_UP:g} m before the first light. Energy is battery "
    "energy less the kinetic gain. Means are over the starts that both controllers finished "
    "before the recording ended."
)

Outcome = dict[str, dict[str, Any]]  # each controller's summary


@dataclass(frozen=True, slots=True)
class Start:
    road: RecordedRoad
    time: float  # Unix s
    seed: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--capture", type=Path, required=True, metavar="PCAP", help="recorded SPaT and MAP"
    )
    parser.add_argument("--starts", type=int, default=60, metavar="N", help="default: %(default)s")
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    if args.starts < 1:
        raise InputError(f"--starts must be 1 or more, not {args.starts}")
    starts = choose_starts(args.capture, args.starts)
    outcomes = campaign.run_all(
        drive, starts, scheduler=args.scheduler, progress="recorded signals"
    )
    by_road: dict[str, list[Outcome]] = {}
    for start, outcome in zip(starts, outcomes, strict=True):
        by_road.setdefault(start.road.name, []).append(outcome)
    rows = tuple(
        (road, controller, *_figures(group, controller))
        for road, group in (by_road | {"all": outcomes}).items()
        for controller in CONTROLLERS
    )
    reds = sum(outcome["eco"]["red_crossings"] for outcome in outcomes)
    goal = "eco never crosses on the real red, from at least 50 start times"
    target = Target(goal, f"{reds} in {len(starts)} drives", reds == 0 and len(starts) >= 50)
    return Result((Table("Recorded signal timing", _COLUMNS, rows, _NOTE),), (target,))


def choose_starts(capture: Path, count: int) -> list[Start]:
    """The roads take turns, at times spread evenly over the recording."""
    choices = [(road, times) for road in roads_in(capture) if (times := road.start_times())]
    if not choices:
        raise InputError(
            f"{capture}: needs a MAP, and SPaT long enough for a straight lane's green"
        )
    starts = []
    for seed in range(count):
        road, times = choices[seed % len(choices)]
        starts.append(Start(road, times[seed * len(times) // count], seed))
    return starts


def drive(start: Start) -> Outcome:
    road, calibration = start.road, load_calibration(None)
    lights = tuple(LightSettings(position, 0.0, 0.0, _LONGEST_RED) for position in road.positions)
    scenario = Scenario(SPEED_LIMIT, FLOW_SPEED, initial_speed=FLOW_SPEED, lights=lights)
    lamps = [RecordedSignal(states, start.time) for states in road.lights]
    return {
        name: simulate(
            scenario,
            make_controller(name, calibration),
            calibration,
            seed=start.seed,
            wires=False,
            world=PlantWorld(scenario, lamps),
            roadside=RecordedRoadside(road.lights, start.time, UTC_AT_ZERO),
        ).summary
        for name in CONTROLLERS
    }


def _figures(outcomes: list[Outcome], controller: str) -> tuple[Cell, ...]:
    own = [outcome[controller] for outcome in outcomes]
    unfinished = sum(not summary["finished"] for summary in own)
    counts = len(own), unfinished, sum(summary["red_crossings"] for summary in own)
    paired = [each[controller] for each in outcomes if all(s["finished"] for s in each.values())]
    if not paired:
        return (*counts, None, None, None)
    gains = (VehicleTruth().mass * (s["final_speed"] ** 2 - FLOW_SPEED**2) / 2e3 for s in paired)
    means = (s["energy_kj"] for s in paired), gains, (s["travel_time_s"] for s in paired)
    return (*counts, *(round(fmean(values), 1) for values in means))
