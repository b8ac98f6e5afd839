"""Put stop lines on the route, from a MAP message or from a survey."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from runtime.model.geodesy import Point, bearing, displacement, distance, wrapped
from runtime.model.road import StopLine
from runtime.model.route import Projection, Route
from runtime.model.samples import Approach, IntersectionMap

MAX_OFFSET = 12.0  # m from the route to a line: three lanes, and the route's own error
ROUTE_ERROR = 3.0  # m by which a route may lie beside the centre of the lane that the car takes
_SAME_WAY = 45.0  # degrees
_SAME_EXIT = 15.0  # degrees
_SAME_LANE = 1.5  # m
_SAME_ROAD = 5.0  # m
_STAGGER = 20.0  # m between the lines of one approach's lanes
_JUNCTION_REACH = 300.0  # m within which all the lines of one junction lie
_SMALLEST_JUNCTION, _LARGEST_JUNCTION = 25.0, 60.0  # m from the line to the exit
_EXIT_CHORD = 10.0  # m

_Meeting = tuple[Projection, Approach]


@dataclass(frozen=True, slots=True)
class SurveyedLine:
    """A stop line, given by its position in a lap or by its coordinates."""

    intersection: int
    group: int
    position: float | None = None  # m
    latitude: float | None = None  # degrees
    longitude: float | None = None  # degrees
    course: float | None = None  # degrees clockwise from north, of the traffic that it stops
    cross_by: float | None = None  # s, for the first time that the route meets it

    def __post_init__(self) -> None:
        given = [value is not None for value in (self.position, self.latitude, self.longitude)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either a position, or a latitude and a longitude")
        if not (0 <= self.intersection <= 65_535 and 0 <= self.group <= 255):
            raise ValueError("intersection must be from 0 to 65535, and group from 0 to 255")
        if self.cross_by is not None and self.cross_by <= 0.0:
            raise ValueError("cross_by must be above 0 s")


def locate(route: Route, line: SurveyedLine) -> list[StopLine]:
    """Each time that the drive meets the line. A `ValueError` says why it never does."""
    if line.latitude is not None and line.longitude is not None:
        positions = _surveyed_positions(route, (line.latitude, line.longitude), line.course)
    elif line.position is not None and 0.0 <= line.position <= route.lap_length:
        positions = [line.position]
    else:
        raise ValueError(f"position must be on the route, from 0 to {route.lap_length:.0f} m")
    first, *later = _every_lap(
        route, [StopLine(s, line.intersection, line.group) for s in positions]
    )
    return [replace(first, cross_by=line.cross_by), *later]


def place(route: Route, junction: IntersectionMap) -> list[StopLine]:
    """The lines that the drive meets, in order, with the groups for the turns that it takes.

    Where the map leaves the group in doubt, each of the likely ones gets a line.
    """
    lines = [
        StopLine(where.position, junction.intersection, approach.group)
        for visit in _visits(route, junction.approaches)
        for where, approach in _governing(route, visit, junction.approaches)
    ]
    return _every_lap(route, lines)


def _surveyed_positions(route: Route, point: Point, course: float | None) -> list[float]:
    passes = _close_passes(route, point, 0.0, route.lap_length)
    if not passes:
        if _close_passes(route, (point[1], point[0]), 0.0, route.lap_length):
            raise ValueError("latitude and longitude are swapped, here or in the route")
        raise ValueError(f"the line is more than {MAX_OFFSET:g} m from the route")
    passes = [each for each in passes if course is None or _heads(route, each, course)]
    if not passes:
        raise ValueError(f"the route does not pass the line on a course of {course:g} degrees")
    nearest = min(passes, key=lambda each: each.offset)
    passes = [each for each in passes if each.offset <= nearest.offset + _SAME_ROAD]
    if not all(_heads(route, each, route.course_at(nearest.position)) for each in passes):
        courses = " and ".join(f"{route.course_at(each.position):.0f}" for each in passes)
        raise ValueError(
            f"the route passes the line on courses of {courses} degrees; give its course"
        )
    return [each.position for each in passes]


def _visits(route: Route, approaches: Sequence[Approach]) -> Iterator[list[_Meeting]]:
    """For each time that a lap enters the junction, the approaches that it may be on."""
    visit: list[_Meeting] = []
    for meeting in sorted(_meetings(route, approaches), key=lambda each: each[0].position):
        if visit and meeting[0].position > visit[0][0].position + _STAGGER:
            yield visit
            visit = []
        visit.append(meeting)
    if visit:
        yield visit


def _meetings(route: Route, approaches: Sequence[Approach]) -> Iterator[_Meeting]:
    # One search of the whole lap narrows it for all the others: this runs in the 50 Hz loop.
    passes = route.passes(_point(approaches[0]), 0.0, route.lap_length) if approaches else []
    nearby = [each.position for each in passes if each.offset < _JUNCTION_REACH]
    if not nearby:
        return
    start, end = nearby[0] - 2 * _JUNCTION_REACH, nearby[-1] + 2 * _JUNCTION_REACH
    for approach in approaches:
        for each in _close_passes(route, _point(approach), start, end):
            if _heads(route, each, approach.course):
                yield each, approach


def _governing(route: Route, visit: list[_Meeting], everyone: Sequence[Approach]) -> list[_Meeting]:
    """Every lane that the car could be in; one for each group.

    Lanes that lead where the route goes come first, and then those that are open to us. Where
    there are none, the others count, so that a junction is never left without a line.
    """
    lanes = _leading_our_way(route, visit, everyone) or visit
    lanes = [(where, lane) for where, lane in lanes if not lane.restricted] or lanes
    reach = max(min(where.offset for where, _ in lanes) + _SAME_LANE, ROUTE_ERROR)
    possible = [(where, lane) for where, lane in lanes if where.offset <= reach]
    return list({lane.group: (where, lane) for where, lane in reversed(possible)}.values())


def _leading_our_way(
    route: Route, visit: list[_Meeting], everyone: Sequence[Approach]
) -> list[_Meeting]:
    first, approach = visit[0]
    size = max(distance(_point(approach), _point(other)) for other in everyone)
    leaving = first.position + min(max(size, _SMALLEST_JUNCTION), _LARGEST_JUNCTION)
    course = bearing(*displacement(route.point_at(leaving), route.point_at(leaving + _EXIT_CHORD)))
    exits = [each.exit_course for _, each in visit]
    errors = [None if each is None else abs(wrapped(each - course)) for each in exits]
    least = min((error for error in errors if error is not None), default=0.0)
    allowed = min(least + _SAME_EXIT, _SAME_WAY)
    return [each for each, error in zip(visit, errors, strict=True) if (error or 0.0) <= allowed]


def _close_passes(route: Route, point: Point, start: float, end: float) -> list[Projection]:
    passes = route.passes(point, start, min(end, route.lap_length))
    return [p for p in passes if p.offset <= MAX_OFFSET and 0.0 <= p.position < route.lap_length]


def _heads(route: Route, where: Projection, course: float) -> bool:
    """Judged just before the line, since a drawn route may turn at the line itself."""
    chord = displacement(
        route.point_at(where.position - _SAME_ROAD), route.point_at(where.position)
    )
    return abs(wrapped(bearing(*chord) - course)) <= _SAME_WAY


def _every_lap(route: Route, lines: list[StopLine]) -> list[StopLine]:
    return [
        replace(line, position=lap * route.lap_length + line.position)
        for lap in range(route.laps)
        for line in sorted(lines, key=lambda line: line.position)
    ]


def _point(approach: Approach) -> Point:
    return approach.latitude, approach.longitude
