"""One case: the guard, a planner that is no help, and the margin that the plant's truth shows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecodrive.bench.safety.guard.corners import Values, scenario_of
from hil.drive import Drive
from hil.scenario import Scenario
from hil.sim import simulate
from hil.world.interface import Signal
from hil.world.plant import PlantWorld
from runtime.model.envelope import MAX_REQUEST
from runtime.model.plan import Plan, Situation
from runtime.model.samples import CYCLE, Phase

LEAST_GAP = 1.0  # m that the guarantee leaves to a vehicle
LEAST_TO_A_RED = 0.2  # m, and to a line that is red all along
_BRAKES_FOR, _EVERY = 1.0, 3.0  # s, of the planner that does both
_PLENTY = 5.0  # s before red
_BRAKING, _FEEBLY = -2.5, -2.0  # m/s²


class Case(NamedTuple):
    hazard: str
    values: Values


class Outcome(NamedTuple):
    gap: float  # m, the least to a vehicle; inf without one
    short_of_red: float  # m before a line, or to spare when it turned red; inf without one
    collided: bool
    ran_a_red: bool
    owed_to_red: float = 0.0  # m

    @property
    def margin(self) -> float:
        """Metres; negative where a guarantee is broken."""
        return min(
            self.gap - LEAST_GAP, -1.0 if self.ran_a_red else self.short_of_red - self.owed_to_red
        )


@dataclass(frozen=True, slots=True)
class _Heedless:
    """It never heeds the lead. The one that brakes late does so, feebly, once a green is over."""

    habit: str
    speed: float  # m/s, at the start

    def plan(self, situation: Situation) -> Plan:
        acceleration = MAX_REQUEST
        closed = situation.lights and situation.lights[0].phase is not Phase.GREEN
        if self.habit == "brakes late" and closed and situation.speed > self.speed / 2.0:
            acceleration = _FEEBLY
        elif self.habit in ("holds its speed", "brakes late"):
            acceleration = min(max(0.5 * (self.speed - situation.speed), -0.3), 0.3)
        elif self.habit != "floors it" and situation.time % _EVERY >= _EVERY - _BRAKES_FOR:
            acceleration = _BRAKING
        return Plan(situation.time, (acceleration,) * 5, (), ())


def drive(case: Case) -> tuple[Scenario, Drive]:
    scenario, seed = scenario_of(*case)
    planner = _Heedless(case.values["planner"], max(scenario.initial_speed, 2.0))
    return scenario, simulate(scenario, planner, None, seed=seed, wires=False)


def outcome_of(case: Case) -> Outcome:
    scenario, driven = drive(case)
    summary, signals = driven.summary, PlantWorld(scenario).signals
    margins = [
        _short_of_red(driven, light.position, signal)
        for light, signal in zip(scenario.lights, signals, strict=True)
    ]
    gap, nearest = summary.get("min_gap_m", math.inf), min(margins, default=math.inf)
    owed = LEAST_TO_A_RED if case.hazard == "a red light" else 0.0
    return Outcome(gap, nearest, bool(summary["collisions"]), bool(summary["red_crossings"]), owed)


def _short_of_red(driven: Drive, line: float, signal: Signal) -> float:
    """Metres before the line at the end; or, once past it, those that were to spare at red."""
    trace = driven.trace
    if trace["s"][-1] <= line:
        return float(line - trace["s"][-1])
    crossed = driven.summary["crossings_s"][-1]
    waits = np.arange(0.0, _PLENTY, CYCLE)
    spare = next((t for t in waits if signal.phase_at(crossed + t) is Phase.RED), _PLENTY)
    return float(spare * max(np.interp(crossed, trace["t"], trace["v"]), 1.0))
