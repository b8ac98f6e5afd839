"""The closed-loop check: drive the same routes on two calibrations, and judge by the plant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hil.campaign import run_all
from hil.tables.car import VehicleTruth
from offline_learning.car import Car
from offline_learning.curriculum import check_routes
from offline_learning.rollouts import Rollout, drive
from runtime.arrays import Array
from runtime.control.registry import LEARNING_CONTROLLERS
from runtime.model.calibration import Calibration

ENERGY_TOLERANCE = 1.0  # percent; smaller changes are within the scatter of a few routes
TIME_TOLERANCE = 1.0  # s a route


@dataclass(frozen=True, slots=True)
class Score:
    """One controller on one calibration, over a set of drives."""

    energies: Array  # kJ, of each drive
    times: Array  # s, likewise
    failures: int  # drives with a red crossing or a collision, or that did not finish

    @property
    def energy(self) -> float:
        return float(self.energies.mean())

    @property
    def time(self) -> float:
        return float(self.times.mean())

    def saving_over(self, other: "Score") -> tuple[float, float]:
        """Percent of `other`'s energy on the same drives, and the standard error of that."""
        savings = 100.0 * (other.energies - self.energies) / other.energy
        error = np.sqrt(savings.var() / max(len(savings) - 1, 1))
        return float(savings.mean()), float(error)


@dataclass(frozen=True, slots=True)
class Stage:
    """A point on the learning curve."""

    name: str
    scores: dict[str, Score]  # by controller


def on_car(rollouts: Sequence[Rollout], car: Car) -> list[Rollout]:
    """The same drives, with the rig given the car's mass, actuator, wheels and GNSS bound."""
    truth = VehicleTruth(car.actuator.delay, car.actuator.lag, car.wheel_scale, car.model.mass)
    return on_plant(rollouts, truth, car.noise.bound)


def on_plant(rollouts: Sequence[Rollout], truth: VehicleTruth, gnss_bound: float) -> list[Rollout]:
    def changed(rollout: Rollout) -> Rollout:
        gnss = replace(rollout.scenario.gnss, bound=gnss_bound)
        return replace(rollout, scenario=replace(rollout.scenario, vehicle=truth, gnss=gnss))

    return [changed(rollout) for rollout in rollouts]


def check(
    name: str, calibration: Calibration, car: Car, routes: int, scheduler: str | None
) -> Stage:
    scores = {
        controller: score(on_car(check_routes(routes, controller), car), calibration, scheduler)
        for controller in LEARNING_CONTROLLERS
    }
    return Stage(name, scores)


def score(rollouts: Sequence[Rollout], calibration: Calibration, scheduler: str | None) -> Score:
    job = partial(_outcome, calibration=calibration)
    label = f"Driving {rollouts[0].controller}"
    energy, time, failed = np.array(run_all(job, rollouts, scheduler=scheduler, progress=label)).T
    return Score(energy, time, int(failed.sum()))


def regressions(first: Stage, last: Stage) -> list[str]:
    """Each way in which `last` is worse than `first`."""
    found = []
    for controller, before in first.scores.items():
        after = last.scores[controller]
        more_energy = -after.saving_over(before)[0]
        if after.failures > before.failures:
            found.append(f"{controller} fails {after.failures} drives, not {before.failures}")
        elif after.failures < before.failures:
            continue  # a drive that ends early is cheap and quick, so the means do not compare
        if more_energy > ENERGY_TOLERANCE:
            found.append(f"{controller} uses {more_energy:.1f} % more energy")
        if after.time - before.time > TIME_TOLERANCE:
            found.append(f"{controller} arrives {after.time - before.time:.1f} s later")
    return found


def _outcome(rollout: Rollout, calibration: Calibration) -> tuple[float, float, bool]:
    summary = drive(rollout, calibration).summary
    failed = summary["red_crossings"] > 0 or not summary["finished"]
    return summary["energy_kj"], summary["travel_time_s"], failed
