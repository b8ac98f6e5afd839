"""The paper's learning curve: the energy at its single light, as task iterations add data."""

from collections.abc import Sequence
from dataclasses import replace

from ecodrive.bench.result import Cell, Result, Table
from hil.scenario import Scenario
from offline_learning.assembly import Data, assemble
from offline_learning.car import car_of
from offline_learning.check import Score, score
from offline_learning.curriculum import LEARNING_SEEDS, behind_a_lead, green_light
from offline_learning.digest import Digest
from offline_learning.rollouts import Rollout, digest_rollout
from runtime.control.registry import LEARNING_CONTROLLERS
from runtime.model.calibration import Calibration

PAPER_SAVING = 31.7  # percent
BLOCK = 200.0  # m
LEAD_SPEEDS = (2.0, 15.0)  # m/s; the higher is also the limit
ON_TIME = 2.0  # s
ITERATIONS = (0, 1, 2, 5, 10, 20, 40)  # after which the controller is scored


def learning_curve(
    calibration: Calibration,
    drives: int = 100,
    iterations: Sequence[int] = ITERATIONS,
    scheduler: str | None = None,
) -> Result:
    """As in the paper, the energy model is known from the start; it is `calibration`'s."""
    curves = [
        _curve(name, calibration, drives, iterations, scheduler) for name in LEARNING_CONTROLLERS
    ]
    rows: list[tuple[Cell, ...]] = [
        (iteration, *(cell for curve in curves for cell in _cells(curve[index])))
        for index, iteration in enumerate(iterations)
    ]
    units = ("kJ", "s", "failed")
    columns = (
        "iterations",
        *(f"{name}, {unit}" for name in LEARNING_CONTROLLERS for unit in units),
    )
    method = (
        f"Means of the same {drives} drives behind a lead at 2 to 15 m/s. Iteration 0 knows one "
        "cruise drive, and each iteration adds one drive by the controller itself."
    )
    savings = [
        (name, PAPER_SAVING, *_saving(curve[0], curve[-1]))
        for name, curve in zip(LEARNING_CONTROLLERS, curves, strict=True)
    ]
    headings = (
        *("controller", "published, %", "ours, %", "standard error, %", "later by, s"),
        *("drives on time", "ours on those, %"),
    )
    why = (
        "eco uses each logged speed and acceleration at every position, so one drive already "
        "gives it nearly all of V_f. paper buys part of its saving with time: where its sets hold "
        "no fast approach, it relaxes the deadline until a slow one fits. A drive is on time if "
        f"it arrives at most {ON_TIME:g} s later than before learning."
    )
    tables = (
        Table("The learning curve at one light", columns, tuple(rows), method),
        Table("Energy saved by learning", headings, tuple(savings), why),
    )
    return Result(tables, ())


def first_drive() -> Digest:
    """The paper's initialisation: cruise control from rest at the limit, through a green light."""
    scenario = Scenario(LEAD_SPEEDS[1], LEAD_SPEEDS[1], lights=(green_light(BLOCK),))
    return digest_rollout(Rollout(scenario, LEARNING_SEEDS, "cruise"), None)


def _curve(
    controller: str,
    calibration: Calibration,
    drives: int,
    iterations: Sequence[int],
    scheduler: str | None,
) -> list[Score]:
    def task(seed: int) -> Rollout:
        return Rollout(behind_a_lead(seed, BLOCK, LEAD_SPEEDS), seed, controller)

    car, data, scores = car_of(calibration), Data().plus([first_drive()], ()), []
    for iteration in range(max(iterations) + 1):
        learned = assemble(car, data)
        if iteration in iterations:
            scores.append(score([task(seed) for seed in range(drives)], learned, scheduler))
        data = data.plus([digest_rollout(task(LEARNING_SEEDS + 1 + iteration), learned)], ())
    return scores


def _saving(before: Score, after: Score) -> tuple[Cell, ...]:
    on_time = after.times <= before.times + ON_TIME
    old, new = (replace(each, energies=each.energies[on_time]) for each in (before, after))
    on_those = new.saving_over(old)[0] if on_time.any() else None
    return *after.saving_over(before), after.time - before.time, int(on_time.sum()), on_those


def _cells(each: Score) -> tuple[Cell, ...]:
    return each.energy, each.time, each.failures
