"""The guard's bounds, by hand. At 10 m/s this car needs 20 m to react and 20 m to brake."""

import math
from types import SimpleNamespace

import pytest

from runtime.estimation.signals import Signal
from runtime.model.beliefs import Lead, Position
from runtime.model.envelope import Envelope
from runtime.model.road import Road, SpeedLimit, StopLine
from runtime.model.route import Route
from runtime.model.samples import Phase
from runtime.safety.guard import Guard

ENVELOPE = Envelope(reaction_time=2.0, braking=2.5, standstill_gap=2.0, line_margin=0.5)
ROUTE = Route([(48.0, 11.0), (48.01, 11.0)])
CAR = Position(100.0, 96.0, 103.5)  # so a line at 144 m leaves just the 40 m
NOW = 50.0


class Group:
    def __init__(self, phase, green_left=0.0, red_in=0.0, held=False):
        self.shown, self.held = phase, held
        self.end, self.red_from = NOW + green_left, NOW + red_in

    def phase(self, now):
        assert now == NOW
        return self.shown


def light(position, *timing, **keys):
    return Signal(StopLine(position, 1, 1), Group(*timing, **keys))


def guard_for(limit=40.0, envelope=ENVELOPE):
    return Guard(Road(ROUTE, (SpeedLimit(0.0, limit),), 10.0), envelope)


def bounds(
    *lights,
    guard=None,
    speed=10.0,
    now=0.0,
    acting=(),
    lead=None,
    sight=math.inf,
    car=CAR,
    wary=None,
):
    world = SimpleNamespace(
        time=NOW,
        speed=speed,
        acceleration=now,
        lead=lead,
        wary_lead=wary or lead,
        sight=sight,
        signals=SimpleNamespace(ahead=lights),
    )
    return (guard or guard_for()).bounds(world, car, [0.0] * 200 + list(acting), ENVELOPE)


@pytest.mark.parametrize(
    ("slack", "ceiling"), [(-5.0, -3.5), (0.0, -3.5), (0.5, -2.8), (2.5, 0.0), (5.0, 3.5)]
)
@pytest.mark.parametrize(
    ("hazard", "reason"),
    [
        (lambda room: {"lead": Lead(room + 2.0 - 4.0, 8.0)}, "the vehicle ahead"),
        (lambda room: {"sight": room + 2.0}, "a bend that the radar cannot see round"),
        (
            lambda room: {"car": CAR._replace(upper=ROUTE.length - 0.5 - room)},
            "the end of the route",
        ),
    ],
)
def test_the_ceiling_falls_to_full_braking_as_the_slack_runs_out(hazard, reason, slack, ceiling):
    guard = guard_for()
    found = bounds(guard=guard, **hazard(40.0 + slack))
    assert (found.floor, found.ceiling) == (-math.inf, pytest.approx(ceiling))
    assert guard.reason == reason


@pytest.mark.parametrize("phase", [Phase.RED, Phase.YELLOW, Phase.UNKNOWN])
def test_it_stops_by_the_upper_bound_for_anything_but_green(phase):
    guard = guard_for()
    assert bounds(light(146.5, phase, 60.0, 63.0), guard=guard).ceiling == pytest.approx(0.0)
    assert (guard.reason, guard.committed) == ("a stop line", set())


def test_at_rest_the_ceiling_still_has_an_onset():
    assert bounds(light(104.125, Phase.RED), speed=0.0).ceiling == pytest.approx(-1.75)


@pytest.mark.parametrize(
    ("keys", "pending"),
    [
        ({"now": 1.0}, 1.0),  # what the car is doing
        ({"acting": [2.0] * 50 + [0.0] * 50}, 1.0),  # a long dead time owes all of the requests
        ({"acting": [9.0] + [0.0] * 100}, 0.0),
        ({"acting": [-2.0] * 50 + [1.0] * 50}, 1.0),  # and a short one their newer half
    ],
)
def test_it_counts_the_acceleration_that_is_on_its_way(keys, pending):
    """From 10 m/s, 1 m/s² for 2 s makes it 22 + 28.8 m, with an onset of 3 m."""
    room = 53.8 if pending else 42.5
    assert bounds(sight=room + 2.0, **keys).ceiling == pytest.approx(0.0, abs=1e-9)


def test_the_shortest_reaction_time_still_looks_at_the_last_two_requests():
    guard = guard_for(envelope=Envelope(reaction_time=0.0))
    found = bounds(guard=guard, sight=55.8, acting=[9.0, 2.0, 0.0])
    assert found.ceiling == pytest.approx(0.0, abs=1e-9)


def test_a_green_is_open_only_if_the_lower_bound_clears_it():
    assert bounds(light(146.0, Phase.GREEN, 4.0, 7.0)).ceiling > 2.0
    assert bounds(light(146.1, Phase.GREEN, 4.0, 7.0)).ceiling < 0.0


def test_a_green_that_is_being_extended_counts_more_of_its_yellow():
    assert bounds(light(146.0, Phase.GREEN, 2.5, 5.5, held=True)).ceiling > 2.0
    assert bounds(light(146.0, Phase.GREEN, 2.5, 5.5)).ceiling < 0.0


def test_braking_on_its_way_can_close_a_green():
    guard, green = guard_for(), light(146.0, Phase.GREEN, 4.0, 7.0)
    bounds(green, guard=guard, now=-1.0, acting=[-1.0] * 100)
    assert guard.reason == "a stop line"


def test_an_open_line_does_not_hide_a_closed_one_behind_it():
    lights = light(120.0, Phase.GREEN, 60.0, 63.0), light(144.0, Phase.RED), light(145.0, Phase.RED)
    assert bounds(*lights).ceiling == -3.5


def test_a_line_is_heeded_from_three_stopping_distances_and_thirty_metres():
    for position, reason in ((254.0, "a stop line"), (254.1, "the speed limit")):
        guard = guard_for(limit=400.0)
        bounds(light(position, Phase.RED), guard=guard)
        assert (guard.reason == "a stop line") == (reason == "a stop line")


def test_too_close_to_stop_it_goes_on_and_allows_no_braking():
    guard, yellow = guard_for(), light(120.0, Phase.YELLOW, 0.0, 3.0)
    found = bounds(yellow, guard=guard, lead=Lead(60.0, 0.0))
    assert (found.floor, found.advised) == (0.0, math.inf) and found.ceiling > 2.0
    assert (guard.reason, guard.committed) == ("a light that is too close to stop at", {yellow})
    bounds(guard=guard)
    assert guard.committed == set()


@pytest.mark.parametrize(("gap", "reason"), [(44.5, "the vehicle ahead"), (45.0, "a light")])
def test_going_on_gives_way_to_another_hazard(gap, reason):
    guard = guard_for()
    bounds(light(120.0, Phase.YELLOW, 0.0, 3.0), guard=guard, lead=Lead(gap, 0.0))
    assert guard.reason.startswith(reason)


def test_a_car_that_can_just_stop_does_so_even_if_it_would_beat_the_red():
    assert bounds(light(144.0, Phase.YELLOW, 0.0, 9.0)).ceiling == -3.5
    assert bounds(light(143.9, Phase.YELLOW, 0.0, 9.0)).floor == 0.0


def test_a_stop_holds_until_the_line_opens():
    guard, signal = guard_for(), light(144.0, Phase.YELLOW, 0.0, 9.0)
    nearer = Position(110.0, 106.0, 113.5)
    bounds(signal, guard=guard)
    assert bounds(signal, guard=guard, car=nearer)[:2] == (-math.inf, -3.5)
    signal.group.shown, signal.group.end = Phase.GREEN, NOW + 6.0
    assert bounds(signal, guard=guard, car=nearer).ceiling > 2.0


@pytest.mark.parametrize(
    ("position", "speed", "committed"),
    [(143.9, 10.0, True), (144.0, 10.0, False), (104.0, 1.01, True), (104.0, 1.0, False)],
)
def test_a_green_too_close_to_stop_at_is_committed_but_sets_no_floor(position, speed, committed):
    guard, green = guard_for(), light(position, Phase.GREEN, 60.0, 63.0)
    assert bounds(green, guard=guard, speed=speed).floor == -math.inf
    assert guard.committed == ({green} if committed else set())


def test_the_speed_limit_is_a_ceiling_too():
    guard = guard_for(limit=10.2)
    assert bounds(guard=guard).ceiling == pytest.approx(1.0)
    assert guard.reason == "the speed limit"
    assert bounds(guard=guard, speed=20.0, acting=[5.0, 1.0]).ceiling == pytest.approx(0.954)
    assert bounds(guard=guard, now=0.3).ceiling == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("lead", "now", "advised"),
    [
        (None, 0.0, math.inf),
        (Lead(35.5, 12.0), 0.0, 0.0),  # drawing away: the ceiling itself
        (Lead(40.5, 8.0), 0.0, -1.68),  # closing at 2 m/s, 1.2 m sooner
        (Lead(40.5, 8.0, -1.0), 0.0, -2.52),  # and at 3 m/s, as it brakes
        (Lead(46.8, 12.0), 1.0, -2.8),  # speeding up, we close at 16 - 12 m/s
    ],
)
def test_behind_a_lead_it_advises_easing_off_before_the_ceiling_falls(lead, now, advised):
    assert bounds(lead=lead, now=now).advised == pytest.approx(advised, abs=1e-9)


def test_the_feared_braking_of_a_lost_lead_moves_the_advice_and_not_the_ceiling():
    found = bounds(lead=Lead(43.0, 8.0), wary=Lead(30.0, 0.0))
    assert (found.ceiling, found.advised) == pytest.approx((3.5, -3.5))


def test_speeding_up_brings_a_line_too_close_to_stop_at_sooner():
    assert bounds(light(150.0, Phase.YELLOW, 0.0, 9.0)).floor == -math.inf
    assert bounds(light(150.0, Phase.YELLOW, 0.0, 9.0), now=1.0).floor == 0.0
