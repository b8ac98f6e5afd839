import math
import random
from dataclasses import replace

import numpy as np
import pytest

from hil.faults import Fault
from hil.rig import Rig
from hil.scenario import Scenario
from hil.sensors.gnss import BoundedError
from hil.tables.car import GnssError, VehicleTruth
from hil.tables.traffic import LeadSettings, LightSettings
from hil.world.powertrain import Powertrain
from runtime.model.samples import Button, Buttons, Fix, Radar, Request, SignalState, WheelSpeed

ROLLING = Scenario(15.0, 10.0, initial_speed=10.0, duration=10.0)
RED_FROM_5_S = LightSettings(83.0, green=2.0, yellow=3.0, red=30.0)
HOLD_SPEED = Request(0.0, active=True)


def run(scenario, request=HOLD_SPEED, *faults):
    """The finished rig, its truths from t = 0, and all its samples."""
    rig, truths, samples = Rig(replace(scenario, faults=faults), seed=1), [], []
    while not rig.finished:
        rig.step(request)
        truths.append(rig.truth)
        samples += rig.samples()
    return rig, [truth for truth in truths if truth.time >= 0.0], samples


def only(kind, samples):
    return [sample for sample in samples if isinstance(sample, kind)]


def test_set_is_released_as_the_car_reaches_the_start():
    _, truths, samples = run(ROLLING)
    held = [sample.time for sample in only(Buttons, samples) if sample.held is Button.SET]
    assert (held[0], held[-1]) == (-0.2, -0.02)
    assert truths[0][:3] == (0.0, 0.0, 10.0)


def test_the_car_follows_a_request_after_its_delay_and_lag():
    vehicle = VehicleTruth(delay=0.5, lag=0.4)
    _, truths, _ = run(replace(ROLLING, vehicle=vehicle), Request(0.5, active=True))
    assert truths[25].acceleration == pytest.approx(0.0, abs=1e-6)
    assert truths[45].acceleration == pytest.approx(0.5 * (1.0 - 1.0 / math.e), abs=0.005)
    assert truths[-1].speed == pytest.approx(10.0 + 0.5 * (10.0 - 0.9), abs=0.01)


def test_crossings_and_energy_are_those_of_the_exact_instant():
    rig, _, _ = run(
        replace(ROLLING, duration=None, lights=(replace(RED_FROM_5_S, position=83.07),))
    )
    summary = rig.judge.summary()
    assert (summary["crossings_s"], summary["travel_time_s"]) == ([8.307], 10.307)
    assert summary["red_crossings"] == 1
    steady = Powertrain().battery_power(10.0, 0.0)
    assert summary["energy_kj"] == pytest.approx(10.307 * steady / 1e3, abs=1e-3)


def test_hitting_the_lead_ends_the_drive():
    rig, _, _ = run(replace(ROLLING, lead=LeadSettings(30.0, speeds=((0.0, 0.0),))))
    assert (rig.judge.ending, rig.judge.last.time) == ("collision", pytest.approx(3.0, abs=0.03))


def test_when_requests_cease_the_driver_stops_the_car_before_the_red():
    scenario = replace(ROLLING, duration=None, lights=(RED_FROM_5_S,))
    rig, truths, _ = run(scenario, HOLD_SPEED, Fault("killed", at=5.0))
    assert (rig.judge.ending, rig.judge.crossings) == ("taken over", [])
    assert -0.1 < truths[300].acceleration < -0.05  # coasting, until the driver reacts
    assert truths[-1].speed == 0.0


def test_a_drive_that_can_never_finish_still_ends():
    scenario = Scenario(15.0, 10.0, lights=(RED_FROM_5_S,))
    assert run(scenario, Request(0.0, active=True, stop=True))[0].judge.ending == "stuck"


def test_wheels_read_by_their_scale_and_the_radar_only_within_its_range():
    vehicle = VehicleTruth(wheel_scale=1.02, radar_range=100.0)
    lead = LeadSettings(150.0, speeds=((0.0, 0.0),))
    _, _, samples = run(replace(ROLLING, vehicle=vehicle, lead=lead))
    assert only(WheelSpeed, samples)[-1].speed == pytest.approx(10.2, abs=0.005)
    first_seen = next(sample for sample in only(Radar, samples) if sample.gap is not None)
    assert first_seen.gap == pytest.approx(100.0, abs=0.5)


@pytest.mark.parametrize(("correlation_time", "correlation"), [(0.0, 0.0), (10.0, 0.9)])
def test_gnss_error_fills_its_bound_evenly(correlation_time, correlation):
    error = BoundedError(GnssError(3.0, correlation_time), random.Random(0))
    errors = np.array([error.draw() for _ in range(20_000)])
    assert 2.95 < abs(errors).max() < 3.0
    assert errors.std() == pytest.approx(math.sqrt(3.0), rel=0.03)
    assert np.corrcoef(errors[:-1], errors[1:])[0, 1] == pytest.approx(correlation, abs=0.03)


def test_a_late_fix_tells_where_the_car_was():
    exact = replace(ROLLING, gnss=GnssError(bound=0.0))
    rig, _, samples = run(exact, HOLD_SPEED, Fault("gnss_latency", size=0.6))
    fix = only(Fix, samples)[-1]
    where = rig.world.road.route.project(fix.latitude, fix.longitude, near=None, reach=1e4)
    assert (fix.time, where.position) == (9.6, pytest.approx(90.0, abs=0.01))


def test_spat_faults_touch_only_the_light_that_they_name():
    scenario = replace(ROLLING, lights=(RED_FROM_5_S, replace(RED_FROM_5_S, position=150.0)))
    faults = Fault("spat_loss", light=1), Fault("spat_reorder", light=2)
    states = only(SignalState, run(scenario, HOLD_SPEED, *faults)[2])
    stamps = [state.utc_of_hour for state in states if state.intersection == 2]
    assert len(stamps) == len(states)
    assert stamps != sorted(stamps)
