"""The paper's learning curve: the mean energy of the same random tasks, after each iteration."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecodrive.bench.paper.conditions import Conditions
from ecodrive.bench.paper.published import BLOCK, LEARNING_SAVING, least_energy
from ecodrive.bench.result import Result, Table, Target
from hil.campaign import run_all
from offline_learning.check import Score
from runtime.control.paper.planner import PaperPlanner

ITERATIONS = (0, 1, 2, 5, 10, 20, 40)  # after which the controller is scored
_ON_TIME = 1.0  # s after the deadline


@dataclass(frozen=True, slots=True)
class Point:
    iterations: int
    score: Score  # its failures are the drives that were not on time
    least: float  # kJ, the mean of the best drives on a free road that arrive with them


def measure(paper: Conditions, drives: int, seeds: int, scheduler: str | None) -> list[Point]:
    """The drives are shared out among `seeds` trainings, so that no lucky one decides."""
    curve = []
    for count in ITERATIONS:
        job = partial(_drive, replace(paper, iterations=count), seeds)
        label = f"Iteration {count}"
        energy, time, late = np.array(
            run_all(job, range(drives), scheduler=scheduler, progress=label)
        ).T
        least = least_energy(np.diag(paper.car.energy), BLOCK, time).mean() / 1e3
        curve.append(Point(count, Score(energy, time, int(late.sum())), float(least)))
    return curve


def result(curve: list[Point]) -> Result:
    first, last = curve[0].score, curve[-1].score
    rows = tuple(
        (
            point.iterations,
            *(round(figure, 1) for figure in (point.score.energy, *point.score.saving_over(first))),
            round(point.least, 1),
            round(point.score.time, 1),
            point.score.failures,
        )
        for point in curve
    )
    table = Table(
        "The learning curve under the paper's conditions",
        ("iterations", "kJ", "saving, %", "standard error", "optimum, kJ", "arrival, s", "late"),
        rows,
        f"Means of the same {len(first.energies)} drives, behind a lead at 2 to 15 m/s. Iteration "
        f"0 knows one cruise drive, and each adds one of its own. Late is over {_ON_TIME:g} s "
        f"after the deadline. The published saving is {LEARNING_SAVING} %.",
    )
    saving, error = last.saving_over(first)
    goal = "The learning curve falls by over twice its standard error"
    return Result((table,), (Target(goal, f"{saving:.1f} ± {error:.1f} %", saving > 2.0 * error),))


def _drive(conditions: Conditions, seeds: int, number: int) -> tuple[float, float, bool]:
    road, calibration = conditions.task(number), conditions.trained(number % seeds)
    run = conditions.world.drive(road, PaperPlanner(calibration), calibration, number)
    late = run.arrival > (road.lights[0].cross_by or np.inf) + _ON_TIME
    return run.energy(conditions.judge), run.arrival, late
