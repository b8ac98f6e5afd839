"""All that a calibration says of the car and its receiver, and where each value came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from hil.scenario import Scenario
from hil.tables.car import VehicleTruth
from hil.trial import for_the_actuator
from offline_learning.digest import Digest, Evidence, pool
from offline_learning.energy import fit
from offline_learning.energy.plausibility import check_mass
from offline_learning.energy.trip import Trip
from offline_learning.evidence.actuator import estimate_actuator
from offline_learning.evidence.noise import NoiseModel, default_noise, estimate_noise
from offline_learning.evidence.wheel_scale import estimate_wheel_scale
from offline_learning.terminal.stage_cost import fit_stage_cost
from runtime.arrays import Array
from runtime.errors import EcodriveError
from runtime.model.calibration import Calibration, StageCost
from runtime.model.samples import GRAVITY
from runtime.model.setup import Actuator

SAME_MASS = 0.03  # an estimate this close to the known mass is no reason to change it

MEASURED = "measured"
# A quantity that the drives could not give: what they lacked.
LACKS = {
    "wheel scale": "too little distance with a position",
    "actuator": "too little engaged driving in which the car followed changing requests",
    "mass": "too little change of speed with battery power",
    "energy": "too little varied driving with battery power",
}

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Car:
    vehicle: str
    model: fit.Model
    stage_cost: StageCost
    noise: NoiseModel
    actuator: Actuator
    wheel_scale: float
    steps: Array  # the measured seconds: rows of speed, acceleration and joules
    evidence: Evidence
    origins: dict[str, str]  # by quantity


def car_of(calibration: Calibration) -> Car:
    """The car as a calibration knows it. Only logs count as evidence, never simulated drives."""
    evidence = dict(calibration.evidence)
    measured = int(evidence.pop("measured_steps", np.zeros(1))[0])
    return Car(
        calibration.vehicle,
        fit.Model(calibration.energy, calibration.mass),
        calibration.stage_cost,
        NoiseModel(calibration.gnss_bound, calibration.step_noise, calibration.horizon_noise),
        calibration.actuator,
        calibration.wheel_scale,
        calibration.steps[:measured],
        evidence,
        origins=dict.fromkeys((*LACKS, "noise"), "kept"),
    )


def staged(scenario: Scenario, car: Car) -> Scenario:
    """With the rig given the car's mass, actuator, wheels and GNSS bound."""
    actuator, gnss = car.actuator, replace(scenario.gnss, bound=car.noise.bound)
    truth = VehicleTruth(actuator.delay, actuator.lag, car.wheel_scale, car.model.mass)
    scenario = replace(scenario, vehicle=replace(truth, gain=actuator.gain), gnss=gnss)
    return for_the_actuator(scenario, actuator)


def learn_car(digests: Sequence[Digest], before: Car | None, mass: float | None) -> Car:
    """Add the drives' evidence to that of `before`, whose values stand in for any it lacks."""
    origins: dict[str, str] = {}

    def choose(name: str, measured: Value | None, known: Value | None) -> Value:
        origins[name] = MEASURED if measured is not None else f"kept: {LACKS[name]}"
        chosen = known if measured is None else measured
        if chosen is None:
            raise EcodriveError(f"the {name} cannot be learned: {LACKS[name]}")
        return chosen

    evidence = pool([before.evidence if before else {}, *(each.evidence for each in digests)])
    old_scale, old_actuator = (before.wheel_scale, before.actuator) if before else (None, None)
    scale = choose("wheel scale", estimate_wheel_scale(evidence["wheels"]), old_scale)
    actuator = choose("actuator", estimate_actuator(evidence["actuator"]), old_actuator)
    trips = trips_of(digests, scale)
    evidence = pool([evidence, _NO_ENERGY, *map(_energy_evidence, trips)])
    old_mass = before.model.mass if before else None
    chosen_mass = choose("mass", _weigh(evidence["mass"], mass, old_mass), old_mass)
    if mass is not None:
        origins["mass"] = "given"
    steps = _steps(trips, chosen_mass, before)
    fitted = None
    if fit.is_determined(evidence["energy"]):
        fitted = fit.fit(evidence["energy"], chosen_mass).energy, fit_stage_cost(steps)
    old_energy = (before.model.energy, before.stage_cost) if before else None
    energy, stage_cost = choose("energy", fitted, old_energy)
    noise, origins["noise"] = _noise(evidence["noise"], max(each.gnss_bound for each in digests))
    model, vehicle = fit.Model(energy, chosen_mass), digests[0].vehicle
    return Car(vehicle, model, stage_cost, noise, actuator, scale, steps, evidence, origins)


def trips_of(digests: Sequence[Digest], wheel_scale: float) -> list[Trip]:
    """The drives that have battery power, with their speeds corrected to `wheel_scale`."""
    factors = ((each.trip, each.wheel_scale / wheel_scale) for each in digests if each.trip)
    return [
        replace(trip, speed=factor * trip.speed, acceleration=factor * trip.acceleration)
        for trip, factor in factors
    ]


_NO_ENERGY = {"energy": np.zeros((8, 8)), "mass": np.zeros((6, 6))}


def _energy_evidence(trip: Trip) -> Evidence:
    return {"energy": fit.energy_sums(trip), "mass": fit.mass_sums(trip)}


def _weigh(sums: Array, given: float | None, known: float | None) -> float | None:
    estimate = fit.estimate_mass(sums)
    check_mass(given, estimate)
    if given is not None or estimate is None:
        return given
    return known if known and abs(estimate / known - 1.0) < SAME_MASS else float(round(estimate))


def _steps(trips: Sequence[Trip], mass: float, before: Car | None) -> Array:
    steps = [_level_steps(trip, mass) for trip in trips]
    if before:
        speed, acceleration, energy = before.steps.T
        recounted = (before.model.mass - mass) * acceleration * (speed + 0.5 * acceleration)
        steps.append(np.column_stack([speed, acceleration, energy + recounted]))
    return np.vstack(steps)


def _level_steps(trip: Trip, mass: float) -> Array:
    """A climb counts as the acceleration that takes the same force on a level road."""
    mean_speed = trip.speed + 0.5 * trip.acceleration
    lift = GRAVITY * trip.climb / np.maximum(mean_speed, 0.5)
    losses = trip.driving - mass * trip.mechanical
    return np.column_stack([trip.speed - 0.5 * lift, trip.acceleration + lift, losses])


def _noise(sums: Array, stated_bound: float) -> tuple[NoiseModel, str]:
    measured = estimate_noise(sums, stated_bound)
    if measured is None:
        return default_noise(stated_bound), "default: too few fixes beside a reference position"
    if measured.bound > stated_bound:
        return measured, f"measured: wider than [gnss] bound = {stated_bound:g}, so raise that"
    return measured, MEASURED
