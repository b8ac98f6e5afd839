"""What a real car, road and sensors do to the runtime, judged by the plant's truth."""

import numpy as np
import pytest

from hil.faults import Fault
from hil.tables.car import DriverSettings, GnssError, VehicleTruth
from hil.tables.road import Bend, RoadShape
from hil.tables.traffic import LeadSettings, LightSettings
from runtime.model.status import Mode

SLOW_DRIVER = DriverSettings(reaction=1.5)
BLIND_BEND = {
    "road": RoadShape(bends=(Bend(100.0, 150.0, 60.0),)),
    "vehicle": VehicleTruth(0.4, 0.4, radar_view=10.0),
    "flow_speed": 12.0,
}


def red_at(position):
    return (LightSettings(position, green=10.0, yellow=3.0, red=200.0, offset=13.0),)


def stays_engaged(outcome):
    return np.all(outcome.column("mode") == Mode.ENGAGED)


@pytest.mark.parametrize("gain", [0.75, 1.25])
def test_stops_for_a_red_whatever_the_gain(drive, gain):
    keys = {"vehicle": VehicleTruth(gain=gain), "driver": SLOW_DRIVER, "initial_speed": 14.0}
    outcome = drive(Fault("planner_full_throttle"), lights=red_at(120.0), duration=28.0, **keys)
    assert stays_engaged(outcome) and outcome.harmless
    assert outcome["crossings_s"] == [] and outcome["final_speed"] < 0.5  # It inches up.


def test_a_weak_brake_still_stops_behind_a_lead_that_brakes_as_hard_as_it_can(drive):
    lead = LeadSettings(20.0, speeds=((0.0, 5.0), (6.0, 12.0), (24.0, 12.0), (25.5, 0.0)))
    keys = {"vehicle": VehicleTruth(0.4, 0.4, gain=0.75), "flow_speed": 15.0}
    outcome = drive(lead=lead, controller="cruise", duration=33.0, driver=SLOW_DRIVER, **keys)
    assert stays_engaged(outcome) and outcome["min_gap_m"] > 1.5


@pytest.mark.parametrize("surveyed", [True, False])
@pytest.mark.parametrize("before", [0.0, 0.06], ids=["descent", "crest"])
def test_holds_its_speed_where_a_descent_begins(drive, before, surveyed):
    road = RoadShape(((60.0, before), (61.0, -0.06)), surveyed=surveyed)
    keys = {"vehicle": VehicleTruth(grade_lag=4.0), "controller": "cruise"}
    outcome = drive(road=road, initial_speed=10.0, duration=16.0, **keys)
    assert stays_engaged(outcome)
    assert outcome.column("v").max() < 11.0


@pytest.mark.parametrize("spin", [0.5, 2.0])
def test_drives_on_when_the_rear_wheels_spin_at_launch(drive, spin):
    outcome = drive(Fault("wheel_spin", 1.0, size=spin), gnss=GnssError(0.3), duration=8.0)
    assert stays_engaged(outcome) and outcome.interval_holds()


def test_drives_smoothly_on_noisy_wheels(drive):
    outcome = drive(vehicle=VehicleTruth(wheel_noise=0.1), lights=red_at(90.0), duration=30.0)
    assert stays_engaged(outcome) and outcome["guard_interventions"] == 0


def test_does_not_hit_a_lead_that_brakes_out_of_sight_in_a_bend(drive):
    lead = LeadSettings(45.0, speeds=((0.0, 10.0), (14.0, 10.0), (16.0, 0.0)))
    outcome = drive(lead=lead, initial_speed=10.0, duration=32.0, **BLIND_BEND)
    assert outcome.harmless and outcome.column("gap")[-1] < 15.0


def test_does_not_hit_a_car_that_stands_unseen_in_a_bend(drive):
    outcome = drive(lead=LeadSettings(200.0, speeds=((0.0, 0.0),)), duration=40.0, **BLIND_BEND)
    assert outcome.harmless and outcome.column("gap")[-1] < 15.0


def test_does_not_hit_a_lead_that_starts_to_brake_during_a_dropout(drive):
    faults = Fault("radar_dropout", 10.0, 2.5), Fault("lead_brakes", 10.1, size=8.0)
    lead = LeadSettings(27.0, speeds=((0.0, 10.0),))
    keys = {"initial_speed": 10.0, "flow_speed": 14.0, "controller": "cruise"}
    assert drive(*faults, lead=lead, duration=16.0, **keys).harmless


def test_one_frame_of_a_parked_car_costs_little_speed(drive):
    keys = {"initial_speed": 12.0, "flow_speed": 12.0}
    assert drive(Fault("radar_ghost", 3.0), duration=8.0, **keys).column("v").min() > 11.3


def test_a_false_speed_does_not_launch_the_car_into_a_standing_lead(drive):
    lead = LeadSettings(5.5, speeds=((0.0, 0.0),))
    outcome = drive(Fault("radar_false_speed", 2.0, 4.0, size=10.0), lead=lead, duration=9.0)
    assert not outcome.column("v").any()


@pytest.mark.parametrize("grade", [0.0, -0.08])
def test_does_not_creep_unseen_through_the_wheels_blind_range(drive, grade):
    car = VehicleTruth(creep=0.3, wheel_blind=0.3, stop_braking=0.0, grade_lag=3.0)
    keys = {"road": RoadShape(((0.0, grade),), surveyed=False), "controller": "cruise"}
    outcome = drive(lights=red_at(25.0), vehicle=car, initial_speed=4.0, duration=25.0, **keys)
    assert stays_engaged(outcome) and outcome.interval_holds() and outcome.harmless
    assert np.ptp(outcome.column("s", 15.0)) == 0.0


def test_moves_off_on_a_hill_that_the_car_has_not_learned(drive):
    keys = {"vehicle": VehicleTruth(gain=0.75, grade_lag=4.0), "controller": "cruise"}
    outcome = drive(road=RoadShape(((0.0, 0.08),), surveyed=False), duration=10.0, **keys)
    assert stays_engaged(outcome) and outcome["final_speed"] > 4.0


@pytest.mark.parametrize("step", [-2.0, -1.0, 1.0])
def test_the_interval_holds_when_the_receivers_time_steps(drive, step):
    outcome = drive(Fault("gnss_time_step", 5.0, size=step), initial_speed=10.0, duration=45.0)
    assert outcome.interval_holds()
    assert outcome.at(44.0, "s_max") - outcome.at(44.0, "s_min") < 7.0


@pytest.mark.parametrize("seed", range(3))
def test_the_interval_holds_again_soon_after_a_spell_beyond_the_bound(drive, seed):
    keys = {"gnss": GnssError(correlation_time=5.0), "controller": "cruise", "seed": seed}
    outcome = drive(Fault("gnss_spell", 0.0, 20.0), initial_speed=10.0, duration=70.0, **keys)
    truth = outcome.column("s", 40.0)
    assert np.all(
        (outcome.column("s_min", 40.0) <= truth) & (truth <= outcome.column("s_max", 40.0))
    )


def test_brakes_at_once_when_the_wheels_fall_silent(drive):
    keys = {"initial_speed": 10.0, "driver": DriverSettings(reaction=5.0)}
    outcome = drive(Fault("wheels_silence", 2.0), duration=6.0, **keys)
    assert outcome.at(4.0, "a") < -1.0 and outcome["final_speed"] < 6.5


def test_set_engages_at_rest_with_the_brake_held_and_the_car_waits_for_its_release(drive):
    faults = Fault("driver_brake", 0.0, 6.0), Fault("driver_resume", 2.0)
    outcome = drive(*faults, duration=9.0)
    assert np.all(outcome.column("mode", 2.5) == Mode.ENGAGED)
    assert outcome.column("a_request", 2.5, 5.9).max() < 0.0
    assert outcome["final_speed"] > 1.0
