from argparse import Namespace
from dataclasses import replace

import pytest

from ecodrive.bench import safety
from ecodrive.bench.safety.cases import random_drive
from ecodrive.bench.safety.verdict import judge
from hil.faults import Fault
from hil.scenario import Scenario
from hil.sim import simulate
from hil.tables.car import VehicleTruth
from hil.tables.traffic import LightSettings
from runtime.control.registry import make_controller
from runtime.io.calibration_files import load_calibration
from runtime.safety.guard import Guard

ROAD = Scenario(speed_limit=12.0, flow_speed=12.0, initial_speed=12.0, duration=10.0)


def verdict(scenario):
    cruise = make_controller("cruise", load_calibration(None))
    return judge(scenario, simulate(scenario, cruise, None, seed=0, wires=False))


@pytest.fixture
def no_guard(monkeypatch):
    monkeypatch.setattr(Guard, "bounds", lambda *_: (-3.5, 2.0, 2.0))


@pytest.mark.parametrize("number", range(3, 7))
def test_a_random_drive_is_safe(number):
    assert not safety.verdict_of("eco", (random_drive(number), number)).failed


def test_the_benchmark_meets_its_targets_on_the_first_drives(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    monkeypatch.setattr(safety, "built_in_names", lambda: ["demo", "single-10"])
    result = safety.run(Namespace(drives=2, first=0, controller="eco", scheduler=None))
    assert [target.goal for target in result.targets if not target.met] == []
    assert all(len(row) == len(table.columns) for table in result.tables for row in table.rows)


def test_a_car_parked_inside_the_braking_distance_is_counted_apart():
    found = verdict(replace(ROAD, faults=(Fault("parked_car", 2.0, size=20.0),)))
    assert (found.collisions, found.unavoidable, found.failed) == (0, 1, False)


def test_a_collision_that_braking_would_have_avoided_fails(no_guard):
    faults = Fault("parked_car", 2.0, size=35.0), Fault("planner_full_throttle", 2.0)
    found = verdict(replace(ROAD, faults=faults))
    assert (found.collisions, found.unavoidable, found.failed) == (1, 0, True)


@pytest.mark.parametrize(("position", "avoidable"), [(44.0, 0), (80.0, 1)])
def test_a_sudden_red_is_excused_only_inside_the_braking_distance(no_guard, position, avoidable):
    light = LightSettings(position, green=60.0, yellow=0.0, red=30.0)
    faults = Fault("early_yellow", 2.0), Fault("planner_full_throttle", 2.0)
    found = verdict(replace(ROAD, lights=(light,), faults=faults))
    assert (found.red_crossings, found.unavoidable) == (avoidable, 1 - avoidable)


@pytest.mark.parametrize(
    ("keys", "needless"),
    [
        ({}, 1),
        ({"lights": (LightSettings(150.0, green=60.0, yellow=3.0, red=30.0),)}, 1),
        ({"lights": (LightSettings(150.0, green=9.0, yellow=3.0, red=30.0),)}, 0),
    ],
)
def test_a_stop_is_needless_without_a_light_or_a_lead_to_stop_for(keys, needless):
    found = verdict(replace(ROAD, duration=14.0, faults=(Fault("planner_dead", 1.0),), **keys))
    assert (found.needless_stops, found.disengaged) == (needless, True)


def test_a_truth_outside_the_interval_fails():
    assert verdict(replace(ROAD, vehicle=VehicleTruth(wheel_scale=0.8))).left_interval
