"""Drive a scenario with every combination of settings and controllers, on all cores or on Dask.

--controller, --predictor and each --set take a list, written A,B,... Each drive is the one that
`sim` makes with the same options, and has a row in the CSV file. A page with the means and their
plots is written beside it.

examples:
  ecodrive sweep route-1 --set tuning.time_headway=1,2,3 --seeds 5 --out sweep.csv
  ecodrive sweep car.toml --controller eco,cruise,mine.py:Glide --set lights.red=20,40 --out red.csv
"""

import argparse
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecodrive.options import add_simulation_options
from ecodrive.printable import printable
from hil import campaign
from runtime.errors import InputError
from runtime.io import outputs

if TYPE_CHECKING:
    from hil.trial import Trial

MOST_DRIVES = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_simulation_options(parser)
    add = parser.add_argument
    add("--set", action="append", default=[], metavar="KEY=A,B,...", help="vary a scenario key")
    add("--seeds", type=int, default=1, metavar="N", help="drive seeds 0 to N - 1 (default: 1)")
    add("--out", type=Path, required=True, metavar="CSV", help="a row for each drive")
    campaign.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ecodrive.experiments import sweep
    from ecodrive.experiments.sweep_page import caveats, means_table, write_sweep_page
    from hil.scenario import scenario_path

    inputs = [scenario_path(args.scenario)]
    outputs.check(args.out, sweep.TABLE, inputs)
    page = Path("sweep.html") if outputs.is_stream(args.out) else args.out.with_suffix(".html")
    outputs.check_distinct(args.out, page)
    outputs.check(page, outputs.PAGE, inputs)
    with sweep.each_warning_once():
        settings, trials = zip(*_trials(args), strict=True)
        print(f"{len(trials) * args.seeds:,} drives", file=sys.stderr)
        summaries, mistakes = sweep.drive_all(trials, args.seeds, args.scheduler)
    cases = list(map(sweep.Case, settings, summaries))
    sweep.write_table(cases, args.out, inputs)
    write_sweep_page(cases, printable(Path(args.scenario).name), page)
    for mistake in mistakes:
        print(mistake, file=sys.stderr)
    _print_table(means_table(cases))
    print(f"wrote {args.out} and {page}", flush=True)
    for caveat in caveats(cases):
        logging.warning("%s", caveat)
    return 0


def _trials(args: argparse.Namespace) -> list[tuple[dict[str, Any], "Trial"]]:
    """All are checked before the first is driven."""
    from ecodrive.experiments.sweep import combinations
    from hil.scenario import scenario_path
    from hil.trial import prepare_trial
    from runtime.io.text.overrides import parse_alternatives

    alternatives = parse_alternatives(args.set)
    planners = {"controller": _listed(args.controller), "predictor": _listed(args.predictor)}
    count = args.seeds
    for values in (*alternatives.values(), *planners.values()):
        count *= len(values)
    if not 1 <= count <= MOST_DRIVES:
        raise InputError(f"--seeds and the lists come to {count:,} drives; ask for 1 to 100,000")
    path, trials = scenario_path(args.scenario).absolute(), []  # workers start in other folders
    for overrides in combinations(alternatives):
        for planner in combinations(planners):
            predictor = None if planner["predictor"] == "built-in" else planner["predictor"]
            trial = prepare_trial(
                path, overrides, controller=planner["controller"], predictor=predictor,
                calibration=args.calib, vehicle=args.vehicle, solver=args.solver, world=args.world,
            )  # fmt: skip
            trial.check_world()
            names = {"controller": planner["controller"] or trial.choice.name}
            names |= {"predictor": planner["predictor"]} if args.predictor else {}
            trials.append((overrides | names, trial))
    return trials


def _listed(names: str | None) -> list[str | None]:
    return [None] if names is None else [name.strip() for name in names.split(",")]


def _print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable("  ".join(map(str.rjust, row, widths))))
