"""Speed: the planning step beside CVXPY, simulation, replay, start-up and learning."""

import argparse

from ecodrive.bench.result import Result
from ecodrive.bench.speed.planning import planning
from ecodrive.bench.speed.scaling import scaling
from ecodrive.bench.speed.throughput import throughput
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--routes", type=int, default=20, help="that supply states (default: 20)")
    parser.add_argument(
        "--hours",
        type=float,
        default=1.0,
        help="of CAN to replay, and of logs to learn from beside ten times as many (default: 1)",
    )


def run(args: argparse.Namespace) -> Result:
    if args.routes < 1 or not 0.02 <= args.hours <= 10.0:
        raise InputError("--routes must be at least 1, and --hours from 0.02 to 10")
    calibration = load_calibration()
    return (
        planning(calibration, args.routes)
        + throughput(calibration, args.routes, args.hours)
        + scaling(calibration, (args.hours, 10.0 * args.hours))
    )
