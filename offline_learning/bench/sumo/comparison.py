"""The drives of the comparison: SUMO's drivers first, then eco on the best one's timetable."""

from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import fmean
from typing import Any

from hil.baselines.optimum.hindsight import optimum_for
from hil.campaign import run_all
from hil.controllers import make_controller
from hil.random_scenarios import random_scenario
from hil.scenario import Scenario, SumoSettings
from hil.sim import simulate
from hil.sumo.energy import sample_energy
from hil.sumo.glosa_tuning import tune
from hil.sumo.own_drivers import drive_by_sumo
from hil.sumo.vehicle_types import SumoDriver
from hil.sumo.world import sumo_world
from runtime.calibration import Calibration

TRAFFIC = (0.0, 500.0)  # vehicles an hour
MODELS = ("IDM", "ACC")

Summary = dict[str, Any]
Rivals = dict[SumoDriver, list[Summary]]  # one summary a signal plan

_sumo_energy = cache(sample_energy)


@dataclass(frozen=True, slots=True)
class Comparison:
    traffic: float
    rivals: Rivals
    eco: list[Summary]
    optima: list[float | None]  # kJ, for eco's arrival; None where none was found


def best_of(rivals: Rivals) -> SumoDriver:
    return min(rivals, key=lambda driver: fmean(each["energy_kj"] for each in rivals[driver]))


def compare(plans: int, calibration: Calibration, scheduler: str | None) -> list[Comparison]:
    pairs = [(traffic, model) for model in MODELS for traffic in TRAFFIC]
    job = partial(_drive_rivals, plans)
    driven = run_all(job, pairs, scheduler=scheduler, progress="Tuning GLOSA")
    rivals: dict[float, Rivals] = {traffic: {} for traffic in TRAFFIC}
    for (traffic, _), each in zip(pairs, driven, strict=True):
        rivals[traffic] |= each
    return [_against(rivals[traffic], traffic, calibration, scheduler) for traffic in TRAFFIC]


def _against(
    rivals: Rivals, traffic: float, calibration: Calibration, scheduler: str | None
) -> Comparison:
    tasks = [
        (seed, _with_deadline(_scenario(seed, traffic), summary))
        for seed, summary in enumerate(rivals[best_of(rivals)])
    ]
    job = partial(_drive_eco, calibration)
    outcomes = run_all(job, tasks, scheduler=scheduler, progress="Driving eco")
    return Comparison(traffic, rivals, [eco for eco, _ in outcomes], [best for _, best in outcomes])


def _scenario(seed: int, traffic: float) -> Scenario:
    return replace(random_scenario(seed, lead=False), sumo=SumoSettings(traffic=traffic))


def _with_deadline(scenario: Scenario, rival: Summary) -> Scenario:
    """Pass the last light no later than the rival did. The way there is eco's own choice."""
    *before, last = scenario.lights
    if not rival["finished"]:
        return scenario
    return replace(scenario, lights=(*before, replace(last, cross_by=rival["crossings_s"][-1])))


def _drive_rivals(plans: int, pair: tuple[float, str]) -> Rivals:
    traffic, model = pair
    scenarios = [_scenario(seed, traffic) for seed in range(plans)]
    return {
        driver: [drive_by_sumo(each, seed, driver).summary() for seed, each in enumerate(scenarios)]
        for driver in (SumoDriver(model), SumoDriver(model, tune(model, scenarios)))
    }


def _drive_eco(
    calibration: Calibration, task: tuple[int, Scenario]
) -> tuple[Summary, float | None]:
    seed, scenario = task
    planner = make_controller("eco", calibration)
    with sumo_world(scenario, seed) as world:
        drive = simulate(scenario, planner, calibration, seed=seed, wires=False, world=world)
    optimum = optimum_for(random_scenario(seed, lead=False), drive, _sumo_energy())
    return drive.summary, None if optimum is None else optimum.energy / 1e3
