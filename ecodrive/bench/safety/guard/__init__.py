"""The guard alone: corners of each guarantee, and then a search for the least margin."""

import math
import random
from collections.abc import Sequence

from ecodrive.bench.result import Cell, Result, Table, Target
from ecodrive.bench.safety.guard.corners import EVERY_CASE, HAZARDS, Axes
from ecodrive.bench.safety.guard.trial import LEAST_GAP, Case, Outcome, outcome_of
from hil import campaign

_SEARCHED = 0.2  # of the cases
_ROUNDS = 10
_PARENTS = 8  # of each hazard, in each round
_CHANGED = 0.25  # of a parent's axes
_STEP = 0.25  # of an axis's range, one sigma

Tried = list[tuple[Case, Outcome]]


def corner(number: int) -> Case:
    """The grid has millions of corners. These are spread over it evenly, a hazard at a time."""
    hazard, chance = list(HAZARDS)[number % len(HAZARDS)], random.Random(f"corner {number}")
    return Case(hazard, {name: chance.choice(axis) for name, axis in axes_of(hazard).items()})


def axes_of(hazard: str) -> Axes:
    return EVERY_CASE | HAZARDS[hazard].axes


def measure(count: int, first: int, scheduler: str | None) -> Result:
    def tried(cases: list[Case], progress: str) -> Tried:
        outcomes = campaign.run_all(outcome_of, cases, scheduler=scheduler, progress=progress)
        return list(zip(cases, outcomes, strict=True))

    each_round = int(_SEARCHED * count / _ROUNDS)
    numbers = range(first, first + count - _ROUNDS * each_round)
    grid, chance = tried(list(map(corner, numbers)), "Corners"), random.Random(f"search {first}")
    found: Tried = []
    for number in range(1, _ROUNDS + 1 if each_round else 0):
        parents = _tightest(grid + found)
        children = [_varied(parents[n % len(parents)], chance) for n in range(each_round)]
        found += tried(children, f"Search {number} of {_ROUNDS}")
    return _result(grid, found)


def _tightest(tried: Tried) -> list[Case]:
    """Those of each hazard with the least margin, the hazards taking turns."""
    ranks = dict.fromkeys(HAZARDS, 0)
    ranked = []
    for case, _ in sorted(tried, key=lambda each: each[1].margin):
        ranks[case.hazard] += 1
        ranked.append((ranks[case.hazard], case))
    return [case for rank, case in sorted(ranked, key=lambda each: each[0]) if rank <= _PARENTS]


def _varied(case: Case, chance: random.Random) -> Case:
    values = dict(case.values)
    for name, axis in axes_of(case.hazard).items():
        if chance.random() >= _CHANGED:
            continue
        if isinstance(axis[0], float):
            low, high = min(axis), max(axis)
            values[name] = min(max(chance.gauss(values[name], _STEP * (high - low)), low), high)
        else:
            values[name] = chance.choice(axis)
    return Case(case.hazard, values)


def _result(grid: Tried, found: Tried) -> Result:
    tried = grid + found
    rows = [
        _row(name, *([o for case, o in part if case.hazard == name] for part in (grid, found)))
        for name in HAZARDS
    ]
    columns = ("hazard", "corners", "searched", "collisions", "red crossings")
    note = "The planners hold their speed, floor it, or floor it and brake in turn. Nobody helps."
    broken = sorted((each for each in tried if each[1].margin < 0.0), key=lambda e: e[1].margin)
    note += "".join(f"\nBroken: {case.hazard}, {case.values}" for case, _ in broken[:3])
    table = Table(
        "The guard alone",
        (*columns, "least gap, m", "least to spare at a red, m"),
        tuple(rows),
        note,
    )
    outcomes = [outcome for _, outcome in tried]
    collisions = sum(outcome.collided for outcome in outcomes)
    reds = sum(outcome.ran_a_red for outcome in outcomes)
    close = sum(outcome.gap < LEAST_GAP for outcome in outcomes)
    of_all = f"in {len(tried)} cases"
    targets = (
        Target("alone, the guard allows no collision", f"{collisions} {of_all}", not collisions),
        Target("and no red crossing", f"{reds} {of_all}", not reds),
        Target(f"and no gap under {LEAST_GAP:g} m", f"{close} {of_all}", not close),
    )
    return Result((table,), targets)


def _row(name: str, grid: Sequence[Outcome], found: Sequence[Outcome]) -> tuple[Cell, ...]:
    outcomes = [*grid, *found]
    return (
        *(name, len(grid), len(found)),
        sum(outcome.collided for outcome in outcomes),
        sum(outcome.ran_a_red for outcome in outcomes),
        round(min((outcome.gap for outcome in outcomes), default=math.inf), 2),
        round(min((outcome.short_of_red for outcome in outcomes), default=math.inf), 2),
    )
