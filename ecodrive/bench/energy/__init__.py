"""Energy against the hindsight optimum and the baselines, and the paper's tables beside ours."""

import argparse
from collections import defaultdict
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from ecodrive.bench.energy import published, routes
from ecodrive.bench.energy.closed_loop import closed_loop
from ecodrive.bench.energy.comparison import Comparison, compare
from ecodrive.bench.energy.learning_curve import learning_curve
from ecodrive.bench.energy.tuning import Track
from ecodrive.bench.result import Result
from hil import campaign
from hil.random_scenarios import random_scenario
from hil.scenario import load_scenario
from runtime.control.registry import LEARNING_CONTROLLERS
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration

_ROUTES_PER_SEED = 33  # so that the default gives each of the paper's scenarios three seeds
_ROUTES_PER_CHECK = 5  # so that the default judges the loop through files on 20 routes

_calibration = cache(load_calibration)


class Job(NamedTuple):
    reference: str  # the controller whose arrival the others match
    scenario: str | None  # a built-in one, or None for the seed's random route
    seed: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--routes",
        type=int,
        default=100,
        help="random routes, every other one with a lead (default: 100); "
        f"the paper's scenarios get a seed for every {_ROUTES_PER_SEED}",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the first route (default: 0)")
    parser.add_argument(
        "--worst", type=int, default=0, metavar="N", help="list eco's N worst routes"
    )
    parser.add_argument("--calib", type=Path, metavar="DIR", help="instead of the shipped one")
    parser.add_argument(
        "--no-learning", action="store_true", help="skip the learning curve and the other car"
    )
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    for option, least in (("routes", 1), ("seed", 0), ("worst", 0)):
        if getattr(args, option) < least:
            raise InputError(f"--{option} must be at least {least}, not {getattr(args, option)}")
    jobs = _jobs(args.seed, args.routes)
    outcomes = campaign.run_all(
        partial(run_job, args.calib), jobs, scheduler=args.scheduler, progress="Driving"
    )
    random_routes, runs = {}, defaultdict(list)
    for job, comparison in zip(jobs, outcomes, strict=True):
        if job.scenario is None:
            random_routes[job.seed] = comparison
        else:
            runs[job.reference, job.scenario].append(comparison)
    tables = routes.tables(random_routes)
    tables += [routes.worst_table(random_routes, args.worst)] if args.worst else []
    tables += published.tables(runs) if runs else []
    result = Result(tuple(tables), tuple(routes.targets(random_routes)))
    if args.no_learning:
        return result
    calibration, checks = _calibration(args.calib), max(args.routes // _ROUTES_PER_CHECK, 4)
    return (
        result
        + learning_curve(calibration, max(args.routes, 2), scheduler=args.scheduler)
        + closed_loop(calibration, checks, scheduler=args.scheduler)
    )


def run_job(calibration: Path | None, job: Job) -> Comparison:
    rivals: tuple[str, ...]
    if job.scenario is None:
        scenario, rivals = random_scenario(job.seed, lead=routes.has_lead(job.seed)), routes.RIVALS
    else:
        scenario, rivals = load_scenario(job.scenario), published.rivals_on(job.scenario)
    return compare(Track(scenario, job.seed, _calibration(calibration)), job.reference, rivals)


def _jobs(first_seed: int, count: int) -> list[Job]:
    jobs = [Job("eco", None, first_seed + number) for number in range(count)]
    return jobs + [
        Job(controller, name, first_seed + number)
        for controller in LEARNING_CONTROLLERS
        for name in (*published.ROUTES, *published.SINGLE_LIGHT)
        for number in range(count // _ROUTES_PER_SEED)
    ]
