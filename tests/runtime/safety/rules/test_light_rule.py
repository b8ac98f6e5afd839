"""Stop lines, by hand. At 10 m/s this car needs 40 m and 6 s, and likely takes 25 m."""

import math
from types import SimpleNamespace

import pytest

from runtime.estimation.promise import Promise
from runtime.estimation.signals import Signal
from runtime.model.beliefs import Position
from runtime.model.envelope import Envelope
from runtime.model.road import StopLine
from runtime.safety.events import Event
from runtime.safety.light_rule import Choice, LightRule, is_open, stop_or_go
from runtime.safety.stopping import Motion

ENVELOPE = Envelope(reaction_time=2.0, braking=2.5, line_margin=0.5)
LIKELY = Envelope(reaction_time=0.5, braking=2.5)
CAR = Position(100.0, 96.0, 103.5)  # so a line at 144 m leaves just the 40 m
NOW = 50.0


def moving(speed=10.0, most=0.0, least=0.0):
    return Motion(speed, most, least, ENVELOPE, ENVELOPE.stopping_distance(speed, most))


def promised(open_for=-math.inf, red_in=-math.inf, lasts=2.0):
    return Promise(NOW + open_for, NOW + red_in, NOW + lasts)


def light(position, *timing, **keys):
    return Signal(StopLine(position, 1, 1), SimpleNamespace(promise=promised(*timing, **keys)))


def at(estimate):
    return Position(estimate, estimate - 4.0, estimate + 3.5)


def look(*lights, rule=None, car=CAR, motion=None):
    rule = rule or LightRule()
    return rule.line_to_stop_at(NOW, lights, car, motion or moving(), LIKELY), rule


@pytest.mark.parametrize(
    ("motion", "open_for", "furthest"),
    [
        (moving(), 3.0, 30.0),
        (moving(least=-1.0), 3.0, 24.0),
        (moving(0.0), 4.0, 4.0),  # a launch, given the chance to gain 2 m/s in 4 s
        (moving(2.0), 10.0, 30.0),  # but not to pass 4 m/s
        (moving(), 0.5, 5.0),
    ],
)
def test_how_far_a_green_reaches(motion, open_for, furthest):
    promise = promised(open_for, open_for + 2.0)
    assert is_open(promise, NOW, furthest, motion)
    assert not is_open(promise, NOW, furthest + 0.01, motion)


def test_a_launch_gets_its_chance_only_while_the_car_can_be_at_rest_before_red():
    assert is_open(promised(3.0, 3.36), NOW, 4.0, moving(1.0, most=1.0))
    assert not is_open(promised(3.0, 3.34), NOW, 4.0, moving(1.0, most=1.0))
    assert is_open(promised(3.0, 3.0), NOW, 3.0, moving(1.0, most=1.0))


def test_a_green_without_an_end_is_open_until_its_message_expires():
    assert is_open(promised(math.inf, 3.0, lasts=0.0), NOW, 1e6, moving(0.0))
    assert not is_open(promised(math.inf, 3.0, lasts=-0.01), NOW, 1.0, moving())
    assert not is_open(promised(0.0, 9.0), NOW, 0.0, moving())


@pytest.mark.parametrize(
    ("line", "red_in", "motion", "choice"),
    [
        (144.0, 0.0, moving(), Choice.STOP),  # it can stop
        (144.0, 5.3, moving(), Choice.GO),  # and it can easily go, which spares a harsh stop
        (144.0, 5.29, moving(), Choice.STOP),
        (143.5, 4.75, moving(), Choice.GO),  # it can only go
        (143.5, 4.74, moving(), Choice.STOP),
        (163.9, 9.0, moving(), Choice.GO),
        (164.0, 9.0, moving(), Choice.STOP),  # an easy stop
        (103.0, 2.8, moving(2.0), Choice.STOP),  # it is at rest before red
        (103.0, 2.79, moving(2.0), Choice.GO),
        (104.0, 3.59, moving(2.0, most=1.0), Choice.GO),
        (100.0, 0.0, moving(0.99), Choice.STOP),
        (100.0, 0.0, moving(1.0), Choice.GO),
        (126.0, 2.69, moving(), Choice.STOP),  # nothing is sure: 1 m to spare in a stop
        (126.0, 2.71, moving(), Choice.GO),
        (126.0, 2.71, moving(least=-0.1), Choice.STOP),
        (126.0, 2.6, moving(most=1.0), Choice.GO),
        (125.0, 0.0, moving(), Choice.STOP),
        (124.9, 0.0, moving(), Choice.TOO_LATE),
        (124.9, -5.0, moving(), Choice.TOO_LATE),
        (124.9, 2.5, moving(), Choice.GO),
        (95.0, -5.0, moving(), Choice.GO),
    ],
)
def test_stop_or_go(line, red_in, motion, choice):
    assert stop_or_go(line, red_in, CAR, motion, LIKELY) is choice


@pytest.mark.parametrize(
    ("red_in", "gap", "choice"),
    [
        (5.5, 90.0, Choice.GO),
        (5.5, 89.9, Choice.STOP),
        (7.49, 20.0, Choice.STOP),
        (7.5, 20.0, Choice.GO),
    ],
)
def test_it_goes_on_by_choice_only_with_time_to_be_held_back_by_the_lead(red_in, gap, choice):
    assert stop_or_go(146.0, red_in, CAR, moving(), LIKELY, gap) is choice
    signal = light(146.0, red_in=red_in)
    line = LightRule().line_to_stop_at(NOW, [signal], CAR, moving(), LIKELY, gap)
    assert (line == 146.0) is (choice is Choice.STOP)


def test_it_stops_at_the_first_closed_line():
    line, rule = look(light(120.0, 60.0, 62.0), light(150.0), light(160.0))
    assert (line, rule.floor, rule.events) == (150.0, -math.inf, [])


def test_a_green_is_open_only_if_the_lower_bound_clears_it():
    assert look(light(176.0, 8.0, 8.0))[0] == math.inf
    assert look(light(176.1, 8.0, 8.0))[0] == 176.1


def test_a_line_is_heeded_from_three_stopping_distances_and_thirty_metres():
    assert look(light(254.0))[0] == 254.0
    assert look(light(254.1))[0] == math.inf


@pytest.mark.parametrize(
    ("position", "red_in", "floor"), [(116.0, 2.5, 0.0), (116.0, 2.4, 0.0), (116.0, 4.5, -1.25)]
)
def test_going_on_allows_only_the_braking_that_still_beats_the_red(position, red_in, floor):
    yellow = light(position, -math.inf, red_in)
    line, rule = look(yellow)
    assert (line, rule.floor, rule.committed) == (math.inf, pytest.approx(floor), {yellow})
    assert (look(rule=rule)[1].floor, rule.committed) == (-math.inf, set())


def test_the_tighter_of_two_floors_holds_and_the_last_moment_allows_no_braking():
    yellows = light(116.0, -math.inf, 3.0), light(120.0, -math.inf, 9.0)
    assert look(*yellows)[1].floor == pytest.approx(-0.5)
    assert look(light(98.0, -math.inf, 0.5))[1].floor == 0.0
    assert look(light(98.0, -math.inf, 1.0))[1].floor == pytest.approx(-1.5)


def test_a_stop_holds_until_the_line_opens():
    yellow = light(170.0, -math.inf, 9.0)
    _, rule = look(yellow)
    assert look(yellow, rule=rule, car=at(140.0))[0] == 170.0
    yellow.group.promise = promised(6.0, 9.0)
    assert look(yellow, rule=rule, car=at(140.0))[0] == math.inf


@pytest.mark.parametrize(
    ("position", "speed", "committed"),
    [(143.9, 10.0, True), (144.0, 10.0, False), (104.0, 1.01, True), (104.0, 1.0, False)],
)
def test_a_green_too_close_to_stop_at_is_committed_but_sets_no_floor(position, speed, committed):
    green = light(position, 60.0, 62.0)
    _, rule = look(green, motion=moving(speed))
    assert (rule.floor, rule.committed) == (-math.inf, {green} if committed else set())


def test_a_stop_that_is_too_late_is_told_once_and_kept_to():
    red = light(120.0)
    line, rule = look(red)
    assert (line, rule.events) == (120.0, [Event.CANNOT_STOP])
    red.group.promise = promised(red_in=9.0)
    assert (look(red, rule=rule)[0], rule.events) == (120.0, [])


@pytest.mark.parametrize(
    ("estimate", "speed", "overrun"),
    [(150.0, 0.1, False), (150.1, 0.1, True), (154.0, 0.09, False), (154.1, 0.0, True)],
)
def test_passing_a_closed_line_is_an_overrun(estimate, speed, overrun):
    _, rule = look(light(150.0))
    look(rule=rule, car=at(estimate), motion=moving(speed))
    assert rule.events == [Event.LINE_OVERRUN] * overrun


def test_an_estimate_that_wanders_past_the_line_at_rest_does_not_excuse_a_later_overrun():
    red = light(150.0)
    _, rule = look(red, car=at(150.0), motion=moving(0.0))
    look(red, rule=rule, car=at(151.0), motion=moving(0.0))
    assert rule.events == []
    assert look(red, rule=rule, car=at(151.0), motion=moving(0.5))[1].events == [Event.LINE_OVERRUN]


@pytest.mark.parametrize(
    ("signal", "first", "overrun"),
    [
        (light(150.0), 150.1, False),  # it was past the line already
        (light(150.0, 0.0, 9.0, lasts=0.0), 149.0, False),  # it is still green
        (light(150.0, 0.0, 9.0, lasts=-0.1), 149.0, True),
    ],
)
def test_a_line_that_is_passed_on_green_is_not_overrun(signal, first, overrun):
    line, rule = look(signal, car=at(first), motion=moving(0.5))
    assert line == 150.0
    assert look(rule=rule, car=at(151.0))[1].events == [Event.LINE_OVERRUN] * overrun


@pytest.mark.parametrize(
    ("estimate", "red_in", "overrun"),
    [(109.9, -0.16, True), (110, -0.16, False), (109, -0.14, False)],
)
def test_going_on_that_misses_the_yellow_is_an_overrun(estimate, red_in, overrun):
    yellow = light(110.0, -math.inf, 3.0)
    _, rule = look(yellow)
    yellow.group.promise = promised(red_in=red_in)
    look(yellow, rule=rule, car=at(estimate))
    assert (Event.LINE_OVERRUN in rule.events) == overrun


def test_what_the_driver_passes_is_no_overrun_and_each_engagement_chooses_anew():
    yellow = light(170.0, -math.inf, 9.0)
    _, rule = look(yellow)
    rule.let_go()
    assert look(yellow, rule=rule, car=at(171.0))[0] == math.inf
    assert rule.events == []


def test_before_its_first_look_it_asks_for_nothing():
    rule = LightRule()
    assert (rule.committed, rule.floor, rule.events) == (set(), -math.inf, [])
