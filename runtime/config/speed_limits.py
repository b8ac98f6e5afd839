"""The speed limit along a route: the overall one, lowered by stretch and for bends."""

import itertools
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runtime.model.geodesy import displacement
from runtime.model.road import SpeedLimit
from runtime.model.route import Route

LATERAL_ACCELERATION = 2.0  # m/s² in a bend
SLOWEST_BEND = 2.0  # m/s
_STEP = 2.0  # m between two looks at the curvature
_CELL = 5  # steps that share a limit
_CHORDS = (4, 8, 16)  # steps; short ones see tight bends, and long ones gentle bends
_WOBBLE = 0.3  # m to either side that a driver straightens out within the lane

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Stretch:
    """A lower limit on part of every lap."""

    start: float  # m
    end: float  # m
    speed: float  # m/s

    def __post_init__(self) -> None:
        if not 0.0 <= self.start < self.end:
            raise ValueError("start must be 0 or more, and less than end")
        if self.speed <= 0.0:
            raise ValueError("speed must be above 0 m/s")


def speed_limits(
    route: Route, speed_limit: float, stretches: Sequence[Stretch] = ()
) -> tuple[SpeedLimit, ...]:
    """For the whole drive. Wherever several limits apply, the lowest holds."""
    for stretch in stretches:
        if stretch.speed > speed_limit or stretch.start >= route.lap_length:
            cause = (
                "above the speed limit" if stretch.speed > speed_limit else "past the route's end"
            )
            log.warning("the stretch from %g m is %s, so it has no effect", stretch.start, cause)
    lap = _lap_limits(route, speed_limit, stretches)
    unrolled = (
        SpeedLimit(number * route.lap_length + limit.start, limit.speed)
        for number in range(route.laps)
        for limit in lap
    )
    return tuple(next(same) for _, same in itertools.groupby(unrolled, lambda limit: limit.speed))


def _lap_limits(route: Route, speed_limit: float, stretches: Sequence[Stretch]) -> list[SpeedLimit]:
    bends = np.minimum(_bend_speeds(route), speed_limit)
    changes = np.flatnonzero(np.diff(bends, prepend=math.inf)) * _CELL * _STEP
    edges = [edge for stretch in stretches for edge in (stretch.start, stretch.end)]
    starts = np.unique([*changes, *(edge for edge in edges if edge < route.lap_length)])
    speeds = bends[(starts / (_CELL * _STEP)).astype(int)]
    for stretch in stretches:
        inside = (stretch.start <= starts) & (starts < stretch.end)
        speeds[inside] = np.minimum(speeds[inside], stretch.speed)
    return list(map(SpeedLimit, starts.tolist(), speeds.tolist()))


def _bend_speeds(route: Route) -> NDArray[np.float64]:
    """For each cell of a lap, in whole m/s so that the limits are few."""
    margin, count = max(_CHORDS), _CELL * math.ceil(route.lap_length / (_CELL * _STEP))
    positions = np.arange(-margin, count + margin) * _STEP
    if route.laps > 1:
        positions %= route.lap_length
    points = map(route.point_at, positions.tolist())
    places = np.cumsum(
        [0j, *(complex(*displacement(*pair)) for pair in itertools.pairwise(points))]
    )
    here = np.arange(margin, margin + count)
    curvature = np.full(count, 1e-9)  # 1/m
    for steps in _CHORDS:
        before, after = places[here] - places[here - steps], places[here + steps] - places[here]
        turn, chord = np.abs(np.angle(after * before.conj())), steps * _STEP
        curvature = np.maximum(curvature, (turn - 2.0 * _WOBBLE / chord) / chord)
    speeds = np.sqrt(LATERAL_ACCELERATION / curvature.reshape(-1, _CELL).max(axis=1))
    return np.asarray(np.maximum(np.floor(speeds), SLOWEST_BEND))
