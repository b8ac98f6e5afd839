import random
from dataclasses import replace

import numpy as np
import pytest

from ecodrive.bench.unified import solve_unified
from hil.tables.traffic import LeadSettings, LightSettings
from runtime.control import constraints, green_wave
from runtime.control.lead_prediction import keeps_speed
from runtime.control.paper import mpc
from runtime.control.paper.planner import PaperPlanner
from runtime.control.stop_constraints import predict_lead
from runtime.model.beliefs import Lead
from runtime.model.envelope import Envelope


def random_state(seed, situation, light):
    chance = random.Random(seed)
    speed = chance.uniform(4.0, 11.0)
    if seed % 4 == 0:  # The horizon shrinks.
        ahead = light(speed * 2.5, cross_by=4.2)
    else:
        distance = chance.uniform(60.0, 200.0)
        start = chance.choice([-1.0, distance / speed])
        ahead = light(distance, (start, start + 60.0))
    gap = Envelope().for_planning().safe_gap(speed, speed) + chance.uniform(1.0, 10.0)
    lead = Lead(gap, speed) if seed % 2 else None
    return situation(speed=speed, flow_speed=speed, lights=(ahead,), lead=lead)


@pytest.mark.parametrize("seed", range(10))
def test_both_solvers_agree_with_the_unified_problem(
    seed, situation, light, calibration, monkeypatch
):
    # Fine chords, since the reference keeps the parabola of the braking distance whole.
    monkeypatch.setattr(constraints, "_CHORD_SPEEDS", np.arange(0.0, 20.0, 0.25))
    now = random_state(seed, situation, light)
    lead = predict_lead(now, keeps_speed, now.flow_speed)
    problem = PaperPlanner(calibration).problem(now, green_wave.search(now, lead), lead)
    assert (problem.steps < mpc.HORIZON) == (seed % 4 == 0)
    reference = solve_unified(problem, calibration)
    for solver in ("daqp", "osqp"):
        ours = mpc.solve(problem, calibration, solver)
        assert ours.accelerations == pytest.approx(reference.accelerations, abs=0.02)


def test_plans_with_a_singular_energy_matrix(situation, light, calibration):
    row = np.array([3.0, 20.0, 15.0])
    planner = PaperPlanner(replace(calibration, energy=np.outer(row, row)))
    assert np.isfinite(planner.plan(situation(lights=(light(150.0),))).accelerations).all()


def test_meets_a_deadline_that_it_would_miss_at_its_own_pace(drive):
    def crossing(cross_by):
        lights = (LightSettings(200.0, 100.0, 3.0, 20.0, 0.0, cross_by),)
        summary = drive("paper", lights=lights).summary
        assert summary["relaxed_deadlines"] == []
        return summary["crossings_s"][0]

    assert crossing(26.0) <= 26.0 < crossing(60.0)


def test_waits_for_green_without_the_guard(drive):
    summary = drive("paper", lights=(LightSettings(150.0, 30.0, 3.0, 30.0, 33.0),)).summary
    assert 30.0 < summary["crossings_s"][0] < 42.0
    assert summary["guard_interventions"] == 0


def test_relaxes_the_deadline_behind_a_slow_lead_and_says_why(drive):
    lights = (LightSettings(150.0, 100.0, 3.0, 20.0, 0.0, 25.0),)
    summary = drive("paper", lights=lights, lead=LeadSettings(20.0, speeds=((0.0, 4.0),))).summary
    assert summary["finished"]
    assert summary["relaxed_deadlines"][0]["reason"] == "the lead is in the way"
    assert summary["crossings_s"][0] <= summary["relaxed_deadlines"][-1]["to_s"]


def test_follows_the_flow_where_no_light_is_within_its_data(drive):
    far = (LightSettings(3000.0, 30.0, 3.0, 30.0, 0.0),)
    assert drive("paper", lights=far, duration=25.0).trace["v"][-1] == pytest.approx(10.0, abs=0.3)


def test_a_deadline_is_not_put_off_where_more_time_does_not_help(drive):
    # At a walking pace the noise erodes the sets as fast as the data grow them.
    lights = (LightSettings(30.0, 10.0, 3.0, 10.0, 0.0),)
    summary = drive("paper", lights=lights, speed_limit=3.0, flow_speed=1.5).summary
    assert summary["finished"]
    assert summary["crossings_s"][0] < 33.0
