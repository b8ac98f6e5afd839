import math

import pytest

from runtime.model.beliefs import Position
from runtime.model.envelope import Envelope
from runtime.safety.dilemma_zone import Choice, clears_in_time, kept_speed, stop_or_go

CAR = Position(100.0, 98.0, 103.0)
SLOW_CAR = Envelope(reaction_time=2.0, braking=2.4)  # likely: 1.1 s and 2.5 m/s²


@pytest.mark.parametrize(
    ("speed", "pending", "kept"), [(10.0, 1.0, 10.0), (10.0, -2.0, 7.8), (1.0, -2.0, 0.0)]
)
def test_the_speed_that_is_kept_counts_braking_on_its_way_but_no_speeding_up(speed, pending, kept):
    assert kept_speed(speed, pending, SLOW_CAR) == pytest.approx(kept)


@pytest.mark.parametrize(
    ("speed", "green_left", "held", "furthest"),
    [
        (10.0, 2.0, False, 30.0),  # a third of the yellow
        (10.0, 2.0, True, 45.0),  # five sixths of it
        (10.0, -0.5, False, 5.0),
        (0.0, 3.0, False, 4.0),  # a launch, trusted to gain 2 m/s in 4 s
        (2.0, 9.0, False, 30.0),  # but not beyond 4 m/s
    ],
)
def test_how_far_a_green_reaches(speed, green_left, held, furthest):
    assert clears_in_time(furthest, speed, green_left, green_left + 3.0, held=held)
    assert not clears_in_time(furthest + 0.01, speed, green_left, green_left + 3.0, held=held)


def test_an_endless_green_reaches_any_distance_and_one_that_is_over_none():
    assert clears_in_time(1e6, 0.0, math.inf, math.inf, held=False)
    assert not clears_in_time(0.0, 10.0, -1.0, 2.0, held=False)


def test_a_crawling_car_always_stops():
    assert stop_or_go(100.0, CAR, 0.99, 0.0, 60.0, SLOW_CAR) is Choice.STOP
    assert stop_or_go(100.0, CAR, 1.0, 0.0, 60.0, SLOW_CAR) is Choice.GO


def test_it_goes_on_where_the_lower_bound_surely_beats_the_red():
    assert stop_or_go(138.0, CAR, 10.0, 0.0, 4.0, SLOW_CAR) is Choice.GO
    assert stop_or_go(138.0, CAR, 10.0, 0.0, 3.99, SLOW_CAR) is Choice.STOP


def test_a_car_that_already_brakes_hard_does_not_count_on_its_speed_to_beat_the_red():
    assert stop_or_go(103.0, CAR, 3.0, 0.0, 2.0, Envelope()) is Choice.GO
    assert stop_or_go(103.0, CAR, 3.0, -2.5, 2.0, Envelope()) is Choice.STOP


def test_where_neither_way_is_sure_it_takes_the_one_with_more_to_spare():
    """At 10 m/s it likely stops in 31 m, so 1 m is to spare before a line at 32 m."""
    assert stop_or_go(132.0, CAR, 10.0, 0.0, 3.29, SLOW_CAR) is Choice.STOP
    assert stop_or_go(132.0, CAR, 10.0, 0.0, 3.31, SLOW_CAR) is Choice.GO
    assert stop_or_go(132.0, CAR, 10.0, 0.5, 3.29, SLOW_CAR) is Choice.GO


@pytest.mark.parametrize("red_in", [0.0, -5.0])
def test_at_a_red_it_tries_a_stop_that_overshoots_by_up_to_two_metres(red_in):
    assert stop_or_go(129.01, CAR, 10.0, 0.0, red_in, SLOW_CAR) is Choice.STOP
    assert stop_or_go(128.99, CAR, 10.0, 0.0, red_in, SLOW_CAR) is Choice.GO


def test_a_red_that_has_begun_leaves_no_distance_to_go_on():
    assert stop_or_go(101.5, CAR, 1.5, 0.0, 0.0, SLOW_CAR) is Choice.STOP
    assert stop_or_go(100.1, CAR, 1.0, 0.0, -9.0, SLOW_CAR) is Choice.GO
