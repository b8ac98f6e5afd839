"""What learning saves behind real drivers and at real lights, on recordings that it has not seen.

DIR holds the folders antwerp, oregon, chicago, changchun and i3. docs/energy.md has the method.

example: ecodrive bench learning --recordings data --plot curve.png
"""

import argparse
import tempfile
from pathlib import Path

from ecodrive.bench.learning import curve, trials
from ecodrive.bench.learning.recordings import Half
from ecodrive.bench.learning.tables import at_lights, behind_drivers, in_corridors
from ecodrive.bench.learning.worlds import Worlds
from ecodrive.bench.result import Result
from runtime.errors import InputError
from runtime.io import outputs

_DRIVES = {"drivers": 40, "lights": 80, "corridors": 24}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recordings", type=Path, metavar="DIR", required=True, help="see above")
    for name, count in _DRIVES.items():
        parser.add_argument(
            f"--{name}", type=int, default=count, metavar="N", help=f"drives (default: {count})"
        )
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the learning curves")


def run(args: argparse.Namespace) -> Result:
    for name in _DRIVES:
        if getattr(args, name) < 0 or getattr(args, name) == 1:
            raise InputError(f"--{name} must be 2 or more, or 0 to leave those drives out")
    if args.plot:
        outputs.check(args.plot, outputs.PLOT)
    seen, unseen = Half(args.recordings, held_out=False), Half(args.recordings, held_out=True)
    result, curves = Result((), ()), []
    with tempfile.TemporaryDirectory(prefix="ecodrive-bench-") as name:
        known, worlds = Worlds.of(seen, Path(name)), Worlds.of(unseen, Path(name))
        if args.drivers > len(worlds.stretches):
            raise InputError(f"--drivers: only {len(worlds.stretches)} stretches are held out")
        learned = trials.calibrations(seen, known)
        if args.drivers:
            scores = trials.behind_drivers(worlds, learned, args.drivers)
            result += behind_drivers(scores)
            curves.append(curve.behind_drivers(scores))
        if args.lights:
            scores = trials.at_lights(worlds, learned, args.lights)
            result += at_lights(scores)
            curves.append(curve.at_lights(scores))
        if args.corridors:
            with_queues = trials.with_queues(learned, known, Path(name))
            result += in_corridors(trials.in_corridors(worlds, with_queues, args.corridors))
    if args.plot and curves:
        outputs.write_plot(args.plot, curve.figure_of(curves))
    return result + curve.result_of(curves)
