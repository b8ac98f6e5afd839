"""Compare eco with SUMO's IDM and ACC drivers, with and without a tuned GLOSA device.

SUMO moves the cars, runs the lights, counts the energy and finds the collisions. The calibration
is first learned from logs driven in SUMO. The method is in docs/sumo.md.

example: ecodrive bench sumo --plans 10
"""

import argparse
from pathlib import Path

from ecodrive.bench.result import Result
from hil import campaign
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration
from runtime.io.extras import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plans", type=int, default=50, metavar="N", help="signal plans (default: %(default)s)"
    )
    parser.add_argument("--calib", type=Path, metavar="DIR", help="use this, and learn none")
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> Result:
    if args.plans < 1:
        raise InputError(f"--plans must be 1 or more, not {args.plans}")
    require_extra("sumo", "bench sumo")
    from ecodrive.bench.sumo.comparison import compare
    from ecodrive.bench.sumo.tables import result_of

    if args.calib is None:
        require_extra("learn", "bench sumo")
        from ecodrive.bench.sumo.calibration import learn_in_sumo

        calibration = learn_in_sumo()
    else:
        calibration = load_calibration(args.calib)
    return result_of(compare(args.plans, calibration, args.scheduler))
