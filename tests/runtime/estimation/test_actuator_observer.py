import math

import pytest

from hil.faults import ActiveFaults
from hil.tables.car import VehicleTruth
from hil.world.actuator import CruiseActuator
from hil.world.motion import move
from runtime.estimation.actuator_observer import ActuatorObserver
from runtime.model.samples import CYCLE, Request
from runtime.model.setup import Actuator


def observed(seconds, request, grade=0.0, speed=10.0, ours=True, surveyed=False, **car):
    observer, actuator = ActuatorObserver(Actuator(0.2, 0.3)), CruiseActuator(VehicleTruth(**car))
    for cycle in range(round(seconds / CYCLE)):
        asked = request(cycle * CYCLE)
        achieved = actuator.respond(Request(asked, True), speed, ActiveFaults(()), grade)
        _, speed = move(0.0, speed, achieved)
        if observer.update(asked if ours else None, speed, reliable=True):
            observer.allow_for_the_road(9.81 * grade if surveyed else None, moving=speed > 0.1)
    return observer.estimate


@pytest.mark.parametrize("gain", [0.75, 1.0, 1.25])
@pytest.mark.parametrize("response", [0.15, 0.5])
def test_it_finds_the_gain_of_an_actuator_that_is_quicker_or_slower_than_it_thinks(gain, response):
    found = observed(
        30.0, lambda t: 1.5 * math.sin(t / 3.0), gain=gain, delay=response, lag=response
    )
    assert found.gain == pytest.approx(gain, abs=0.06)
    assert found.gain_sigma < 0.07


def test_steady_cruising_shows_the_offset_and_proves_no_gain():
    found = observed(4.0, lambda _: 0.0, grade=-0.06, grade_lag=60.0)
    assert found.offset == pytest.approx(0.55, abs=0.1)
    assert (found.gain, found.gain_sigma) == pytest.approx((1.0, 0.125), abs=0.03)


def test_the_offset_is_bounded():
    assert observed(6.0, lambda _: 0.0, grade=-0.3, grade_lag=60.0).offset == 1.5
    assert observed(30.0, lambda _: 1.0, speed=0.0, gain=0.0).offset <= -1.0


def test_a_launch_winds_up_no_further_once_it_asks_for_all_that_a_hill_takes():
    assert observed(30.0, lambda _: 1.5, speed=0.0, gain=0.0).offset > -0.1


def test_a_dip_in_the_braking_is_not_taken_for_a_weak_gain():
    found = observed(8.0, lambda _: -0.8, speed=4.5, brake_dip=0.6)
    assert found.gain == pytest.approx(1.0, abs=0.03)


@pytest.mark.parametrize("keys", [{"speed": 0.0}, {"ours": False}], ids=["held", "overridden"])
def test_it_does_not_wind_up(keys):
    assert observed(30.0, lambda _: -0.3, **keys).offset == 0.0


@pytest.mark.parametrize("surveyed", [True, False])
def test_a_first_start_down_a_slope_does_not_pass_for_a_high_gain(surveyed):
    keys = {"speed": 0.0, "gain": 0.75, "grade_lag": 4.0, "surveyed": surveyed}
    found = observed(5.0, lambda t: -2.0 if t < 1.0 else min(t - 1.5, 1.0), -0.08, **keys)
    assert found.gain - 2.0 * found.gain_sigma < 0.8
