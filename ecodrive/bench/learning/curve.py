"""The learning curves: what `eco` spends, against the amount that it has learned from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ecodrive.bench.learning.tables import Estimate, Scores, loss_without_data, saving
from ecodrive.bench.learning.trials import LESSONS, NO_DATA
from ecodrive.bench.result import Result, Table, Target

_AMOUNTS = ("no data", "5 min", "20 min", "hours")  # of the lessons, in order


@dataclass(frozen=True, slots=True)
class Curve:
    title: str
    points: list[Estimate]  # per cent more than without data, for each lesson


def behind_drivers(scores: Scores) -> Curve:
    losses = [loss_without_data(scores, name) for name in LESSONS]
    changes = [[100.0 * (100.0 / (100.0 + each) - 1.0) for each in loss] for loss in losses]
    points = [Estimate(value, low, high) for value, high, low in changes]
    return Curve("Energy behind real drivers, at equal mean gap", points)


def at_lights(scores: Scores) -> Curve:
    savings = [saving(scores[name].cost, scores[NO_DATA].cost) for name in LESSONS]
    points = [Estimate(0.0 - value, 0.0 - high, 0.0 - low) for value, low, high in savings]
    return Curve("Energy plus time at a light, a month later", points)


def result_of(curves: Sequence[Curve]) -> Result:
    rows = tuple((curve.title, *map(str, curve.points[1:])) for curve in curves)
    table = Table("Change from no data, by the amount learned from, %", ("", *_AMOUNTS[1:]), rows)
    targets = tuple(
        Target(
            f"it falls with learning: {curve.title.lower()}",
            f"{curve.points[-1]} %",
            curve.points[-1].high < 0.0 and curve.points[-1].value < curve.points[1].value,
        )
        for curve in curves
    )
    return Result((table,) if curves else (), targets)


def figure_of(curves: Sequence[Curve]) -> Figure:
    figure = Figure(figsize=(5.0 * len(curves), 3.6), dpi=90, layout="constrained")
    for number, curve in enumerate(curves, start=1):
        axes = figure.add_subplot(1, len(curves), number)
        values, lows, highs = np.array(curve.points).T
        axes.fill_between(_AMOUNTS, lows, highs, alpha=0.2, label="95 % interval")
        axes.plot(_AMOUNTS, values, "o-")
        axes.set(title=curve.title, xlabel="learned from", ylabel="change from no data, %")
        axes.grid(alpha=0.3)
        axes.legend()
    return figure
