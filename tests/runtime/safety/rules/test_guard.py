"""How the guard joins its rules. At 10 m/s this car needs 41.4 m, and the onset is 1.5 m."""

import math
from types import SimpleNamespace

import pytest

from runtime.estimation.lead import Ahead, Sighting
from runtime.estimation.promise import Promise
from runtime.estimation.signals import Signal
from runtime.model.beliefs import Lead, Position
from runtime.model.envelope import Envelope
from runtime.model.road import Road, SpeedLimit, StopLine
from runtime.model.route import Route
from runtime.safety.events import Event
from runtime.safety.guard import Guard

DIP = 0.843441952  # m, at 2.5 m/s²
ENVELOPE = Envelope(2.0, 2.5, lead_braking=8.0, standstill_gap=2.0, line_margin=0.5)
LIKELY = Envelope(0.5, 3.0)
ROUTE = Route([(48.0, 11.0), (48.01, 11.0)])
CAR = Position(100.0, 96.0, 103.5)
NOW, NEEDED = 50.0, 40.602 + DIP


def light(position, red_in=-math.inf):
    promise = Promise(red_from=NOW + red_in, expires=NOW + 2.0)
    return Signal(StopLine(position, 1, 1), SimpleNamespace(promise=promise))


def bounds(guard, *lights, lead=None, car=CAR, acting=(), **world):
    ahead = lead and Ahead(lead, lead, Sighting.SEEN, 1.0, True, False)
    usual = {"time": NOW, "speed": 10.0, "acceleration": 0.0, "driven": 0.0, "sight": 500.0}
    seen = SimpleNamespace(**usual | world, ahead=ahead, signals=SimpleNamespace(ahead=lights))
    return guard.bounds(seen, car, [0.0] * 200 + list(acting), ENVELOPE, LIKELY)


def driving(limit=40.0):
    """A guard that has had its room behind the lead, and within the radar's sight."""
    guard = Guard(Road(ROUTE, (SpeedLimit(0.0, limit),), 10.0), ENVELOPE)
    assert (guard.reason, guard.events) == ("", [])
    bounds(guard, lead=Lead(200.0, 10.0))
    return guard


@pytest.mark.parametrize(("slack", "ceiling"), [(0.3, -2.8), (3.0, 3.5)])
@pytest.mark.parametrize(
    ("hazard", "reason"),
    [
        (lambda room: ((), {"lead": Lead(room + 2.0 - 4.0, 8.0)}), "the vehicle ahead"),
        (lambda room: ((), {"sight": room + 2.0}), "the end of the radar's sight"),
        (lambda room: ((light(104.0 + room),), {}), "a stop line"),
        (
            lambda room: ((), {"car": CAR._replace(upper=ROUTE.length - 0.5 - room)}),
            "the end of the route",
        ),
    ],
)
def test_the_nearest_hazard_sets_the_ceiling(hazard, reason, slack, ceiling):
    guard, (lights, keys) = driving(), hazard(NEEDED + slack)
    found = bounds(guard, *lights, **keys)
    assert (found.floor, found.ceiling) == (-math.inf, pytest.approx(ceiling))
    assert (guard.reason, guard.events) == (reason, [])


@pytest.mark.parametrize("keys", [{"acceleration": 1.0}, {"acting": [1.0]}])
def test_it_counts_the_acceleration_that_is_on_its_way(keys):
    assert bounds(driving(), sight=50.0).ceiling > 2.0
    assert bounds(driving(), sight=50.0, **keys).ceiling == -3.5


def test_the_speed_limit_is_a_ceiling_too():
    guard = driving(limit=10.2)
    assert bounds(guard).ceiling == pytest.approx(1.0)
    assert guard.reason == "the speed limit"
    assert bounds(guard, speed=20.0, acting=[5.0, 1.0]).ceiling == pytest.approx(0.954)
    assert bounds(guard, acceleration=0.3).ceiling == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("slack", "reason"),
    [(1.49, "the vehicle ahead"), (1.6, "a light that is too close to stop at")],
)
def test_going_on_sets_a_floor_and_gives_way_to_another_hazard(slack, reason):
    guard = driving()
    found = bounds(guard, light(120.0, red_in=2.5), lead=Lead(NEEDED + 2.0 + slack, 0.0))
    assert (found.floor, guard.reason) == (0.0, reason)


def test_the_speed_limit_gives_way_to_going_on():
    assert bounds(driving(limit=5.0), acting=[-1.0], acceleration=0.0).ceiling < 0.0
    assert bounds(driving(limit=5.0), light(120.0, red_in=2.5)).ceiling == 0.0


@pytest.mark.parametrize(
    ("speed", "braking", "slack", "advised"),
    [
        (2.0, 0.5, 1.275 + 0.5 * DIP, -1.75),  # 1.2 m as it reacts, and half of the onset
        (2.0, 0.5, 1.0, -1.8),
        (2.0, 0.26, 0.1, -1.8),
        (2.0, 0.24, 1.0, math.inf),
        (3.99, 0.5, 1.0, -1.8),
        (4.0, 0.5, 1.0, math.inf),
    ],
)
def test_in_the_last_metres_of_a_stop_it_advises_more_braking(speed, braking, slack, advised):
    needed = ENVELOPE.stopping_distance(1.01 * speed, -braking) + 0.5 * DIP * min(speed - 1.0, 2.0)
    # Five sixths of the likely braking are sure.
    keys = {"speed": speed, "acceleration": -2.0, "acting": [-1.2 * braking] * 100}
    found = bounds(driving(), light(104.0 + needed + slack), **keys)
    assert found.advised == pytest.approx(advised)


def test_the_driver_hears_of_each_rule_and_letting_go_starts_them_afresh():
    guard, red = driving(), light(110.0)
    bounds(guard, red)
    guard.let_go()
    found = bounds(guard, light(115.0), lead=Lead(20.0, 10.0, -0.3), sight=30.0, car=CAR)
    assert guard.events == [Event.CANNOT_STOP, Event.TOO_CLOSE, Event.TOO_FAST]
    assert found.advised == pytest.approx(-1.3)
    assert bounds(guard, sight=30.0).advised == -1.0


def test_it_holds_the_lead_to_the_braking_that_was_stated():
    guard = driving()
    bounds(guard, lead=Lead(200.0, 10.0, -8.6))
    assert guard.events == [Event.LEAD_BRAKES_HARDER]


@pytest.mark.parametrize(("acting", "allowed"), [(0.0, 0.25), (0.01, 1.0)])
def test_rolling_back_is_told_once_and_a_launch_may_take_more_of_it(acting, allowed):
    guard, told = driving(), []
    for driven in (8.0, 7.99, 8.0 - allowed, 7.99 - allowed, 7.9 - allowed, 7.98 - 2 * allowed):
        bounds(guard, driven=driven, acting=[acting])
        told.append(guard.events == [Event.ROLLING_BACK])
    assert told == [False, False, False, True, False, True]


def test_the_driver_may_back_up():
    guard = driving()
    guard.let_go()
    bounds(guard, driven=-9.0)
    assert guard.events == []
