"""Tunes SUMO's GLOSA device in its favour: for least energy, on the drives that then test it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from hil.scenario import Scenario
from hil.sumo.own_drivers import drive_by_sumo
from hil.sumo.vehicle_types import Glosa, SumoDriver

CLOSE = 1.01  # of the least energy
START = Glosa(1000.0, 0.5, 0.0, 2.0, use_queue=False, ignore_model=True, trust_timing=False)
CHOICES: dict[str, Sequence[Any]] = {
    "ignore_model": (False, True),
    "min_speed": (0.1, 0.5, 1.5, 3.0, 5.0),
    "switch_time": (0.0, 1.0, 2.0, 3.0, 5.0),
    "speed_up": (0.0, 0.5, 1.0),
    "trust_timing": (False, True),
    "use_queue": (False, True),
    "reach": (100.0, 250.0, 1000.0),
}


class _Score(NamedTuple):
    energy: float  # J a drive; infinite for a driver who runs a red, collides or does not arrive
    arrival: float  # s


def tune(model: str, scenarios: Sequence[Scenario]) -> Glosa:
    """Change one setting at a time, until no change saves energy. A drive's seed is its index.

    Of the settings that come close to the least energy, the one that arrives first wins: a
    device that only dawdles would hand an easy deadline to whoever must keep up with it.
    """
    scores: dict[Glosa, _Score] = {}

    def energy(glosa: Glosa) -> float:
        if glosa not in scores:
            scores[glosa] = _score(SumoDriver(model, glosa), scenarios)
        return scores[glosa].energy

    best, before = START, None
    while best != before:
        before = best
        for name, values in CHOICES.items():
            best = min([best, *(replace(best, **{name: value}) for value in values)], key=energy)
    close = [glosa for glosa in scores if energy(glosa) <= CLOSE * energy(best)]
    return min(close, key=lambda glosa: (round(scores[glosa].arrival), energy(glosa)))


def _score(driver: SumoDriver, scenarios: Sequence[Scenario]) -> _Score:
    ends = []
    for seed, scenario in enumerate(scenarios):
        judge = drive_by_sumo(scenario, seed, driver)
        if judge.red_crossings or judge.ending != "finished":
            return _Score(math.inf, 0.0)
        ends.append(judge.last)
    return _Score(fmean(end.energy for end in ends), fmean(end.time for end in ends))
