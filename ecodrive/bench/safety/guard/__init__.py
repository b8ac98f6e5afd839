"""The guard alone: corners of each guarantee, and then a search for the least margin."""

import itertools
import math
import random
from collections.abc import Sequence

from ecodrive.bench.result import Cell, Result, Table, Target
from ecodrive.bench.safety.guard.corners import EVERY_CASE, HAZARDS, Axes
from ecodrive.bench.safety.guard.trial import LEAST_GAP, LEAST_TO_A_RED, Case, Outcome, outcome_of
from hil import campaign

_SEARCHED = 0.2  # of the cases
_CLIMB = 80  # cases, one after another, from each start of the search
_CHANGED = 0.25  # of the axes, at each step
_STEP = 0.25  # of an axis's range, one sigma

Tried = list[tuple[Case, Outcome]]


def corner(number: int) -> Case:
    """The grid has millions of corners. These are spread over it evenly, a hazard at a time."""
    hazard, chance = list(HAZARDS)[number % len(HAZARDS)], random.Random(f"corner {number}")
    return Case(hazard, {name: chance.choice(axis) for name, axis in axes_of(hazard).items()})


def axes_of(hazard: str) -> Axes:
    return EVERY_CASE | HAZARDS[hazard].axes


def measure(count: int, first: int, scheduler: str | None) -> Result:
    climbs = int(_SEARCHED * count / _CLIMB)
    cases = list(map(corner, range(first, first + count - climbs * _CLIMB)))
    outcomes = campaign.run_all(outcome_of, cases, scheduler=scheduler, progress="Corners")
    grid = list(zip(cases, outcomes, strict=True))
    starts = _tightest(grid)[:climbs]
    found = campaign.run_all(climb, starts, scheduler=scheduler, progress="Searching")
    return _result(grid, [each for tried in found for each in tried])


def climb(start: tuple[Case, Outcome], steps: int = _CLIMB) -> Tried:
    """Vary the case at random, and go on from whatever leaves no more margin."""
    best, chance, tried = start, random.Random(f"search {start[0]}"), []
    for _ in range(steps):
        case = _varied(best[0], chance)
        tried.append((case, outcome_of(case)))
        best = min(tried[-1], best, key=_margin)
    return tried


def _margin(tried: tuple[Case, Outcome]) -> float:
    return tried[1].margin


def _tightest(tried: Tried) -> Tried:
    """The least margins first, the hazards taking turns."""
    places = {name: itertools.count() for name in HAZARDS}
    return sorted(sorted(tried, key=_margin), key=lambda each: next(places[each[0].hazard]))


def _varied(case: Case, chance: random.Random) -> Case:
    values = dict(case.values)
    for name, axis in axes_of(case.hazard).items():
        if chance.random() >= _CHANGED:
            continue
        if isinstance(axis[0], float):
            low, high = min(axis), max(axis)
            moved = round(chance.gauss(values[name], _STEP * (high - low)), 2)
            values[name] = min(max(moved, low), high)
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
    note = "The planners hold their speed, floor it, or brake at the wrong time. Nobody helps."
    broken = _tightest([each for each in tried if each[1].margin < 0.0])[: len(HAZARDS)]
    note += "".join(f"\nBroken: {case.hazard}, {case.values}" for case, _ in broken)
    table = Table(
        "The guard alone",
        (*columns, "least gap, m", "least to spare at a red, m"),
        tuple(rows),
        note,
    )
    outcomes = [outcome for _, outcome in tried]
    collisions = sum(outcome.collided for outcome in outcomes)
    reds = sum(outcome.ran_a_red for outcome in outcomes)
    close = sum(outcome.margin < 0.0 for outcome in outcomes)
    of_all = f"in {len(tried)} cases"
    targets = (
        Target("alone, the guard allows no collision", f"{collisions} {of_all}", not collisions),
        Target("and no red crossing", f"{reds} {of_all}", not reds),
        Target(
            f"and it leaves {LEAST_GAP:g} m to a vehicle, and {LEAST_TO_A_RED:g} m to a red",
            f"less in {close} of them",
            not close,
        ),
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
