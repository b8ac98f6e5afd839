from dataclasses import replace

import numpy as np
import pytest

from hil.world.powertrain import Powertrain
from offline_learning.car import car_of, learn_car
from offline_learning.digest import digest
from offline_learning.energy import fit
from offline_learning.energy.trip import Channels, Series, make_trip
from offline_learning.evidence.noise import split
from runtime.io.calibration_files import load_calibration
from runtime.model.status import Mode


@pytest.fixture(scope="module")
def shipped():
    return car_of(load_calibration())


def car_from(before, *recordings, mass=None):
    return learn_car([digest(each, "ioniq5") for each in recordings], before, mass)


@pytest.mark.parametrize(("delay", "lag"), [(0.05, 0.6), (0.45, 0.15)])
def test_measures_a_car_that_differs_from_the_calibration(made_up_drive, shipped, delay, lag):
    car = car_from(shipped, made_up_drive(delay=delay, lag=lag, scale=1.03, mass=2700.0))
    assert (car.actuator.delay, car.actuator.lag) == pytest.approx((delay, lag), abs=0.03)
    assert car.wheel_scale == pytest.approx(1.03, abs=0.001)
    assert car.model.mass == pytest.approx(2700.0, rel=0.01)
    for speed in (8.0, 12.0):
        watts = [speed, 0.0, 1.0] @ car.model.energy @ [speed, 0.0, 1.0]
        assert watts == pytest.approx(500.0 + 18.0 * speed**2, rel=0.02)


def test_weighs_a_car_that_never_brakes_without_counting_the_drives_losses():
    time = np.arange(0.0, 150.0, 0.1)
    speed = np.interp(time, [0, 10, 14, 40, 70, 75, 120, 150], [0, 0, 4, 7, 6, 14, 12, 12])
    power = Powertrain(mass=2600.0).battery_power(speed, np.gradient(speed, time))
    trip = make_trip("gentle", Channels(Series(time, speed), Series(time, power)))
    assert fit.estimate_mass(fit.mass_sums(trip)) == pytest.approx(2600.0, rel=0.02)
    assert fit.is_determined(fit.energy_sums(trip))
    noisy = replace(trip, battery=trip.battery + np.random.default_rng(0).normal(0.0, 4e3, 149))
    assert not fit.is_determined(fit.energy_sums(noisy))


def test_without_a_reference_the_noise_is_the_default_and_fixes_give_the_scale(
    made_up_drive, shipped
):
    car = car_from(shipped, made_up_drive(scale=0.98, error=0.5, reference=np.nan))
    assert car.wheel_scale == pytest.approx(0.98, abs=0.002)
    assert car.origins["noise"].startswith("default")
    assert car.noise.bound == 3.0


def test_a_better_receiver_narrows_the_weights_and_a_worse_one_widens_w(made_up_drive, shipped):
    good, usual, bad = (car_from(shipped, made_up_drive(error=e)).noise for e in (0.5, 3.0, 4.8))
    assert (good.bound, usual.bound, bad.bound) == (3.0, 3.0, 5.0)
    assert (
        good.step.weights @ good.step.offsets**2 < 0.3 * usual.step.weights @ usual.step.offsets**2
    )
    assert (usual.step.offsets[-1], usual.horizon.offsets[-1]) == pytest.approx((0.3, 1.5))
    assert usual.horizon.weights.sum() == pytest.approx(1.0)


def test_splitting_keeps_the_mean_and_bounds_a_convex_cost():
    samples, grid = np.random.default_rng(1).beta(2, 5, 500), np.linspace(0.0, 1.0, 5)
    weights = split(samples, grid) / len(samples)
    assert weights @ grid == pytest.approx(samples.mean())
    assert weights @ np.exp(4.0 * grid) >= np.exp(4.0 * samples).mean()


def test_keeps_what_a_drive_cannot_show(made_up_drive, shipped):
    car = car_from(shipped, made_up_drive(mode=Mode.LISTENING, power=np.nan, scale=1.02))
    assert (car.actuator, car.stage_cost) == (shipped.actuator, shipped.stage_cost)
    assert [name for name, origin in car.origins.items() if origin.startswith("kept")] == [
        "actuator",
        "mass",
        "energy",
    ]


def test_an_actuator_that_does_not_follow_is_not_measured(made_up_drive, shipped):
    drive = made_up_drive(lag=0.8)
    car = car_from(shipped, replace(drive, request=drive.request[::-1]))
    assert car.actuator == shipped.actuator


def test_extending_gives_what_all_the_logs_together_give(made_up_drive, shipped):
    first, second = made_up_drive(300, lag=0.5, mass=2400.0), made_up_drive(40, mass=3000.0)
    together = car_from(shipped, first, second, mass=2500.0)
    extended = car_from(car_from(shipped, first), second, mass=2500.0)
    assert extended.actuator == together.actuator
    assert extended.model.energy == pytest.approx(together.model.energy, rel=1e-3, abs=0.1)
    assert extended.steps[:, 2].sum() == pytest.approx(together.steps[:, 2].sum(), rel=1e-3)
