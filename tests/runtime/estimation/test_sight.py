import math

import pytest

from hil.tables.road import Bend, RoadShape, shaped_route
from runtime.estimation.sight import Sight
from runtime.model.envelope import Envelope
from runtime.model.road import SpeedLimit

LIMITS = (SpeedLimit(0.0, 15.0), SpeedLimit(601.0, 9.0), SpeedLimit(1900.0, 5.0))


def sight_of(radius, view=10.0, reach=150.0):
    road = RoadShape(bends=(Bend(300.0, 2.5 * radius, radius),))
    return Sight(shaped_route(road, 2000.0), view, reach)


@pytest.mark.parametrize(("radius", "view"), [(60.0, 10.0), (150.0, 10.0), (60.0, 30.0)])
def test_in_a_bend_it_sees_an_arc_of_twice_the_beam(radius, view):
    arc = 2.0 * radius * math.radians(view)
    assert sight_of(radius, view).at(320.0) == pytest.approx(arc, rel=0.02)


def test_on_a_straight_it_sees_its_range_and_a_corner_can_still_be_driven():
    assert sight_of(10.0).at(0.0) == sight_of(10.0).at(500.0) == 150.0
    assert sight_of(10.0).at(305.0) == 8.0


def test_plans_get_the_speeds_that_stop_within_sight_beside_the_posted_ones():
    envelope = Envelope(reaction_time=1.0, standstill_gap=5.0)
    limits = sight_of(60.0).limited(LIMITS, 100.0, envelope)
    slowest = min(limits[:-1], key=lambda limit: limit.speed)
    assert (limits[0], limits[-2:]) == (SpeedLimit(100.0, 15.0), LIMITS[1:])
    assert 290.0 < slowest.start < 300.0
    room = 20.9 - envelope.standstill_gap
    unhurried = Envelope(reaction_time=1.6)
    assert unhurried.stopping_distance(slowest.speed) < room
    assert unhurried.stopping_distance(slowest.speed + 0.5) > room


def test_plans_get_the_speed_that_stops_within_the_range_on_a_straight_too():
    sight = Sight(shaped_route(RoadShape(), 2000.0), 10.0, 35.5)
    limits = sight.limited(LIMITS, 100.0, Envelope())
    assert [limit.speed for limit in limits] == [12.0, 9.0, 5.0]
