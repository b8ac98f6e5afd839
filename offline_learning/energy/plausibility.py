"""Checks of a trip against physics, which catch a wrong sign, a wrong unit or a bad channel."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from offline_learning.energy.fit import estimate_mass, mass_sums
from offline_learning.energy.trip import Trip
from runtime.errors import InputError
from runtime.model.plan import STEP

MIN_STEPS = 5
TOP_SPEED = 80.0  # m/s
TOP_POWER = 1.5e6  # W
LEAST_MEAN_POWER = 50.0  # W, on the move
MASSES = (400.0, 40_000.0)  # kg
CAR_MASSES = (700.0, 3500.0)  # kg
USUAL_MASS = 1700.0  # kg
MASS_DOUBT = 1.5  # an estimate also counts the load and the turning parts, but not this much
STEEPEST = 0.35  # m of climb for each m driven
USUAL_DRAG = 0.15  # W/kg for each m/s
USUAL_STANDING = 0.3  # W/kg
REST_SPEED = 0.05  # m/s
AWAKE_POWER = 150.0  # W; no car that is ready to drive needs less for its own electronics
USUAL_AWAKE_POWER = 400.0  # W
LEAST_SHARE = 0.5  # of its claim that a climate channel must draw, or it is taken to draw nothing

logger = logging.getLogger(__name__)


def checked(trip: Trip) -> Trip:
    """The trip without its implausible channels, or an `InputError` if it cannot do without."""
    if len(trip.speed) < MIN_STEPS:
        raise InputError(
            f"{trip.name}: has only {len(trip.speed)} s with both speed and battery power, "
            f"and the energy model needs at least {MIN_STEPS} s"
        )
    if np.ptp(trip.battery) < 1e-3 and np.ptp(trip.speed) > 1.0:
        raise InputError(f"{trip.name}: battery power never changes, though the speed does")
    trip = _plausible_climate(_plausible_climb(trip))
    problem = _wrong_scale(trip)
    if problem:
        raise InputError(f"{trip.name}: {problem}; check the units of time, speed and power")
    return trip


def discharge_positive(trip: Trip) -> Trip:
    """Loggers disagree on the sign of current, but every car's power rises and falls alike."""
    usual = trip.mechanical + STEP * (USUAL_DRAG * trip.speed + USUAL_STANDING)
    return trip if trip.battery @ usual >= 0.0 else replace(trip, battery=-trip.battery)


def likeliest_speed_unit(trips: Mapping[str, Trip]) -> str:
    """Of one trip read in several units: the first, unless only another makes it a car's."""
    first, *_ = trips
    usable = {unit: t for unit, t in trips.items() if len(t.speed) >= MIN_STEPS}
    masses = {
        unit: estimate_mass(mass_sums(trip))
        for unit, trip in usable.items()
        if not _wrong_scale(trip)
    }
    if first in masses and (masses[first] or USUAL_MASS) > CAR_MASSES[0]:
        return first
    cars = {u: mass for u, mass in masses.items() if mass and CAR_MASSES[0] < mass < CAR_MASSES[1]}
    return min(cars, key=lambda unit: abs(np.log(cars[unit] / USUAL_MASS)), default=first)


def check_mass(given: float | None, estimate: float | None) -> None:
    """Refuse a `--mass` that no car has, and question one that the logs contradict."""
    if given is None:
        return
    if not MASSES[0] <= given <= MASSES[1]:
        raise InputError(f"--mass must be from {MASSES[0]:g} to {MASSES[1]:g} kg, not {given:g}")
    if estimate is not None and not 1.0 / MASS_DOUBT < estimate / given < MASS_DOUBT:
        logger.warning(
            "the logs behave like a car of %.0f kg, not %.0f kg; check --mass and the units",
            *(estimate, given),
        )


def _noting(trip: Trip, note: str) -> Trip:
    return replace(trip, notes=(*trip.notes, note))


def _wrong_scale(trip: Trip) -> str | None:
    power = np.abs(trip.battery)
    if trip.speed.max() > TOP_SPEED:
        return f"the speed reaches {3.6 * trip.speed.max():.0f} km/h"
    if power.max() > TOP_POWER:
        return f"battery power reaches {power.max() / 1e3:.0f} kW"
    if trip.speed.mean() > 1.0 and power.mean() < LEAST_MEAN_POWER:
        return f"the car drives on {power.mean():.2g} W"
    mass = estimate_mass(mass_sums(trip))
    if mass is not None and not MASSES[0] <= mass <= MASSES[1]:
        return f"its battery power and speed are those of a car of {mass:.0f} kg"
    return None


def _plausible_climb(trip: Trip) -> Trip:
    # Receivers report height in whole metres, and let it wander at rest.
    jumps = np.abs(trip.climb) > 5.0 + STEEPEST * trip.speed
    if not jumps.any():
        return trip
    trip = replace(trip, climb=np.where(jumps, 0.0, trip.climb))
    return _noting(trip, f"ignored {jumps.sum()} jumps in elevation, steeper than any road")


def _plausible_climate(trip: Trip) -> Trip:
    """At rest, the battery feeds heating, cooling and electronics alone, so it must cover them."""
    resting = (trip.speed < REST_SPEED) & (np.abs(trip.acceleration) < REST_SPEED)
    at_rest = resting.sum() >= 3
    steps, typical = (resting, np.median) if at_rest else (np.ones_like(resting), np.mean)
    claims = {name: float(typical(energy[steps])) for name, energy in trip.climate.items()}
    for name in sorted(claims, key=lambda name: -claims[name]):
        # On the move, a descent or a fall in speed can feed them instead.
        fed = not at_rest and trip.mechanical.sum() < 0.0
        if fed or claims[name] <= 0.0 or typical(trip.driving[steps]) >= AWAKE_POWER:
            break
        spare = float(typical((trip.driving + trip.climate[name])[steps]))
        share = (spare - USUAL_AWAKE_POWER) / claims[name]
        climate = {key: energy for key, energy in trip.climate.items() if key != name}
        verdict = f'ignored "{name}"'
        if share >= LEAST_SHARE:  # dropping a winter's heating would cost more than its error
            climate[name] = share * trip.climate[name]
            verdict = f'scaled "{name}" to {100.0 * share:.0f} %'
        trip = _noting(
            replace(trip, climate=climate),
            f"{verdict} as implausible: it claims {claims[name]:.0f} W "
            f"{'at rest' if at_rest else 'on average'}, when the battery has only {spare:.0f} W "
            "for it and the car's electronics together",
        )
    return trip
