"""Make a line that comes back to its start fit to be driven again and again."""

import itertools

from runtime.estimation.geodesy import Point, distance
from runtime.estimation.route import Route

_OPEN_GAP = 50.0  # m that may be left between the end and the start
_SAME_ROAD = 10.0  # m
_BLEND = 10.0  # m along the road over which each metre to the side is made up
_LONGEST_BLEND = 30.0  # m


def one_lap(points: list[Point]) -> list[Point]:
    """Without any part that runs on past the start. A `ValueError` if the line is no circuit."""
    route, steps = Route(points), list(map(distance, points, points[1:]))
    for again in reversed(route.passes(points[0], route.length / 2.0, route.length)):
        overlap = route.length - again.position
        retraced = distance(route.point_at(overlap), points[-1]) < _SAME_ROAD + 0.02 * overlap
        if again.offset < _SAME_ROAD and -_SAME_ROAD < overlap < again.position and retraced:
            end = again.position - min(_BLEND * again.offset, _LONGEST_BLEND)
            along = itertools.accumulate(steps, initial=0.0)
            kept = [point for point, position in zip(points, along, strict=True) if position < end]
            return kept if len(kept) > 1 else points
    # A drawn circuit may leave out its last side.
    gap = distance(points[-1], points[0])
    if gap > min(max(_OPEN_GAP, 1.1 * max(steps)), 0.75 * route.length):
        raise ValueError(f"cannot be driven in laps: it ends {gap:.0f} m from its start")
    return points
