import csv
import math
import random

import numpy as np
import pytest

from runtime.estimation.world_model import WorldModel
from runtime.io.route.route_files import load_route
from runtime.model.road import Road, SpeedLimit, StopLine
from runtime.model.route import Route
from runtime.model.samples import Fix, WheelSpeed
from runtime.model.setup import Setup

ROUTE = Route([(48.0, 11.0), (48.05, 11.0)])
SPEED = 12.0  # m/s


def world_of(route, lines=(), **keys):
    return WorldModel(Setup(Road(route, (SpeedLimit(0.0, 20.0),), 10.0, lines), **keys))


def drive(seconds, error, *, scale=1.0, speed=SPEED, rate=1, stamp=lambda time: time, **keys):
    """Yields the time, the true position and the world, ten times a second."""
    world = world_of(ROUTE, **keys)
    for step in range(10 * seconds):
        time = step / 10
        world.odometer.receive(WheelSpeed(time, speed * scale))
        if step % (10 // rate) == 0:
            point = ROUTE.point_at(speed * time + error(time))
            world.localiser.receive(Fix(time, *point, (86_390.0 + stamp(time)) % 86_400.0))
        world.advance(time)
        yield time, speed * time, world


def holds(truth, world):
    return world.position.lower <= truth <= world.position.upper


@pytest.mark.parametrize("scale", [0.98, 1.02])
@pytest.mark.parametrize("calibrated", [0.98, 1.02])
@pytest.mark.parametrize("rate", [1, 10])
def test_holds_the_truth_and_learns_the_scale_whatever_the_calibration(scale, calibrated, rate):
    chance = random.Random(1)
    keys = {"scale": scale, "rate": rate, "wheel_scale": calibrated}
    for _, truth, world in drive(90, lambda _: chance.uniform(-3.0, 3.0), **keys):
        assert holds(truth, world)
    assert world.position.upper - world.position.lower < 7.5
    assert world.speed == pytest.approx(SPEED, rel=0.004)


@pytest.mark.parametrize(
    "error", [lambda _: 3.0, lambda time: 3.0 - time / 10, lambda time: 3.0 * math.sin(time / 5)]
)
def test_holds_the_truth_when_the_error_mimics_a_wheel_scale(error):
    assert all(holds(truth, world) for _, truth, world in drive(60, error, scale=1.02))


def test_one_outlier_changes_nothing():
    for _, truth, world in drive(20, lambda time: 25.0 * (time == 10.0)):
        assert world.position.estimate == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("error", [-5.5, -4.0, 4.0, 5.5])
def test_no_single_wrong_fix_cuts_off_the_truth(error):
    assert all(holds(truth, world) for _, truth, world in drive(40, lambda t: error * (t == 20.0)))


def test_a_spell_of_wrong_fixes_that_nothing_contradicts_is_forgotten():
    rows = [
        (t, holds(truth, world), world.localiser.tracker.distrusted_until)
        for t, truth, world in drive(90, lambda t: 4.5 * (20.0 < t < 30.0))
    ]
    assert not all(held for _, held, _ in rows)
    assert rows[-1][2] < 0.0
    assert all(held for time, held, _ in rows if time > 45.0)


def test_fixes_that_break_their_bound_are_distrusted_until_they_have_kept_it_for_a_while():
    def error(time):
        return (5.5 if round(time) % 4 else -2.0) if time < 20.0 else 0.0

    for time, truth, world in drive(90, error):
        distrusted = time < world.localiser.tracker.distrusted_until
        assert holds(truth, world)
        assert distrusted or not 2.0 < time < 45.0
    assert not distrusted


@pytest.mark.parametrize("sign", [-1.0, 1.0])
def test_once_a_slow_drift_is_found_out_the_interval_holds_the_truth_again(sign):
    def error(time):
        return sign * (2.5 + 0.35 * min(max(time - 10.0, 0.0), 24.0))

    held = [
        holds(truth, world)
        for time, truth, world in drive(45, error, speed=2.0)
        if time < world.localiser.tracker.distrusted_until
    ]
    assert held
    assert all(held)


def test_one_wrong_stamp_does_not_move_the_clock():
    *_, (_, truth, world) = drive(20, lambda _: 0.0, stamp=lambda time: time + (time == 5.0))
    assert world.position.estimate == pytest.approx(truth, abs=0.1)


def test_recovers_when_the_receivers_time_steps_far_back():
    steps = drive(30, lambda _: 0.0, stamp=lambda time: time - 18.0 * (time > 5.0))
    *_, (time, truth, world) = steps
    assert holds(truth, world)
    assert time - world.localiser.heard < 1.0


def test_a_light_hidden_by_a_wrong_first_fix_comes_back():
    lines = (StopLine(70.0, 1, 1),)
    ahead = {
        time: len(world.signals.ahead)
        for time, _, world in drive(8, lambda time: 45.0 * (time < 3.0), lines=lines)
    }
    assert (ahead[2.9], ahead[4.5]) == (0, 1)


def test_finds_a_car_that_rejoins_the_route_far_away():
    *_, (_, truth, world) = drive(60, lambda time: 2000.0 * (time > 5.0))
    assert world.position.estimate == pytest.approx(truth + 2000.0, abs=1.0)
    assert world.position.upper - world.position.lower < 8.0


def test_the_papers_observer_takes_a_twentieth_of_the_error_each_second():
    *_, (time, truth, world) = drive(11, lambda time: 2.0 * (time > 0.0), rate=10)
    error = world.localiser.observer_position(time) - truth
    assert error == pytest.approx(2.0 * (1.0 - 0.95**10), abs=0.01)


def test_holds_the_truth_of_a_real_drive(shared_data):
    def rows(name):
        with (shared_data / "rav4" / name).open() as file:
            return np.array(list(csv.reader(file))[1:], dtype=float)

    pose, world = rows("ref_pose.csv"), world_of(load_route(shared_data / "rav4" / "route.gpx"))
    wheels = [WheelSpeed(row[0], row[1:].mean()) for row in rows("ref_wheel_speed.csv")]
    fixes = [Fix(row[1], row[2], row[3], row[1] % 86_400) for row in rows("ref_gnss_ublox.csv")]
    checked = 0
    for sample in sorted(wheels + fixes, key=lambda sample: sample.time):
        (world.localiser if isinstance(sample, Fix) else world.odometer).receive(sample)
        world.advance(sample.time)
        if world.position is not None and sample.time < pose[-1, 0]:
            truth = np.interp(sample.time, pose[:, 0], pose[:, 6])
            assert holds(truth, world)
            assert abs(world.position.estimate - truth) < 3.0
            checked += 1
    assert checked > 4000


def test_a_late_fix_allows_for_backing_since_then_on_wheels_that_have_no_sign():
    world = world_of(ROUTE)
    world.odometer.in_drive = False
    for step in range(100):
        time, late = step / 10, 1.0 if step >= 40 else 0.0
        world.odometer.receive(WheelSpeed(time, 2.0))
        if step % 10 == 0:
            held = time - late
            world.localiser.receive(Fix(time, *ROUTE.point_at(102.9 - 2.0 * held), 1000.0 + held))
        world.advance(time)
        assert holds(100.0 - 2.0 * time, world)
