"""Comparisons as rows of text, for a terminal, a page or a benchmark, and as JSON."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from hil.comparison.estimates import Estimate
from hil.comparison.paired import Comparison
from hil.comparison.scores import Scores
from runtime.arrays import Array

FIGURES = ("kJ", "time, s", "gap, m", "stops", "rms m/s²", "incidents")
SAVINGS = ("saving, %", "at equal time, %")
NOTE = (
    "Means of all drives, paired by seed, with 95 % intervals in brackets. Energy is net of the "
    "gains in speed and height. An incident is a red crossing, a collision or an unfinished drive."
)


class Savings(Protocol):
    @property
    def saving(self) -> Estimate: ...

    @property
    def saving_at_equal_time(self) -> Estimate: ...

    @property
    def time_difference(self) -> Estimate: ...


def record_of(comparison: Savings) -> dict[str, object]:
    fair = "saving_at_equal_time_percent", "interval_at_equal_time_percent"
    return {
        **comparison.saving.record("saving_percent", "interval_percent"),
        **comparison.saving_at_equal_time.record(*fair),
        **comparison.time_difference.record("time_difference_s", "time_interval_s"),
    }


def rows_of(name: str, comparisons: Mapping[str, Comparison]) -> list[list[str]]:
    """A header, the controller called `name`, and what it saves over each baseline."""
    ours = next(iter(comparisons.values())).ours
    rows = [["", *FIGURES, *SAVINGS], [name, *figures(ours), "", ""]]
    return rows + [
        [key, *figures(each.untuned), *savings(each)] for key, each in comparisons.items()
    ]


def methods(comparisons: Mapping[str, Comparison]) -> str:
    return "\n".join(f"Equal time with {key}: {each.method}." for key, each in comparisons.items())


def figures(scores: Scores) -> list[str]:
    means = (scores.energy, 1), (scores.time, 1), (scores.gap, 1), (scores.stops, 1)
    cells = [_mean(values, digits) for values, digits in (*means, (scores.acceleration, 2))]
    return [*cells, f"{scores.incidents.sum():.0f}/{len(scores.incidents)}"]


def savings(comparison: Comparison) -> list[str]:
    estimates = comparison.saving, comparison.saving_at_equal_time
    return [str(each) if math.isfinite(each.value) else "-" for each in estimates]


def _mean(values: Array, digits: int) -> str:
    known = values[np.isfinite(values)]
    return f"{known.mean():.{digits}f}" if len(known) else "-"
