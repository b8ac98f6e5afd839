"""Measure energy, safety, speed and timing, and say which targets are met.

Without a name, every benchmark that needs no recording runs in turn: about an hour on two
cores. "ecodrive bench NAME --help" lists the options that make one smaller.

example:
  ecodrive bench energy --routes 10
"""

import argparse
import dataclasses
import importlib
import json
import math
from collections.abc import Callable
from typing import NamedTuple

from ecodrive.bench.result import Cell, Result
from hil import campaign
from runtime.io.extras import require_extra


class Benchmark(NamedTuple):
    module: str
    extras: tuple[str, ...]
    by_default: bool = True


BENCHMARKS = {
    "energy": Benchmark("ecodrive.bench.energy", ("learn",)),
    "safety": Benchmark("ecodrive.bench.safety", ()),
    "realtime": Benchmark("ecodrive.bench.realtime", ("learn",)),
    "speed": Benchmark("ecodrive.bench.speed", ("learn",)),
    "sumo": Benchmark("ecodrive.bench.sumo", ("learn", "sumo")),
    "paper": Benchmark("ecodrive.bench.paper", ("learn",)),
    "learning": Benchmark("ecodrive.bench.learning", ("learn",), by_default=False),
    "car": Benchmark("ecodrive.bench.car", ("learn",), by_default=False),
    "signals": Benchmark("ecodrive.bench.signals", (), by_default=False),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_json(parser)
    parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="one benchmark")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="that benchmark's own options")


def run(args: argparse.Namespace) -> int:
    """The exit status is 0 once the figures are measured, whether or not they meet the targets."""
    names = [args.name] if args.name else [n for n, each in BENCHMARKS.items() if each.by_default]
    jobs = {name: _prepare(name, args) for name in names}
    results = {}
    for name, job in jobs.items():
        with campaign.one_pool():
            results[name] = job()
        if not args.json:
            _show(name, results[name])
    if args.json:
        print(json.dumps({name: _as_json(result) for name, result in results.items()}))
    return 0


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def _prepare(name: str, args: argparse.Namespace) -> Callable[[], Result]:
    """Check a benchmark's extras and options, so that none fails for them half an hour in."""
    for extra in BENCHMARKS[name].extras:
        require_extra(extra, f"bench {name}")
    module = importlib.import_module(BENCHMARKS[name].module)
    parser = argparse.ArgumentParser(prog=f"ecodrive bench {name}", description=module.__doc__)
    module.add_arguments(parser)
    _add_json(parser)
    options = parser.parse_args(args.options)
    args.json |= options.json
    return lambda: module.run(options)


def _as_json(result: Result) -> dict[str, object]:
    tables = [
        dataclasses.asdict(table) | {"rows": [[_known(x) for x in row] for row in table.rows]}
        for table in result.tables
    ]
    return {"tables": tables, "targets": [dataclasses.asdict(each) for each in result.targets]}


def _show(name: str, result: Result) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False)
    if not console.is_terminal:
        console.width = 140
    console.rule(f"bench {name}")
    for table in result.tables:
        grid = Table(*table.columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in grid.columns[1:]:
            column.justify, column.no_wrap = "right", True
        for row in table.rows:
            grid.add_row(*map(_text, row))
        console.print(f"\n{table.title}", style="bold")
        console.print(grid)
        if table.note:
            console.print(table.note, style="dim")
    console.print("\nTargets", style="bold")
    for target in result.targets:
        verdict, colour = ("met   ", "green") if target.met else ("MISSED", "red")
        console.print(f"{verdict} {target.goal}: {target.measured}", style=colour)


def _known(cell: Cell) -> Cell:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _text(cell: Cell) -> str:
    if _known(cell) is None:
        return "-"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1000.0 else f"{cell:.4g}"
    return str(cell)
