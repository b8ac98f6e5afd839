"""What the benchmarks share: checks of their options, and a comparison as a table."""

import argparse
from collections.abc import Iterable, Mapping

from ecodrive.bench.result import Result, Table, Target
from hil.comparison import table
from hil.comparison.paired import Comparison
from runtime.errors import InputError


def check_at_least(args: argparse.Namespace, **least: int) -> None:
    for option, count in least.items():
        if getattr(args, option) < count:
            raise InputError(f"--{option} must be at least {count}, not {getattr(args, option)}")


def savings(
    title: str, name: str, comparisons: Mapping[str, Comparison], to_beat: Iterable[str]
) -> Result:
    """What `name` saves over each baseline. It should surely save over those `to_beat`."""
    columns, *rows = map(tuple, table.rows_of(name, comparisons))
    note = f"The savings are those of {name}. {table.NOTE}\n{table.methods(comparisons)}"
    targets = [
        Target(f"{title}: {name} saves over {rival}", f"{saved} %", saved.surely_positive)
        for rival in to_beat
        for saved in [comparisons[rival].saving_at_equal_time]
    ]
    incidents = next(iter(comparisons.values())).ours.incidents
    measured = f"{incidents.sum():.0f} in {len(incidents)} drives"
    targets.append(Target(f"{title}: {name} has no incident", measured, not incidents.any()))
    return Result((Table(title, columns, tuple(rows), note),), tuple(targets))
