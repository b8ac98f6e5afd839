import pytest

from runtime.model.beliefs import Position
from runtime.model.envelope import Envelope
from runtime.model.road import SpeedLimit
from runtime.safety.speed_limiter import SpeedLimiter

LIMITS = (SpeedLimit(0.0, 20.0), SpeedLimit(200.0, 4.0), SpeedLimit(300.0, 12.0))


def limiter(limits=LIMITS):
    return SpeedLimiter(limits, Envelope(reaction_time=0.8))  # it looks 0.4 + 0.6 s ahead


def ceiling(position, speed, pending=0.0, last=-9.0, limits=LIMITS):
    return limiter(limits).ceiling(
        Position(position, position - 5, position + 3), speed, pending, last
    )


@pytest.mark.parametrize(
    ("position", "limit"), [(-5.0, 20.0), (199.9, 20.0), (200.0, 4.0), (299.9, 4.0), (900.0, 12.0)]
)
def test_the_limit_in_force_is_the_one_at_the_estimate(position, limit):
    found = limiter()
    assert found.in_force == 20.0
    found.ceiling(Position(position, position - 5, position + 3), 0.0, 0.0, 0.0)
    assert found.in_force == limit


@pytest.mark.parametrize(
    ("speed", "pending", "expected"),
    [(11.8, 0.0, 1.0), (12.4, 0.0, 0.0), (11.8, 1.5, 0.0), (13.0, 0.0, -1.0), (20.0, 0.0, -1.5)],
)
def test_it_settles_just_above_the_limit_and_slows_in_comfort(speed, pending, expected):
    assert ceiling(400.0, speed, pending) == pytest.approx(expected)


def test_it_falls_no_faster_than_the_jerk_limit():
    assert ceiling(400.0, 20.0, last=1.0) == pytest.approx(0.954)


@pytest.mark.parametrize(
    ("position", "speed", "expected"),
    [
        (172.6, 10.4, 0.0),  # 14 m from the upper bound, after a second: 10 m/s is allowed
        (172.0, 11.0, -1.0),
        (190.0, 10.4, -3.0),
        (199.0, 4.4, 0.0),
    ],
)
def test_it_brakes_for_a_lower_limit_by_the_upper_bound(position, speed, expected):
    assert ceiling(position, speed) == pytest.approx(expected, abs=1e-9)


def test_a_lower_limit_matters_from_the_distance_in_which_three_more_metres_a_second_are_lost():
    """From 9 + 3 m/s that is 24 m."""
    assert ceiling(163.9, 9.0) == pytest.approx(19.0)
    assert ceiling(164.0, 9.0) == pytest.approx((160**0.5 - 8.6) / 0.6)


def test_a_slower_actuator_must_start_sooner():
    slow = SpeedLimiter(LIMITS, Envelope(reaction_time=2.8))
    assert slow.ceiling(Position(160.0, 155.0, 165.2), 10.4, 0.0, -9.0) == pytest.approx(
        0.0, abs=1e-9
    )


def test_a_higher_limit_ahead_does_not_hide_a_lower_one_behind_it():
    limits = (SpeedLimit(0.0, 20.0), SpeedLimit(195.0, 25.0), SpeedLimit(200.0, 4.0))
    assert ceiling(172.6, 10.4, limits=limits) == pytest.approx(0.0, abs=1e-9)
