"""Every driver through every recorded world, each drive judged by the plant's truth."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ecodrive.bench.energy.tuning import is_lawful
from ecodrive.bench.learning.recordings import Half
from ecodrive.bench.learning.worlds import (
    APPROACH,
    DEPARTURE,
    Worlds,
    learned_from,
    learned_that_day,
)
from ecodrive.bench.optimum.hindsight import least_cost, optimum_for
from hil.campaign import run_all
from hil.scenario import Scenario
from hil.sim import simulate
from offline_learning.behaviour.signals import pool_junctions
from offline_learning.curriculum import LEARNING_SEEDS
from offline_learning.ingestion import ingest
from offline_learning.rollouts import Rollout, record
from runtime.arrays import Array
from runtime.control.objective import prices
from runtime.control.registry import make_controller
from runtime.io.calibration_files import load_calibration
from runtime.model.calibration import Calibration, Junction
from runtime.model.tuning import Tuning

LEARNED, NO_DATA, SHIPPED = "eco", "eco, no data", "eco, as shipped"
THAT_DAY = "eco, 12 min of that day"
FURTHER_BACK = "eco, no data, further back"
LESSONS = {NO_DATA: 0.0, "eco, 5 min": 300.0, "eco, 20 min": 1200.0, LEARNED: math.inf}  # s
BASELINES = ("hierarchical", "cruise")
QUEUE_LOGS = 10  # drives through corridors, from whose logs the queues are learned
_WIDE_HEADWAY = 3.0  # s
_HINDSIGHT_TIME = 140.0  # s, in which any drive past a single light is over

Calibrations = Mapping[str, Calibration]


@dataclass(frozen=True, slots=True)
class Driver:
    controller: str
    calibration: Calibration
    time_headway: float = 0.0  # s


@dataclass(frozen=True, slots=True)
class Score:
    """One driver. Each array has a value for each drive."""

    energy: Array  # kJ
    time: Array  # s
    cost: Array  # kJ, of the energy and the time at its price
    gap: Array  # m, on average
    failed: Array  # 1 for a red crossing, a collision or a drive that did not finish
    best: Array  # kJ in hindsight, where sought: the energy behind a driver, the cost at a light


def calibrations(half: Half, worlds: Worlds) -> dict[str, Calibration]:
    shipped, trips = load_calibration(), half.trips()
    learned = {name: learned_from(shipped, trips, worlds.lights, t) for name, t in LESSONS.items()}
    return learned | {SHIPPED: shipped}


def with_queues(learned: Calibrations, known: Worlds, folder: Path) -> Calibrations:
    """The queues are the rig's, so they are learned as in a car: from the logs of drives."""
    calibration, seeds = learned[LEARNED], range(LEARNING_SEEDS, LEARNING_SEEDS + QUEUE_LOGS)
    drives = [Rollout(known.corridor(seed), seed, "cruise") for seed in seeds]
    job = partial(record, calibration=calibration, folder=folder)
    logs = ingest(run_all(job, drives, progress="Logging queues"), (), None)
    seen = pool_junctions(each.junctions for each in logs.observations)
    queues = {name: Junction(queues=junction.queues) for name, junction in seen.items()}
    junctions = pool_junctions([calibration.junctions, queues])
    return {**learned, LEARNED: replace(calibration, junctions=junctions)}


def behind_drivers(worlds: Worlds, learned: Calibrations, count: int) -> dict[str, Score]:
    drivers = _drivers(learned, *LESSONS, SHIPPED)
    drivers[FURTHER_BACK] = replace(drivers[NO_DATA], time_headway=_WIDE_HEADWAY)
    return scores(drivers, worlds.behind_a_driver, count, optimum=True)


def at_lights(worlds: Worlds, learned: Calibrations, count: int) -> dict[str, Score]:
    job = partial(_least_cost, learned[LEARNED])
    best = run_all(job, [worlds.at_a_light(n) for n in range(count)], progress="Hindsight")
    learned = {**learned, THAT_DAY: learned_that_day(learned[LEARNED], worlds.lights[:2])}
    driven = scores(_drivers(learned, *LESSONS, THAT_DAY), worlds.at_a_light, count)
    return {name: replace(score, best=np.array(best)) for name, score in driven.items()}


def in_corridors(worlds: Worlds, learned: Calibrations, count: int) -> dict[str, Score]:
    return scores(_drivers(learned, LEARNED, NO_DATA), worlds.corridor, count)


def scores(
    drivers: Mapping[str, Driver],
    world: Callable[[int], Scenario],
    count: int,
    *,
    optimum: bool = False,
) -> dict[str, Score]:
    drives, found = [(number, world(number)) for number in range(count)], {}
    for name, driver in drivers.items():
        outcomes = run_all(partial(_drive, driver, optimum), drives, progress=name)
        found[name] = Score(*np.array(outcomes).T)
    return found


def _drivers(learned: Calibrations, *names: str) -> dict[str, Driver]:
    baselines = {name: Driver(name, learned[NO_DATA]) for name in BASELINES}
    return {name: Driver("eco", learned[name]) for name in names} | baselines


def _drive(driver: Driver, optimum: bool, job: tuple[int, Scenario]) -> tuple[float, ...]:
    (seed, scenario), calibration = job, driver.calibration
    scenario = replace(scenario, tuning=Tuning(time_headway=driver.time_headway))
    planner = make_controller(driver.controller, calibration)
    drive = simulate(scenario, planner, calibration, seed=seed, wires=False)
    energy, time = drive.summary["energy_kj"], drive.summary["travel_time_s"]
    cost = energy + 1e-3 * prices(calibration.stage_cost, scenario.flow_speed).time * time
    gap = float(np.nanmean(drive.trace["gap"])) if scenario.lead else math.nan
    best = optimum_for(scenario, drive, seed=seed) if optimum and is_lawful(drive) else None
    return energy, time, cost, gap, not is_lawful(drive), 1e-3 * best.energy if best else math.nan


def _least_cost(calibration: Calibration, scenario: Scenario) -> float:
    priced = prices(calibration.stage_cost, scenario.flow_speed)
    joules = least_cost(scenario, priced, APPROACH + DEPARTURE, _HINDSIGHT_TIME)
    return math.nan if joules is None else 1e-3 * joules
