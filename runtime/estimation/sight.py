"""How far along the route the radar can see, and the speeds that can stop within that."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from runtime.arrays import Array
from runtime.model.envelope import Envelope
from runtime.model.geodesy import displacement
from runtime.model.road import SpeedLimit
from runtime.model.route import Route

SHORTEST_SIGHT = 8.0  # m; with less, the car could not get round a corner at all
_STEP = 2.0  # m
_HEADING = 2  # steps to either side, over which the road's direction is taken
_UNSURE = 3  # steps to either side, for the error in the position
_PLANNED = 400  # steps ahead for which plans get speed limits
_SPEED_STEP = 0.5  # m/s, so that the limits are few
_EASING_IN = 0.6  # s more in a bend, where a queue often stands, to brake within the jerk limit
_SLOWEST = 1.5  # m/s


class Sight:
    def __init__(self, route: Route, view: float, radar_range: float) -> None:
        """`view` is the half-angle of the beam, in degrees."""
        self._route, self._range = route, radar_range
        reach = math.ceil(radar_range / _STEP)
        count = math.ceil(route.lap_length / _STEP) + 1
        positions = _STEP * np.arange(-_HEADING - _UNSURE, count + _UNSURE + reach)
        if route.laps > 1:
            positions %= route.lap_length
        steps = itertools.pairwise(map(route.point_at, positions.tolist()))
        places = np.cumsum([0j, *(complex(*displacement(*pair)) for pair in steps)])
        sights = _sights(places, math.radians(view), reach)
        least = sliding_window_view(sights, 2 * _UNSURE + 1).min(axis=1)
        self._sights = np.minimum(np.maximum(least, SHORTEST_SIGHT), radar_range)  # m, each step
        self._straight = bool((self._sights == radar_range).all())

    def at(self, position: float) -> float:
        """Metres of the route ahead that lie in the beam and within its range."""
        if self._straight:
            return self._range
        along = position % self._route.lap_length if self._route.laps > 1 else position
        return float(self._sights[min(max(round(along / _STEP), 0), len(self._sights) - 1)])

    def _indices(self, positions: Array) -> NDArray[np.intp]:
        along = positions % self._route.lap_length if self._route.laps > 1 else positions
        return np.asarray((along / _STEP).round().clip(0, len(self._sights) - 1), dtype=np.intp)

    def limited(
        self, limits: Sequence[SpeedLimit], position: float, envelope: Envelope
    ) -> tuple[SpeedLimit, ...]:
        """`limits`, lowered ahead of `position` so that a car standing out of sight is not hit."""
        top_speed = float(_speeds_within(np.array(self._range), envelope))
        limits = [SpeedLimit(limit.start, min(limit.speed, top_speed)) for limit in limits]
        if self._straight:
            return tuple(limits)
        cells = _STEP * np.arange(_PLANNED, dtype=np.float64) + position // _STEP * _STEP
        sights = self._sights[self._indices(cells)]
        unhurried = replace(envelope, reaction_time=envelope.reaction_time + _EASING_IN)
        caps = np.where(sights < self._range, _speeds_within(sights, unhurried), math.inf)
        caps[-1] = math.inf

        near = limits[: bisect.bisect_right(limits, cells[-1], key=lambda limit: limit.start)]
        starts, posted = np.array([(limit.start, limit.speed) for limit in near or limits[:1]]).T
        changes = np.union1d(cells[1:], [position, *starts[starts > position]])
        lowest = np.minimum(
            posted[(np.searchsorted(starts, changes, side="right") - 1).clip(0)],
            caps[np.searchsorted(cells, changes, side="right") - 1],
        )
        kept = np.diff(lowest, prepend=math.inf) != 0.0
        lowered = map(SpeedLimit, changes[kept].tolist(), lowest[kept].tolist())
        return (*lowered, *limits[len(starts) :])


def _speeds_within(sights: Array, envelope: Envelope) -> Array:
    room = np.maximum(sights - envelope.standstill_gap, 0.0)
    reacting = envelope.reaction_time * envelope.braking
    speeds = np.sqrt(reacting**2 + 2.0 * envelope.braking * room) - reacting
    return np.asarray(np.maximum(_SPEED_STEP * np.floor(speeds / _SPEED_STEP), _SLOWEST))


def _sights(places: NDArray[np.complex128], view: float, reach: int) -> Array:
    """From each place with road enough behind and ahead: the metres until the road leaves the beam.

    Places are metres east + 1j * north, `view` is in radians, and `reach` in steps.
    """
    count = len(places) - _HEADING - reach
    here = places[_HEADING:][:count]
    backwards = (places[2 * _HEADING :][:count] - places[:count]).conj()
    sights, before = np.full(count, np.inf), np.zeros(count)
    for step in range(1, reach + 1):
        angles = np.abs(np.angle((places[_HEADING + step :][:count] - here) * backwards))
        leaves = np.isinf(sights) & (angles > view)
        sights[leaves] = _STEP * (step - (angles - view)[leaves] / (angles - before)[leaves])
        before = angles
    return sights
