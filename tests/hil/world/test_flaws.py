"""Each flaw of the rig's car shows under a steady request, with no runtime to answer it."""

from dataclasses import replace

import numpy as np
import pytest

from hil.faults import Fault
from hil.rig import Rig
from hil.scenario import Scenario
from hil.tables.car import VehicleTruth
from hil.tables.road import RoadShape
from hil.tables.traffic import LeadSettings, LightSettings
from runtime.model.samples import Gear, Radar, Request, SignalState, WheelSpeed

AT_REST = Scenario(15.0, 10.0, duration=8.0)
ON_A_HILL = replace(AT_REST, road=RoadShape(((0.0, 0.08),)))


def run(scenario, request, *faults, **flaws):
    """The truths and the samples. `request` is the acceleration, or gives the request by time."""
    rig = Rig(replace(scenario, vehicle=VehicleTruth(**flaws), faults=faults), seed=0)
    truths, samples = [], []
    while not rig.finished:
        rig.step(request(rig.truth.time) if callable(request) else Request(request, active=True))
        truths.append(rig.truth)
        samples += rig.samples()
    return truths, samples


def only(kind, samples):
    return [sample for sample in samples if isinstance(sample, kind)]


def stop_flag(_):
    return Request(0.0, active=True, stop=True)


@pytest.mark.parametrize(("rolls_back", "acceleration"), [(False, 0.0), (True, -0.78)])
def test_a_stop_flag_that_does_not_latch_lets_the_car_roll_back(rolls_back, acceleration):
    truths, _ = run(ON_A_HILL, stop_flag, rolls_back=rolls_back, stop_braking=0.0, grade_lag=99.0)
    assert truths[-1].acceleration == pytest.approx(acceleration, abs=0.06)


@pytest.mark.parametrize("direction", [True, False])
def test_wheels_that_turn_backwards_may_not_say_so(direction):
    truths, samples = run(
        AT_REST, 0.0, Fault("driver_reverses", 1.0, 9.0), wheel_direction=direction
    )
    assert truths[-1].speed == pytest.approx(-1.0, abs=0.05)
    assert only(WheelSpeed, samples)[-1].speed == pytest.approx(1.0 - 2.0 * direction, abs=0.05)
    assert not only(Gear, samples)[-1].in_drive


def test_a_hold_that_fails_loses_that_much_braking():
    flaws = {"rolls_back": True, "grade_lag": 99.0}
    assert run(ON_A_HILL, -1.0, **flaws)[0][-1].position == 0.0
    assert run(ON_A_HILL, -1.0, Fault("hold_fails", 4.0, size=0.5), **flaws)[0][-1].position < -1.0


def test_auto_hold_keeps_the_car_until_resume_is_pressed():
    def launch(time):
        return Request(1.0 if time > 3.0 else -1.0, active=True)

    truths, _ = run(AT_REST, launch, Fault("driver_resume", 6.0), auto_hold=2.0)
    assert next(truth.time for truth in truths if truth.speed) == pytest.approx(6.0, abs=0.1)


def test_braking_dips_near_two_metres_a_second():
    truths, _ = run(replace(AT_REST, initial_speed=8.0), -2.0, brake_dip=0.6)
    rolling = [truth for truth in truths if 0.2 < truth.speed < 4.0]
    weakest = max(rolling, key=lambda truth: truth.acceleration)
    assert (weakest.speed, weakest.acceleration) == pytest.approx((2.0, -0.8), abs=0.03)
    assert rolling[-1].acceleration == pytest.approx(-2.0, abs=0.01)


@pytest.mark.parametrize(
    ("flaws", "lead_speed", "nearest"),
    [
        ({"radar_blind": 3.0}, 1.0, 3.0),
        ({"radar_drops_standing": 12.0}, 0.0, 12.0),
        ({"radar_drops_standing": 12.0}, 1.0, 0.0),
    ],
)
def test_the_radar_misses_what_is_close(flaws, lead_speed, nearest):
    lead = LeadSettings(20.0, speeds=((0.0, lead_speed),))
    _, samples = run(replace(AT_REST, initial_speed=4.0, lead=lead), 0.0, **flaws)
    gaps = [report.gap for report in only(Radar, samples) if report.gap is not None]
    assert min(gaps) == pytest.approx(nearest, abs=0.2)


def test_a_lead_that_turns_off_is_gone_in_truth_too():
    behind = replace(AT_REST, lead=LeadSettings(20.0))
    truths, samples = run(behind, 0.0, Fault("lead_turns_off", 2.0))
    assert {truth.gap is None for truth in truths if truth.time > 2.1} == {True}
    last_seen = max(report.time for report in only(Radar, samples) if report.gap)
    assert last_seen == pytest.approx(2.0, abs=0.05)


def test_a_light_sends_at_its_own_period():
    light = LightSettings(50.0, green=20.0, yellow=3.0, red=20.0, spat_period=1.0)
    _, samples = run(replace(AT_REST, lights=(light,)), 0.0)
    assert np.diff([state.time for state in only(SignalState, samples)]) == pytest.approx(1.0)
