"""The loop closed through files: drive another car on a poor calibration, learn, drive again."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecodrive.bench.result import Result, Table, Target
from hil.campaign import run_all
from hil.random_scenarios import random_scenario
from hil.scenario import Scenario
from hil.tables.car import GnssError, VehicleTruth
from offline_learning.assembly import Data, assemble
from offline_learning.car import car_of
from offline_learning.check import Score, on_plant, score
from offline_learning.curriculum import LEARNING_SEEDS, green_light
from offline_learning.energy.fit import energy_sums, fit
from offline_learning.pipeline import learn
from offline_learning.rollouts import Rollout, digest_rollout, record
from offline_learning.terminal.stage_cost import fit_stage_cost
from runtime.control.registry import LEARNING_CONTROLLERS
from runtime.io.calibration_files import load_calibration, save_calibration
from runtime.model.calibration import Calibration

LADEN_CAR = VehicleTruth(delay=0.25, lag=0.55, wheel_scale=1.015, mass=2600.0)


def closed_loop(
    calibration: Calibration,
    routes: int = 20,
    logs: int = 10,
    controllers: Sequence[str] = LEARNING_CONTROLLERS,
    scheduler: str | None = None,
) -> Result:
    """The poor calibration is for the car of `calibration`, and knows a single drive of it."""
    poor = _poor_calibration(calibration)
    learned = _learn_from_logs(poor, logs)
    pairs = {
        name: [score(_drives(range(routes), name), each, scheduler) for each in (poor, learned)]
        for name in controllers
    }
    rows = tuple(
        (name, old.energy, new.energy, *new.saving_over(old), old.time, new.time)
        for name, (old, new) in pairs.items()
    )
    columns = (
        *("controller", "before, kJ", "after, kJ", "saving, %", "standard error, %"),
        *("before, s", "after, s"),
    )
    method = (
        f"Means of {routes} routes not used in learning. Before: learned from one cruise drive of "
        f"the standard car. After: from the MCAP logs of {logs} drives by eco on that calibration."
    )
    tables = (
        Table("Learning another car from its logs", columns, rows, method),
        _found(poor, learned),
    )
    return Result(tables, (_target(*pairs["eco"]),))


def _poor_calibration(calibration: Calibration) -> Calibration:
    """One launch says nothing of braking or of low speeds, so the energy models are guesses."""
    launch = Scenario(15.0, 15.0, lights=(green_light(200.0),))
    digest, mass = digest_rollout(Rollout(launch, LEARNING_SEEDS, "cruise"), None), calibration.mass
    trip = digest.trip
    assert trip is not None
    steps = np.column_stack([trip.speed, trip.acceleration, trip.driving - mass * trip.mechanical])
    model, stage_cost = fit(energy_sums(trip), mass), fit_stage_cost(steps)
    car = replace(car_of(calibration), model=model, stage_cost=stage_cost)
    return assemble(car, Data(leads=calibration.leads).plus([digest], ["one cruise drive"]))


def _learn_from_logs(start: Calibration, count: int) -> Calibration:
    drives = _drives(range(LEARNING_SEEDS, LEARNING_SEEDS + count), "eco")
    with tempfile.TemporaryDirectory() as name:
        # The files are on this machine, where a cluster's workers could not reach them.
        job = partial(record, calibration=start, folder=Path(name))
        learned = learn(run_all(job, drives, progress="Logging drives"), check_routes=0)
        save_calibration(learned.calibration, Path(name))
        return load_calibration(Path(name))


def _drives(seeds: range, controller: str) -> list[Rollout]:
    drives = [Rollout(random_scenario(s, lead=s % 2 == 1), s, controller) for s in seeds]
    return on_plant(drives, LADEN_CAR, GnssError().bound)


def _found(before: Calibration, after: Calibration) -> Table:
    rows = (
        ("mass, kg", before.mass, after.mass, LADEN_CAR.mass),
        ("delay, s", before.actuator.delay, after.actuator.delay, LADEN_CAR.delay),
        ("lag, s", before.actuator.lag, after.actuator.lag, LADEN_CAR.lag),
        ("wheel scale", before.wheel_scale, after.wheel_scale, LADEN_CAR.wheel_scale),
    )
    return Table("What the logs said of that car", ("", "before", "learned", "truth"), rows)


def _target(before: Score, after: Score) -> Target:
    saving, error = after.saving_over(before)
    return Target(
        "from its logs alone, eco saves more than two standard errors, and no drive fails",
        f"{saving:.1f} +- {error:.1f} %, {after.failures} failed",
        saving > 2.0 * error and after.failures == 0,
    )
