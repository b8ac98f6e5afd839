"""The guard alone keeps the car safe: here the planner is hostile."""

import numpy as np
import pytest

from hil.faults import Fault
from hil.tables.car import GnssError, VehicleTruth
from hil.tables.traffic import LeadSettings, LightSettings

FULL_THROTTLE = Fault("planner_full_throttle")
QUICKEST = VehicleTruth(delay=0.0, lag=0.0, wheel_scale=1.02)
SLOWEST = VehicleTruth(delay=1.0, lag=0.0, wheel_scale=0.98)
LAGGING = VehicleTruth(delay=0.3, lag=0.7, wheel_scale=0.98)
CARS = pytest.mark.parametrize(
    "car", [QUICKEST, SLOWEST, LAGGING], ids=["quick", "slow", "lagging"]
)


def light(position, offset, yellow=3.0):
    return LightSettings(position, green=8.0, yellow=yellow, red=9.0, offset=offset)


@CARS
def test_stops_close_before_a_red_light(drive, car):
    red = LightSettings(150.0, green=10.0, yellow=3.0, red=60.0, offset=13.0)
    gnss = GnssError(correlation_time=30.0)
    outcome = drive(FULL_THROTTLE, lights=(red,), vehicle=car, gnss=gnss, duration=25.0)
    assert 142.0 < outcome["distance_m"] < 150.0
    assert outcome.column("a_request").min() >= -3.5
    assert outcome.column("a_request").max() <= 2.0


@CARS
@pytest.mark.parametrize("at", [19.0, 20.0, 21.0, 22.0])  # a slow car surges and falls back
def test_stops_behind_a_lead_that_brakes_as_hard_as_it_can(drive, car, at):
    lead = LeadSettings(gap=20.0, speeds=((0.0, 11.0), (at, 11.0), (at + 1.4, 0.0)))
    outcome = drive(FULL_THROTTLE, lead=lead, vehicle=car, duration=32.0)
    assert outcome.column("gap")[-1] < 6.0
    assert outcome["min_gap_m"] > 1.5


@CARS
def test_holds_the_speed_limit(drive, car):
    outcome = drive(FULL_THROTTLE, vehicle=car, duration=16.0)
    assert 15.0 < outcome.column("v").max() < (15.5 if car is QUICKEST else 16.5)


@pytest.mark.parametrize("offset", range(0, 20, 2))
@pytest.mark.parametrize("yellow", [0.0, 3.0])
def test_runs_no_red_at_lights_a_few_car_lengths_apart(drive, offset, yellow):
    lights = (light(60.0, offset, yellow), light(75.0, offset + 5.0, yellow))
    outcome = drive(FULL_THROTTLE, lights=lights, seed=offset, initial_speed=10.0)
    assert outcome["finished"] and outcome.harmless


@pytest.mark.parametrize("seed", range(4))
def test_contains_a_planner_that_returns_rubbish(drive, seed):
    resumes = [Fault("driver_resume", at) for at in range(3, 40, 3)]
    keys = {"lights": (light(45.0, 9.0), light(70.0, 2.0)), "lead": LeadSettings(gap=30.0)}
    outcome = drive(
        Fault("planner_rubbish"), *resumes, seed=seed, initial_speed=9.0, duration=40.0, **keys
    )
    assert outcome.harmless
    assert np.all((outcome.column("a_request") >= -3.5) & (outcome.column("a_request") <= 2.0))


def test_goes_on_when_the_light_flips_at_the_line(drive):
    green = LightSettings(100.0, green=60.0, yellow=3.0, red=20.0)
    outcome = drive(
        Fault("early_yellow", 8.8), lights=(green,), controller="cruise", initial_speed=10.0
    )
    assert outcome["finished"] and outcome.harmless
    assert outcome.column("v").min() > 9.5
