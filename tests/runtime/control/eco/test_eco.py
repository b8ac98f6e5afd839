"""`eco` in closed loop, judged by the plant's truth."""

import random
from dataclasses import replace

import numpy as np
import pytest

from ecodrive.bench.optimum.hindsight import optimum_for
from hil.random_scenarios import random_scenario
from hil.sim import simulate
from hil.tables.traffic import LeadSettings, LightSettings
from runtime.control.eco.planner import EcoPlanner
from runtime.control.lead_prediction import keeps_speed
from runtime.model.beliefs import Lead, Position


def red_until(time, position, green=40.0, cross_by=None):
    return LightSettings(position, green, 3.0, time, green + 3.0, cross_by)


def green_until(time, position, cross_by=None):
    return LightSettings(position, time, 3.0, 60.0, 0.0, cross_by)


@pytest.mark.parametrize("seed", [0, 1])
def test_stays_near_the_hindsight_optimum(seed, calibration):
    scenario = random_scenario(seed, lead=seed == 1)
    drive = simulate(scenario, EcoPlanner(calibration), calibration, seed=seed, wires=False)
    assert 1.0 < 1e3 * drive.summary["energy_kj"] / optimum_for(scenario, drive).energy < 1.06


@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_rolls_through_a_red_that_it_can_outlast(drive, solver):
    result = drive(solver=solver, initial_speed=10.0, lights=(red_until(25.0, 170.0),))
    assert 25.0 < result.summary["crossings_s"][0] < 29.0
    assert result.trace["v"].min() > 3.5
    assert result.summary["guard_interventions"] == 0


def test_uses_a_deadline_evenly_instead_of_dawdling_and_sprinting(drive):
    result = drive(flow_speed=6.0, initial_speed=10.0, lights=(green_until(90.0, 400.0, 40.0),))
    assert 38.0 < result.summary["crossings_s"][0] <= 40.0
    assert result.trace["v"].max() < 11.5


def test_slows_before_a_green_light_for_the_red_after_it(drive):
    def first_crossing(second):
        lights = (green_until(90.0, 200.0), second)
        return drive(initial_speed=10.0, lights=lights).summary["crossings_s"][0]

    assert first_crossing(red_until(50.0, 300.0)) > first_crossing(green_until(90.0, 300.0)) + 5.0


def test_does_not_run_up_to_the_first_of_two_lights_that_open_together(drive):
    result = drive(initial_speed=6.0, lights=(red_until(50.3, 280.0), red_until(50.0, 420.0)))
    assert result.trace["v"].min() > 3.5


def test_expecting_the_lead_to_stop_saves_energy(calibration):
    road = replace(random_scenario(0, lead=True), speed_limit=15.0, flow_speed=12.0)
    road = replace(road, lights=(red_until(35.0, 250.0),), lead=LeadSettings(15.0))
    expecting, surprised = (
        simulate(road, planner, calibration, seed=0, wires=False).summary
        for planner in (EcoPlanner(calibration), EcoPlanner(calibration, predictor=keeps_speed))
    )
    assert expecting["energy_kj"] < surprised["energy_kj"]


def test_keeps_a_time_headway(drive):
    trace = drive(flow_speed=14.0, duration=50.0, lead=LeadSettings(20.0, speeds=((0, 10),))).trace
    assert trace["v"][-1] == pytest.approx(10.0, abs=0.5)
    assert (trace["gap"] >= 4.0 + 1.5 * trace["v"]).all()


def test_draws_up_to_a_very_long_red_without_creeping(drive):
    trace = drive(initial_speed=10.0, lights=(red_until(170.0, 150.0),), duration=80.0).trace
    assert 142.0 < trace["s"][-1] < 150.0
    assert trace["v"][-1] == 0.0
    assert 0.1 * np.count_nonzero((trace["v"] > 0.05) & (trace["v"] < 1.5)) < 8.0


def test_drives_faster_and_further_than_its_data(drive):
    lights = (green_until(200.0, 1500.0),)
    result = drive(speed_limit=26.0, flow_speed=24.0, initial_speed=20.0, lights=lights)
    assert result.summary["crossings_s"][0] == pytest.approx(1500.0 / 24.0, abs=2.0)
    assert np.abs(result.trace["a"][150:-50]).max() < 0.3


def test_allows_for_requests_that_have_not_yet_acted(situation, calibration):
    planner = EcoPlanner(calibration)
    steady, pushing = (planner.plan(situation(recent_requests=(a,) * 100)) for a in (0.0, 1.0))
    response = calibration.actuator.delay + calibration.actuator.lag
    assert pushing.speeds[0] - steady.speeds[0] == pytest.approx(response, abs=0.01)


def test_finds_a_plan_in_any_state_at_all(situation, light, calibration):
    chance, planner = random.Random(0), EcoPlanner(calibration)
    for _ in range(250):
        lights = []
        for position in sorted(chance.uniform(-1.0, 20.0) ** 2 for _ in range(chance.randrange(7))):
            start, green = chance.uniform(-2.0, 100.0), chance.uniform(2.5, 40.0)
            spans = [
                (start + 70.0 * n, start + 70.0 * n + green) for n in range(chance.randint(1, 4))
            ]
            lights.append(light(position, *spans, cross_by=chance.choice([None, 30.0])))
        lead = Lead(chance.uniform(0.0, 80.0), chance.uniform(0.0, 20.0), chance.gauss(0.0, 2.0))
        state = situation(
            position=Position(0.0, -chance.uniform(0.0, 9.0), chance.uniform(0.0, 9.0)),
            speed=chance.choice([0.0, chance.uniform(0.0, 30.0)]),
            recent_requests=(chance.uniform(-3.5, 2.0),) * 100,
            lead=chance.choice([None, lead]),
            lights=tuple(lights),
            flow_speed=chance.uniform(1.0, 20.0),
            route_end=chance.choice([5000.0, chance.uniform(0.0, 400.0)]),
        )
        plan = planner.plan(state)
        again = planner.plan(replace(state, previous=plan))
        assert all(-2.51 <= a <= 1.51 for a in plan.accelerations + again.accelerations)
