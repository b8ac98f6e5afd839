"""The drives of the comparison: SUMO's drivers, eco, and the optimum at eco's arrival."""

from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import fmean
from typing import Any

from ecodrive.bench.optimum.hindsight import optimum_for
from hil.campaign import run_all
from hil.random_scenarios import random_scenario
from hil.scenario import Scenario
from hil.sim import simulate
from hil.sumo.energy import sample_energy
from hil.sumo.glosa_tuning import tune
from hil.sumo.own_drivers import drive_by_sumo
from hil.sumo.vehicle_types import SumoDriver
from hil.sumo.world import sumo_world
from hil.tables.traffic import SumoSettings
from runtime.control.registry import make_controller
from runtime.model.calibration import Calibration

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
    comparisons = []
    for traffic in TRAFFIC:
        eco = partial(_drive_eco, calibration, traffic)
        outcomes = run_all(eco, range(plans), scheduler=scheduler, progress="Driving eco")
        summaries, optima = zip(*outcomes, strict=True)
        comparisons.append(Comparison(traffic, rivals[traffic], list(summaries), list(optima)))
    return comparisons


def _scenario(seed: int, traffic: float) -> Scenario:
    return replace(random_scenario(seed, lead=False), sumo=SumoSettings(traffic=traffic))


def _drive_rivals(plans: int, pair: tuple[float, str]) -> Rivals:
    traffic, model = pair
    scenarios = [_scenario(seed, traffic) for seed in range(plans)]
    return {
        driver: [drive_by_sumo(each, seed, driver).summary() for seed, each in enumerate(scenarios)]
        for driver in (SumoDriver(model), SumoDriver(model, tune(model, scenarios)))
    }


def _drive_eco(calibration: Calibration, traffic: float, seed: int) -> tuple[Summary, float | None]:
    scenario, planner = _scenario(seed, traffic), make_controller("eco", calibration)
    with sumo_world(scenario, seed) as world:
        drive = simulate(scenario, planner, calibration, seed=seed, wires=False, world=world)
    optimum = optimum_for(random_scenario(seed, lead=False), drive, _sumo_energy())
    return drive.summary, None if optimum is None else optimum.energy / 1e3
