"""The drives on recorded worlds, as figures with their confidence intervals, and as targets."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecodrive.bench.learning.trials import FURTHER_BACK, LEARNED, NO_DATA, THAT_DAY, Score
from ecodrive.bench.result import Result, Table, Target
from runtime.arrays import Array

# The planner of release 417a54e on this rig, behind the first 40 drivers that are held out.
RELEASE_DRIVES, RELEASE_EXCESS, RELEASE_GAP = 40, 24.6, 31.2  # drives, per cent, m
MATCHED = 2.0  # s between two arrivals that count as the same, in a drive of five minutes
_RESAMPLES = 2000
_INTERVALS = "Brackets hold 95 % confidence intervals, from resampling the drives."

Scores = Mapping[str, Score]
Drives = NDArray[np.intp]


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.1f} ({self.low:.1f} to {self.high:.1f})"


def estimate(figure: Callable[[Drives], float], usable: NDArray[np.bool_]) -> Estimate:
    """A `figure` of the `usable` drives, with its bootstrap interval."""
    drives = np.flatnonzero(usable)
    if not len(drives):
        return Estimate(math.nan, math.nan, math.nan)
    samples = np.random.default_rng(0).choice(drives, (_RESAMPLES, len(drives)))
    low, high = np.percentile([figure(sample) for sample in samples], (2.5, 97.5))
    return Estimate(figure(drives), float(low), float(high))


def above_hindsight(spent: Array, best: Array) -> Estimate:
    return estimate(lambda at: 100.0 * (spent[at].sum() / best[at].sum() - 1.0), np.isfinite(best))


def saving(ours: Array, theirs: Array, usable: NDArray[np.bool_] | None = None) -> Estimate:
    known = np.isfinite(ours + theirs) & (True if usable is None else usable)
    return estimate(lambda at: 100.0 * (1.0 - ours[at].sum() / theirs[at].sum()), known)


def loss_without_data(scores: Scores, name: str = LEARNED) -> Estimate:
    """Per cent more that the no-data form uses, on its line through two gaps, at `name`'s gap."""
    ours, near, far = (scores[each] for each in (name, NO_DATA, FURTHER_BACK))

    def figure(at: Drives) -> float:
        own, first, second = (s.energy[at].sum() / s.best[at].sum() for s in (ours, near, far))
        share = (ours.gap - near.gap)[at].mean() / (far.gap - near.gap)[at].mean()
        return float(100.0 * ((first + share * (second - first)) / own - 1.0))

    return estimate(figure, np.isfinite(ours.best + near.best + far.best))


def behind_drivers(scores: Scores) -> Result:
    eco = scores[LEARNED]
    rows = tuple(
        (
            *(name, _mean(each.energy), str(above_hindsight(each.energy, each.best))),
            *(_mean(each.gap), _saving(name, eco.energy / eco.best, each.energy / each.best)),
        )
        for name, each in scores.items()
    )
    table = Table(
        f"Behind {len(eco.energy)} real drivers, two minutes each",
        ("driver", "energy, kJ", "above hindsight, %", "mean gap, m", "eco saves, %"),
        rows,
        "Hindsight is the least energy to the same place in the same time, and savings take each "
        f"drive relative to its own. {_INTERVALS}",
    )
    loss = loss_without_data(scores)
    targets = [
        Target(
            "behind drivers, no data costs 2 % more at equal mean gap", f"{loss} %", loss.value >= 2
        ),
        _lawful("behind drivers", scores),
    ]
    if len(eco.energy) == RELEASE_DRIVES:
        excess = above_hindsight(eco.energy, eco.best).value
        less = 100.0 * (1.0 - (100.0 + excess) / (100.0 + RELEASE_EXCESS))
        wider = 100.0 * (eco.gap.mean() / RELEASE_GAP - 1.0)
        goal = "behind drivers, 3 % less than release 417a54e, with a gap at most 10 % wider"
        measured = f"{less:.1f} % less, {wider:.1f} % wider"
        targets.insert(0, Target(goal, measured, bool(less >= 3.0 and wider <= 10.0)))
    return Result((table,), tuple(targets))


def at_lights(scores: Scores) -> Result:
    eco = scores[LEARNED]
    rows = tuple(
        (
            *(name, _mean(each.energy), _mean(each.time), _mean(each.cost)),
            *(str(above_hindsight(each.cost, each.best)), _saving(name, eco.cost, each.cost)),
        )
        for name, each in scores.items()
    )
    table = Table(
        f"{len(eco.energy)} times past a real actuated light",
        ("driver", "energy, kJ", "time, s", "both, kJ", "above hindsight, %", "eco saves, %"),
        rows,
        "Time is priced so that the flow speed is the best steady speed. Hindsight needs "
        f"{_mean(eco.best)} kJ for both. {_INTERVALS}",
    )
    targets = []
    for name, when in ((LEARNED, "a month before"), (THAT_DAY, "that day")):
        excess = above_hindsight(scores[name].cost, eco.best)
        loss, where = above_hindsight(scores[NO_DATA].cost, scores[name].cost), f"learned {when}"
        targets += [
            Target(
                f"at lights {where}, at most 6 % above hindsight", f"{excess} %", excess.value <= 6
            ),
            Target(f"at lights {where}, no data costs 2 % more", f"{loss} %", loss.value >= 2),
        ]
    return Result((table,), (*targets, _lawful("at lights", scores)))


def in_corridors(scores: Scores) -> Result:
    eco = scores[LEARNED]
    matched = {name: np.abs(each.time - eco.time) <= MATCHED for name, each in scores.items()}
    rows = tuple(
        (
            *(name, _mean(each.energy), _mean(each.time), int(matched[name].sum())),
            _saving(name, eco.energy, each.energy, matched[name]),
            *(_saving(name, eco.energy, each.energy), _saving(name, eco.cost, each.cost)),
        )
        for name, each in scores.items()
    )
    columns = (
        *("driver", "energy, kJ", "arrival, s", "arrive with eco"),
        *("eco saves on those, %", "on all, %", "on all, with time, %"),
    )
    table = Table(
        f"{len(eco.energy)} corridors of real lights, with queues, a real driver ahead and hills",
        columns,
        rows,
        f"A drive arrives with eco if it does so within {MATCHED:g} s. {_INTERVALS}",
    )
    saved = saving(eco.energy, scores["hierarchical"].energy, matched["hierarchical"])
    goal = "in corridors, 5 % less than hierarchical at equal arrival"
    targets = Target(goal, f"{saved} %", saved.value >= 5.0), _lawful("in corridors", scores)
    return Result((table,), targets)


def _saving(
    name: str, ours: Array, theirs: Array, usable: NDArray[np.bool_] | None = None
) -> str | None:
    return None if name == LEARNED else str(saving(ours, theirs, usable))


def _mean(values: Array) -> float:
    return round(float(np.nanmean(values)), 1)


def _lawful(where: str, scores: Scores) -> Target:
    failed = np.concatenate([score.failed for score in scores.values()])
    goal = f"{where}, every drive finishes without a red crossing or a collision"
    return Target(goal, f"{int(failed.sum())} of {len(failed)} failed", not failed.any())
