"""Make a line that comes back to its start fit to be driven again and again."""

import cmath
import itertools

from runtime.model.geodesy import Point, displacement, distance, moved
from runtime.model.route import Route

_OPEN_GAP = 50.0  # m that may be left between the end and the start
_SAME_ROAD = 10.0  # m
_BLEND = 200.0  # m over which a recording's drift is made up


def one_lap(points: list[Point]) -> list[Point]:
    """Without any part that runs on past the start. A `ValueError` if the line is no circuit."""
    route, steps = Route(points), list(map(distance, points, points[1:]))
    for again in reversed(route.passes(points[0], route.length / 2.0, route.length)):
        overlap = route.length - again.position
        retraced = distance(route.point_at(overlap), points[-1]) < _SAME_ROAD + 0.02 * overlap
        if again.offset < _SAME_ROAD and 0.0 < overlap < again.position and retraced:
            along = itertools.accumulate(steps, initial=0.0)
            return points[: sum(position < again.position for position in along)]
    # A drawn circuit may leave out its last side.
    gap = distance(points[-1], points[0])
    if gap > min(max(_OPEN_GAP, 1.1 * max(steps)), 0.75 * route.length):
        raise ValueError(f"cannot be driven in laps: it ends {gap:.0f} m from its start")
    return points


def without_drift(lap: list[Point]) -> list[Point]:
    """A receiver drifts sideways in the course of a lap, and the step back would be a bend."""
    route = Route(lap)
    leaving = complex(*displacement(route.point_at(route.length - _SAME_ROAD), lap[-1]))
    arriving = complex(*displacement(lap[0], route.point_at(_SAME_ROAD)))
    along = cmath.rect(1.0, cmath.phase(leaving + arriving))
    step = (complex(*displacement(lap[-1], lap[0])) / along).imag * 1j * along
    if abs(step) > _SAME_ROAD:
        return lap
    blend = min(_BLEND, route.length)
    positions = itertools.accumulate(map(distance, lap, lap[1:]), initial=0.0)
    shifts = (step * max(1.0 - (route.length - position) / blend, 0.0) for position in positions)
    return [moved(point, shift.real, shift.imag) for point, shift in zip(lap, shifts, strict=True)]
