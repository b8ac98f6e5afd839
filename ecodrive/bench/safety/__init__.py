"""Random drives with faults, the built-in scenarios and the guard alone, by the plant's truth."""

import argparse
from functools import cache, partial
from pathlib import Path

from ecodrive.bench.result import Result
from ecodrive.bench.safety import following, guard, report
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

_CASES = 20_000
_DRIVES_PER_SEED = 250  # so that 5,000 drives give each built-in scenario 20 seeds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        choices=("drives", "guard", "following"),
        help="one part: random drives, the guard alone, or the gap behind recorded leads",
    )
    parser.add_argument("--drives", type=int, default=1000, help="random drives (default: 1000)")
    parser.add_argument(
        "--first", type=int, default=0, metavar="N", help="the first drive's or case's (default: 0)"
    )
    parser.add_argument(
        "--cases",
        type=int,
        help="of the guard alone (default: 20000 with --only, or else --drives)",
    )
    parser.add_argument(
        "--recordings", type=Path, metavar="DIR", help="CSV files of a lead and its real follower"
    )
    parser.add_argument("--controller", choices=CONTROLLERS, default="eco")
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    if args.cases is None:
        args.cases = _CASES if args.only else args.drives
    for option in ("drives", "cases"):
        if (count := getattr(args, option)) < 1:
            raise InputError(f"--{option} must be at least 1, not {count}")
    if args.only == "following" and args.recordings is None:
        raise InputError("--only following needs --recordings, a folder of recorded leads")
    result = Result((), ())
    if args.only in (None, "following") and args.recordings is not None:
        result += following.measure(args.recordings, *_controller(args.controller))
    if args.only in (None, "drives"):
        result += _drives(args)
    if args.only in (None, "guard"):
        result += guard.measure(args.cases, args.first, args.scheduler)
    return result


def _drives(args: argparse.Namespace) -> Result:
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
