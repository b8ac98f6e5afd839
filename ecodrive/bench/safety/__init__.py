"""Random drives with faults, and every built-in scenario, judged by the plant's truth."""

import argparse
from functools import cache, partial

from ecodrive.bench.result import Result
from ecodrive.bench.safety import report
from ecodrive.bench.safety.cases import random_drive
from ecodrive.bench.safety.verdict import Verdict, judge
from hil import campaign
from hil.scenario import Scenario, built_in_names, load_scenario
from hil.sim import simulate
from runtime.control.registry import CONTROLLERS, make_controller
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration
from runtime.model.calibration import Calibration
from runtime.model.plan import Planner

_DRIVES_PER_SEED = 250  # so that 5,000 drives give each built-in scenario 20 seeds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--drives", type=int, default=1000, help="random drives (default: 1000)")
    parser.add_argument(
        "--first", type=int, default=0, metavar="N", help="the first drive's number (default: 0)"
    )
    parser.add_argument("--controller", choices=CONTROLLERS, default="eco")
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    if args.drives < 1:
        raise InputError(f"--drives must be at least 1, not {args.drives}")
    seeds, names = range(max(args.drives // _DRIVES_PER_SEED, 1)), built_in_names()
    cases = [
        (random_drive(number), number) for number in range(args.first, args.first + args.drives)
    ]
    cases += [(load_scenario(name), seed) for name in names for seed in seeds]
    verdicts = campaign.run_all(
        partial(verdict_of, args.controller), cases, scheduler=args.scheduler, progress="Driving"
    )
    rest = iter(verdicts[args.drives :])
    built_in = {name: [next(rest) for _ in seeds] for name in names}
    return report.result(verdicts[: args.drives], built_in, args.first)


def verdict_of(controller: str, case: tuple[Scenario, int]) -> Verdict:
    scenario, seed = case
    drive = simulate(scenario, *_controller(controller), seed=seed, wires=False)
    return judge(scenario, drive, seed)


@cache
def _controller(name: str) -> tuple[Planner, Calibration]:
    calibration = load_calibration(None)
    return make_controller(name, calibration), calibration
