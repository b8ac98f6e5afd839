"""Energy on random routes of fixed-time lights, against the hindsight optimum and the baselines."""

import argparse
from functools import cache, partial
from pathlib import Path

from ecodrive.bench.energy import routes
from ecodrive.bench.energy.closed_loop import closed_loop
from ecodrive.bench.energy.comparison import Comparison, Score, alone, compare
from ecodrive.bench.energy.tuning import Track
from ecodrive.bench.result import Result
from hil import campaign
from hil.campaign import run_all
from hil.random_scenarios import random_scenario
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration

_ROUTES_PER_CHECK = 5  # so that the default judges the loop through files on 20 routes

_calibration = cache(load_calibration)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--routes",
        type=int,
        default=100,
        help="random routes, every other one with a lead (default: 100)",
    )
    parser.add_argument(
        "--rivals",
        type=int,
        default=20,
        metavar="N",
        help="of those routes, on which the other controllers are tuned and driven (default: 20)",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the first route (default: 0)")
    parser.add_argument(
        "--worst", type=int, default=0, metavar="N", help="list eco's N worst routes among those"
    )
    parser.add_argument("--calib", type=Path, metavar="DIR", help="instead of the shipped one")
    parser.add_argument(
        "--no-learning", action="store_true", help="skip learning another car from its logs"
    )
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    for option, least in (("routes", 1), ("rivals", 1), ("seed", 0), ("worst", 0)):
        if getattr(args, option) < least:
            raise InputError(f"--{option} must be at least {least}, not {getattr(args, option)}")
    seeds = range(args.seed, args.seed + args.routes)
    solo, rivalry = partial(_alone, args.calib), partial(_compare, args.calib)
    result = routes.alone(run_all(solo, seeds, scheduler=args.scheduler, progress="Driving eco"))
    outcomes = run_all(rivalry, seeds[: args.rivals], scheduler=args.scheduler, progress="Rivals")
    compared = dict(zip(seeds, outcomes, strict=False))
    tables = routes.tables(compared)
    tables += [routes.worst_table(compared, args.worst)] if args.worst else []
    result += Result(tuple(tables), tuple(routes.targets(compared)))
    if args.no_learning:
        return result
    checks = max(args.routes // _ROUTES_PER_CHECK, 4)
    return result + closed_loop(_calibration(args.calib), checks, scheduler=args.scheduler)


def _alone(calibration: Path | None, seed: int) -> tuple[Score, Score]:
    return alone(_track(calibration, seed), "eco")


def _compare(calibration: Path | None, seed: int) -> Comparison:
    return compare(_track(calibration, seed), "eco", routes.RIVALS)


def _track(calibration: Path | None, seed: int) -> Track:
    return Track(random_scenario(seed, lead=routes.has_lead(seed)), seed, _calibration(calibration))
