"""Energy against the hindsight optimum, the baselines and the paper, and what learning saves."""

import argparse

from hil.bench import energy as driving
from hil.bench.result import Result
from offline_learning.bench.closed_loop import closed_loop
from offline_learning.bench.learning_curve import learning_curve
from runtime.io.calibration_files import load_calibration

_ROUTES_PER_CHECK = 5  # so that the default judges the loop through files on 20 routes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    driving.add_arguments(parser)
    parser.add_argument(
        "--no-learning", action="store_true", help="skip the learning curve and the other car"
    )


def run(args: argparse.Namespace) -> Result:
    result = driving.run(args)
    if args.no_learning:
        return result
    calibration, drives = load_calibration(args.calib), max(args.routes, 2)
    routes = max(args.routes // _ROUTES_PER_CHECK, 4)
    return (
        result
        + learning_curve(calibration, drives, scheduler=args.scheduler)
        + closed_loop(calibration, routes, scheduler=args.scheduler)
    )
