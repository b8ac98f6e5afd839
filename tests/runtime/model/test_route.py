import math
import pickle
import random

import pytest

from runtime.config.speed_limits import Stretch, speed_limits
from runtime.model.geodesy import distance, moved
from runtime.model.road import SpeedLimit
from runtime.model.route import Route


def route_of(places, laps=1, origin=(48.0, 11.0)):
    return Route([moved(origin, *place) for place in places], laps)


def circle(radius, count=90):
    angles = (math.tau * step / count for step in range(count))
    return [(radius * math.sin(angle), radius * math.cos(angle)) for angle in angles]


SQUARE = [(0, 0), (0, 200), (200, 200), (200, 0)]
TRICKY = {
    "laps": route_of(circle(40), laps=3),
    "figure of eight": route_of([(x, x * y / 100) for x, y in circle(100)], laps=2),
    "hairpin": route_of([(0, 0), (0, 200), (3, 204), (6, 200), (6, 0)]),
    "out and back": route_of([(0, 0), (0, 200), (0, 0)]),
    "date line": route_of(SQUARE, origin=(-17.0, 179.9995)),
}


def test_a_degree_has_its_published_length():
    assert distance((44.5, 0.0), (45.5, 0.0)) == pytest.approx(111_132, abs=1)
    assert distance((45.0, 179.5), (45.0, -179.5)) == pytest.approx(78_847, abs=1)


@pytest.mark.parametrize("position", [-40.0, 0.0, 123.4, 200.0, 599.0, 650.0])
def test_projection_undoes_point_at_even_past_the_ends(position):
    route = route_of(SQUARE)
    found = route.project(*route.point_at(position), near=position + 3.0, reach=30.0)
    assert (found.position, found.offset) == pytest.approx((position, 0.0), abs=1e-6)


@pytest.mark.parametrize("has_course", [True, False])
@pytest.mark.parametrize("name", TRICKY)
def test_the_position_never_jumps_under_three_metres_of_noise(name, has_course):
    route, chance = TRICKY[name], random.Random(name)
    for position in range(0, round(route.length), 3):
        fix = moved(route.point_at(position), chance.uniform(-3, 3), chance.uniform(-3, 3))
        course = route.course_at(position) if has_course else None
        found = route.project(*fix, near=position + chance.uniform(-2, 2), reach=50, course=course)
        assert abs(found.position - position) < 8.0


def test_a_first_fix_just_behind_the_start_of_a_circuit_is_not_at_its_end():
    route = TRICKY["laps"]
    found = route.project(*route.point_at(route.lap_length - 2.0), near=None, reach=0.0)
    assert found.position == pytest.approx(-2.0, abs=0.1)


def test_a_first_fix_takes_the_leg_that_its_course_fits():
    route = TRICKY["out and back"]
    found = route.project(*route.point_at(50.0), near=None, reach=0.0, course=180.0)
    assert found.position == pytest.approx(350.0)


def test_a_route_survives_the_trip_to_the_planners_process():
    assert pickle.loads(pickle.dumps(TRICKY["laps"])) == TRICKY["laps"] != TRICKY["hairpin"]


@pytest.mark.parametrize("radius", [8, 20, 50, 100])
def test_a_bend_is_taken_at_about_two_metres_per_second_squared(radius):
    (limit,) = speed_limits(route_of(circle(radius), laps=2), 30.0)
    assert 1.4 < limit.speed**2 / radius < 2.2


def test_a_drawn_corner_slows_the_car_only_near_it():
    first, *bend, last = speed_limits(route_of(SQUARE[:3]), 15.0)
    assert (first.speed, last.speed) == (15.0, 15.0)
    assert bend[0].start >= 160.0 and last.start <= 240.0
    assert min(limit.speed for limit in bend) <= 3.0


def test_the_lowest_stretch_holds_on_every_lap():
    route = route_of(circle(300), laps=2)
    limits = speed_limits(route, 15.0, [Stretch(100.0, 300.0, 10.0), Stretch(250.0, 405.0, 5.0)])
    lap = [(100.0, 10.0), (250.0, 5.0), (405.0, 15.0)]
    expected = [(0.0, 15.0), *lap, *((route.lap_length + start, speed) for start, speed in lap)]
    assert limits == tuple(SpeedLimit(*each) for each in expected)
