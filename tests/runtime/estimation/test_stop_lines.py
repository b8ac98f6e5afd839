from dataclasses import replace

import pytest

from runtime.estimation.stop_lines import SurveyedLine, locate, place
from runtime.io.v2x.capture import read_capture
from runtime.io.v2x.decoder import V2xDecoder
from runtime.model.geodesy import moved
from runtime.model.road import StopLine
from runtime.model.route import Route
from runtime.model.samples import Approach, IntersectionMap

ORIGIN = (30.3983862, -97.7193879)  # of Austin's junction 871


def route_of(*places, laps=1):
    return Route([moved(ORIGIN, *each) for each in places], laps)


def approach(group, east, north, course, exit_course):
    return Approach(group, *moved(ORIGIN, east, north), course, exit_course)


def placed(route, *approaches):
    lines = place(route, IntersectionMap(0.0, 5, approaches))
    return [(round(line.position), line.group) for line in lines]


CROSSROADS = (
    approach(2, 5, -15, 0.0, 0.0),
    approach(5, 2, -17, 0.0, 270.0),
    approach(6, -3, 15, 180.0, 180.0),
    approach(4, -15, -3, 90.0, 90.0),
)


def test_the_turn_that_the_route_takes_chooses_the_group_and_not_the_nearest_lane():
    assert placed(route_of((2, -100), (2, 100)), *CROSSROADS) == [(85, 2)]
    assert placed(route_of((5, -100), (5, 3), (-100, 3)), *CROSSROADS) == [(83, 5)]


def test_each_visit_of_each_lap_gets_the_line_of_its_own_direction():
    route = route_of((3, -100), (3, 100), (-3, 100), (-3, -100), laps=2)
    assert placed(route, *CROSSROADS) == [(85, 2), (291, 6), (497, 2), (703, 6)]


def test_a_turn_that_the_map_does_not_know_still_gets_a_line():
    assert placed(route_of((5, -100), (5, -3), (100, -3)), *CROSSROADS) == [(85, 2)]


def test_where_two_groups_may_govern_both_get_a_line():
    doubtful = approach(1, -1, -15, 0.0, None), approach(2, 2, -15, 0.0, None)
    assert sorted(placed(route_of((0, -100), (0, 100)), *doubtful)) == [(85, 1), (85, 2)]


@pytest.mark.parametrize(("east", "groups"), [(0.0, [1]), (0.6, [1, 2]), (2.5, [1, 2]), (3.1, [2])])
def test_every_lane_within_the_routes_error_is_obeyed(east, groups):
    lanes = approach(1, 0, -15, 0.0, 0.0), approach(2, 3.5, -15, 0.0, 0.0)
    found = placed(route_of((east, -100), (east, 100)), *lanes)
    assert sorted(group for _, group in found) == groups


def test_a_bus_lanes_light_counts_only_where_there_is_no_other():
    route, ours = route_of((3.4, -100), (3.4, 100)), approach(1, 0, -15, 0.0, 0.0)
    bus_lane = replace(approach(2, 3.5, -15, 0.0, 0.0), restricted=True)
    assert placed(route, ours, bus_lane) == [(85, 1)]
    assert placed(route, bus_lane) == [(85, 2)]


@pytest.mark.parametrize(
    "places", [[(40, -100), (40, 100)], [(5, 0), (5, 100)], [(5e3, 0), (6e3, 0)]]
)
def test_a_route_that_never_reaches_a_line_gets_none(places):
    assert placed(route_of(*places), *CROSSROADS) == []


@pytest.mark.parametrize(
    ("places", "group"),
    [
        ([(-28, -118), (0.75, -20.5), (39, 110)], 2),
        ([(-31, -117), (-2.7, -19.4), (3, 1), (-110, 38)], 5),
        ([(30, 112), (0.4, 16.6), (-37, -105)], 6),
        ([(118, -34), (22.6, -5.6), (-110, 37)], 8),
    ],
)
def test_austins_map_gives_each_movement_its_group(shared_data, places, group):
    decoder = V2xDecoder()
    samples = (
        s for each in read_capture(shared_data / "v2x/austin.pcap") for s in decoder.decode(each)
    )
    junction = next(s for s in samples if isinstance(s, IntersectionMap) and s.intersection == 871)
    (line,) = place(route_of(*places), junction)
    assert (line.group, line.position) == (
        group,
        pytest.approx(route_of(*places[:2]).length, abs=1),
    )


def test_a_surveyed_deadline_holds_for_the_first_lap_only():
    route = route_of((0, 0), (0, 300), (400, 0), laps=2)
    first, second = locate(route, SurveyedLine(7, 2, position=100.0, cross_by=20.0))
    assert (first, second) == (
        StopLine(100.0, 7, 2, 20.0),
        StopLine(route.lap_length + 100.0, 7, 2),
    )


def test_a_line_on_a_two_way_road_needs_its_course():
    route, (latitude, longitude) = (
        route_of((2, 0), (2, 200), (-2, 200), (-2, 0)),
        moved(ORIGIN, 1, 50),
    )
    with pytest.raises(ValueError, match="courses of 0 and 180 degrees"):
        locate(route, SurveyedLine(7, 2, latitude=latitude, longitude=longitude))
    (line,) = locate(
        route, SurveyedLine(7, 2, latitude=latitude, longitude=longitude, course=170.0)
    )
    assert line.position == pytest.approx(354.0, abs=0.01)
