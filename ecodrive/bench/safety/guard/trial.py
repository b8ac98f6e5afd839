"""One case: the guard, a planner that is no help, and the margin that the plant's truth shows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecodrive.bench.safety.guard.corners import Values, scenario_of
from hil.drive import Drive
from hil.scenario import Scenario
from hil.sim import simulate
from hil.world.plant import PlantWorld
from runtime.model.envelope import MAX_REQUEST
from runtime.model.plan import Plan, Situation
from runtime.model.samples import Phase
from runtime.model.status import Mode

LEAST_GAP = 1.0  # m that the guarantee leaves to a vehicle
_BRAKES_FOR, _EVERY = 1.0, 3.0  # s, of the planner that does both
_BRAKING = -2.5  # m/s²


class Case(NamedTuple):
    hazard: str
    values: Values


class Outcome(NamedTuple):
    gap: float  # m, the least to a vehicle; inf without one
    short_of_red: float  # m, the nearest to a line while it was red; inf without one
    collided: bool
    ran_a_red: bool

    @property
    def margin(self) -> float:
        """Metres; negative where a guarantee is broken."""
        return min(self.gap - LEAST_GAP, -1.0 if self.ran_a_red else self.short_of_red)


@dataclass(frozen=True, slots=True)
class _Heedless:
    """It looks at neither the lead nor the lights."""

    habit: str
    speed: float  # m/s, at the start

    def plan(self, situation: Situation) -> Plan:
        acceleration = MAX_REQUEST
        if self.habit == "holds its speed":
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
    summary, trace, nearest = driven.summary, driven.trace, np.inf
    for light, signal in zip(scenario.lights, PlantWorld(scenario).signals, strict=True):
        red = np.array([signal.phase_at(time) is Phase.RED for time in trace["t"].tolist()])
        guarded = red & np.isin(trace["mode"], (Mode.ENGAGED, Mode.STOPPING))
        nearest = min(nearest, np.abs(trace["s"][guarded] - light.position).min(initial=np.inf))
    gap = summary.get("min_gap_m", np.inf)
    return Outcome(gap, float(nearest), bool(summary["collisions"]), bool(summary["red_crossings"]))
