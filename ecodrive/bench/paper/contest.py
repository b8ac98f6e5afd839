"""One scenario under one set of conditions: each controller against baselines tuned to it."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ecodrive.bench.paper.baselines import FreeRoadPlanner, TrackingCruise, Tuner
from ecodrive.bench.paper.conditions import Conditions
from ecodrive.bench.paper.published import CLAIMS
from ecodrive.bench.paper.world import Run
from hil.scenario import Scenario
from runtime.control.cruise import Cruise
from runtime.control.hierarchical.planner import Hierarchical
from runtime.control.registry import make_controller
from runtime.model.calibration import Calibration
from runtime.model.plan import Planner

OPTIMUM = "optimum"


class Job(NamedTuple):
    conditions: Conditions
    scenario: str
    seed: int  # of the training, and of the fixes
    controllers: tuple[str, ...]  # the optimum finishes with the first


@dataclass(frozen=True, slots=True)
class Entry:
    """A drive and its baselines."""

    run: Run
    baselines: dict[str, Run]  # by name


@dataclass(frozen=True, slots=True)
class Score:
    energy: float  # kJ; NaN where the optimum was not found
    arrival: float  # s
    baselines: dict[str, float]  # kJ, by name
    mismatch: float  # s, the largest between its arrival and a baseline's

    def saving(self, baseline: str) -> float:
        return 100.0 * (1.0 - self.energy / self.baselines[baseline])


def drive(job: Job) -> dict[str, Entry]:
    """By controller, with `OPTIMUM` among them if there is one."""
    conditions, world = job.conditions, job.conditions.world
    road, calibration = conditions.road(job.scenario), conditions.trained(job.seed)
    tuners = {
        claim.baseline: Tuner(partial(_baseline, job, road, calibration, claim.baseline))
        for claim in CLAIMS
        if job.scenario in claim.scenarios
    }
    entries = {}
    for name in job.controllers:
        run = world.drive(road, make_controller(name, calibration), calibration, job.seed)
        entries[name] = Entry(run, {key: each.matched(run.arrival) for key, each in tuners.items()})
    first = entries[job.controllers[0]]
    if best := world.optimum(road, first.run, conditions.judge):
        entries[OPTIMUM] = Entry(best, first.baselines)
    return entries


def score(job: Job) -> dict[str, Score]:
    judge = job.conditions.judge
    scores = {
        name: Score(
            entry.run.energy(judge),
            entry.run.arrival,
            {key: run.energy(judge) for key, run in entry.baselines.items()},
            max(abs(run.arrival - entry.run.arrival) for run in entry.baselines.values()),
        )
        for name, entry in drive(job).items()
    }
    return {OPTIMUM: replace(scores[job.controllers[0]], energy=math.nan)} | scores


def _baseline(job: Job, road: Scenario, calibration: Calibration, name: str, aim: float) -> Run:
    """A drive that aims to finish at `aim`, by its set speed or its last crossing time."""
    conditions, world = job.conditions, job.conditions.world
    *others, last = road.lights
    speed, crossing = (last.position + world.run_out) / aim, aim - world.run_out / road.flow_speed
    planner: Planner
    if name == "cruise" and conditions.our_baselines:
        planner = Cruise(calibration.actuator, speed)
    elif name == "cruise":
        planner = TrackingCruise(speed, conditions.weight)
    elif conditions.our_baselines:
        planner = Hierarchical(calibration.stage_cost, calibration.actuator, pace=speed)
        road = replace(road, lights=(*others, replace(last, cross_by=crossing)))
    else:
        planner = FreeRoadPlanner(calibration.energy, crossing, conditions.weight)
        world = replace(world, raw_fixes=conditions.raw_fixes)
    return world.drive(road, planner, calibration, job.seed)
