"""Each fault in closed loop, judged by the plant's truth."""

import numpy as np
import pytest

from hil.faults import Fault
from hil.tables.traffic import LeadSettings, LightSettings
from runtime.model.status import Mode
from runtime.safety.events import Event

RED_UNTIL_20 = (LightSettings(120.0, green=30.0, yellow=3.0, red=20.0, offset=33.0),)
GREEN_UNTIL_60 = (LightSettings(120.0, green=60.0, yellow=3.0, red=20.0),)
ROLLING = {"initial_speed": 10.0}
FOLLOWING = {**ROLLING, "lead": LeadSettings(gap=26.0, speeds=((0.0, 10.0),)), "duration": 14.0}


@pytest.mark.parametrize(
    ("kind", "event", "mode", "within"),
    [
        ("can_silence", Event.WHEEL_SPEED_STALE, Mode.FAULT, 0.32),
        ("can_bad_checksum", Event.WHEEL_SPEED_STALE, Mode.FAULT, 0.32),
        ("can_stuck_counter", Event.WHEEL_SPEED_STALE, Mode.FAULT, 0.32),
        ("pedals_silence", Event.CONTROLS_STALE, Mode.FAULT, 0.52),
        ("can_send_error", Event.SEND_FAILING, Mode.FAULT, 0.2),
        ("can_queue_full", Event.SEND_FAILING, Mode.FAULT, 0.2),
        ("can_unplugged", Event.CAN_LOST, Mode.FAULT, 0.0),
        ("second_sender", Event.SECOND_SENDER, Mode.FAULT, 0.0),
        ("cruise_fault", Event.CRUISE_FAULT, Mode.FAULT, 0.0),
        ("wrong_gear", Event.WRONG_GEAR, Mode.LISTENING, 0.0),
        ("driver_brake", Event.BRAKE_PRESSED, Mode.READY, 0.0),
        ("driver_cancel", Event.CANCEL_PRESSED, Mode.READY, 0.0),
        ("shutdown", Event.SHUTDOWN, Mode.READY, 0.0),
    ],
)
def test_hands_the_car_back_and_never_takes_it_again(drive, kind, event, mode, within):
    outcome = drive(Fault(kind, at=2.0, duration=1.0), lights=RED_UNTIL_20, **ROLLING)
    assert 2.0 <= outcome.told(event) <= 2.0 + within + 1e-9
    assert outcome.mode_at(2.6) is mode
    assert not outcome.column("a_request", 2.6).any()
    assert Mode.ENGAGED not in outcome.column("mode", 2.6)
    assert outcome.harmless


@pytest.mark.parametrize(
    ("kind", "event"),
    [
        ("solver_failure", Event.PLAN_STALE),
        ("solver_nan", Event.PLAN_STALE),
        ("solver_hang", Event.PLAN_STALE),
        ("planner_dead", Event.PLAN_STALE),
        ("radar_silence", Event.RADAR_STALE),
        ("off_route", Event.OFF_ROUTE),
    ],
)
def test_stops_gently_and_waits_for_resume(drive, kind, event):
    faults = Fault(kind, at=2.0, duration=5.0), Fault("driver_resume", at=16.0)
    outcome = drive(*faults, duration=20.0, **ROLLING)
    assert 2.0 < outcome.told(event) <= 5.0
    assert outcome.column("a").min() > -1.6
    assert outcome.mode_at(15.9) is Mode.STOPPING
    assert outcome.at(15.9, "v") == 0.0
    assert outcome["final_speed"] > 1.0


@pytest.mark.parametrize(
    ("fault", "event"),
    [
        (Fault("can_bad_checksum", 2.0, 0.1), Event.BAD_FRAMES),
        (Fault("can_send_error", 2.0, 0.06), Event.SEND_FAILED),
        (Fault("disk_full", 2.0), Event.LOG_FAILED),
        (Fault("solver_failure", 2.0, 0.5), None),
        (Fault("gnss_outage", 2.0), Event.GNSS_STALE),
        (Fault("gnss_unplugged", 2.0, 8.0), Event.GNSS_STALE),
        (Fault("gnss_latency", 2.0, size=1.5), None),
        (Fault("gnss_line_noise", 2.0), None),
        (Fault("gnss_jump", 5.0, 0.5, size=-30.0), None),
        (Fault("gnss_jump", 3.0, 18.0, size=-20.0), Event.GNSS_DISPUTED),
        (Fault("gnss_jump", 3.0, 18.0, size=20.0), Event.GNSS_DISPUTED),
        (Fault("gnss_drift", 3.0, 12.0, size=-1.0), Event.GNSS_DISPUTED),
        (Fault("spat_loss", 2.0, size=0.7), None),
        (Fault("spat_delay", 2.0, size=0.7), None),
        (Fault("spat_reorder", 2.0, size=1.5), None),
        (Fault("timing_change", 8.0, size=6.0), None),
        (Fault("timing_change", 8.0, size=-6.0), None),
        (Fault("late_green", 0.0, size=8.0), None),
        (Fault("button_pause", 2.0, 1.0), None),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_drives_on_and_crosses_on_green(drive, fault, event):
    outcome = drive(fault, lights=RED_UNTIL_20, **ROLLING)
    assert outcome["finished"] and outcome.harmless
    assert np.all(outcome.column("mode") == Mode.ENGAGED)
    assert event is None or outcome.told(event) is not None
    assert fault.kind == "gnss_drift" or outcome.interval_holds()


@pytest.mark.parametrize(
    ("share", "event"),
    [(0.0, Event.NOT_FOLLOWING), (0.3, Event.NOT_FOLLOWING), (0.6, Event.WEAK_BRAKES)],
)
def test_copes_with_weak_brakes_and_calls_the_driver_for_failed_ones(drive, share, event):
    fault = Fault("weak_actuator", size=share)
    outcome = drive(fault, lights=RED_UNTIL_20, controller="cruise", **ROLLING)
    assert outcome.told(event) is not None
    assert outcome.harmless


def test_warns_of_a_car_that_does_not_speed_up(drive):
    outcome = drive(Fault("weak_actuator"), controller="cruise", duration=6.0)
    assert outcome.told(Event.SLUGGISH) is not None
    assert outcome.mode_at(5.0) is Mode.ENGAGED


def test_the_accelerator_overrides_until_it_is_released(drive):
    outcome = drive(Fault("driver_accelerator", 2.0, 2.0), duration=10.0, **ROLLING)
    assert np.all(outcome.column("mode", 2.0, 3.9) == Mode.OVERRIDDEN)
    assert not outcome.column("a_request", 2.0, 3.9).any()
    assert np.all(outcome.column("mode", 4.0) == Mode.ENGAGED)


@pytest.mark.parametrize("fault", [Fault("spat_loss"), Fault("spat_loss", at=1.0)])
def test_a_silent_light_counts_as_red_even_if_it_was_green(drive, fault):
    outcome = drive(fault, lights=GREEN_UNTIL_60, duration=30.0, **ROLLING)
    assert outcome["crossings_s"] == []
    assert outcome.told(Event.SIGNAL_UNKNOWN) is not None


@pytest.mark.parametrize("at", np.arange(7.0, 12.1, 1.0))
def test_an_early_yellow_ends_in_a_stop_or_a_crossing_before_red(drive, at):
    fault = Fault("early_yellow", at)
    outcome = drive(fault, lights=GREEN_UNTIL_60, controller="cruise", duration=20.0, **ROLLING)
    assert outcome.harmless
    stops, goes = outcome["final_speed"] == 0.0, outcome["distance_m"] > 150.0
    assert stops != goes
    assert not stops or outcome["distance_m"] < 120.0


@pytest.mark.parametrize(
    "fault",
    [
        Fault("lead_brakes", 4.0, size=8.0),
        Fault("lead_stop_and_go", 2.0, size=5.0),
        Fault("cut_in", 4.0, size=6.0),
        Fault("cut_out", 4.0, size=5.0),
    ],
    ids=lambda fault: fault.kind,
)
def test_keeps_clear_of_a_lead_that_misbehaves(drive, fault):
    assert drive(fault, **FOLLOWING)["min_gap_m"] > 1.9


def test_stops_for_a_parked_car_seen_late(drive):
    outcome = drive(
        Fault("parked_car", 2.0, size=24.0), controller="cruise", duration=8.0, **ROLLING
    )
    assert outcome.harmless and outcome["final_speed"] == 0.0


def test_a_lead_that_is_braking_is_remembered_through_a_dropout(drive):
    faults = Fault("lead_brakes", 4.0, size=4.0), Fault("radar_dropout", 5.0, 2.5)
    assert drive(*faults, **FOLLOWING)["min_gap_m"] > 1.9


def test_one_false_low_speed_causes_no_hard_braking(drive):
    outcome = drive(Fault("radar_false_speed", 6.0, size=-10.0), **FOLLOWING)
    assert outcome.column("a", 6.0).min() > -1.0


def test_does_not_follow_a_lead_through_the_red(drive):
    lead = LeadSettings(gap=25.0)
    outcome = drive(Fault("lead_runs_red"), lights=RED_UNTIL_20, lead=lead, **ROLLING)
    assert outcome.at(15.0, "lead_s") > 120.0
    assert outcome["finished"] and outcome.harmless
