"""How far along the route the radar can see, and the speeds that can stop within that."""

import bisect
import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from runtime.model.envelope import Envelope
from runtime.model.geodesy import displacement
from runtime.model.road import SpeedLimit
from runtime.model.route import Route

SHORTEST_SIGHT = 8.0  # m; with less, the car could not get round a corner at all
_STEP = 2.5  # m
_REACH = 60  # steps; a radar that sees so far is not limited by the road
_UNSURE = 2  # steps to either side, for the error in the position
_PLANNED = 320  # steps ahead for which plans get speed limits
_SPEED_STEP = 0.5  # m/s, so that the limits are few


class Sight:
    def __init__(self, route: Route, view: float) -> None:
        """`view` is the half-angle of the beam, in degrees."""
        self._route = route
        count = math.ceil(route.lap_length / _STEP) + 1
        positions = _STEP * np.arange(-1 - _UNSURE, count + _UNSURE + _REACH)
        if route.laps > 1:
            positions %= route.lap_length
        steps = itertools.pairwise(map(route.point_at, positions.tolist()))
        places = np.cumsum([0j, *(complex(*displacement(*pair)) for pair in steps)])
        windows = sliding_window_view(places, _REACH + 2)  # the one behind, here, and those ahead
        headings = (windows[:, 2] - windows[:, 0]).conj()
        outside = np.abs(np.angle((windows[:, 2:] - windows[:, 1:2]) * headings[:, None]))
        hidden = outside > math.radians(view)
        sights = np.where(hidden.any(axis=1), _STEP * hidden.argmax(axis=1), np.inf)
        least = sliding_window_view(sights, 2 * _UNSURE + 1).min(axis=1)
        self._sights = np.maximum(least, SHORTEST_SIGHT)  # m, for each step of a lap
        self._straight = bool(np.isinf(self._sights).all())

    def at(self, position: float) -> float:
        """Metres of the route ahead that lie in the beam; infinite on a straight."""
        if self._straight:
            return math.inf
        along = position % self._route.lap_length if self._route.laps > 1 else position
        return float(self._sights[min(max(round(along / _STEP), 0), len(self._sights) - 1)])

    def limited(
        self, limits: Sequence[SpeedLimit], position: float, envelope: Envelope
    ) -> tuple[SpeedLimit, ...]:
        """`limits`, lowered ahead of `position` so that a car standing out of sight is not hit."""
        if self._straight:
            return tuple(limits)
        places = (_STEP * (position // _STEP + np.arange(_PLANNED))).tolist()
        room = np.array([self.at(place) for place in places]) - envelope.standstill_gap
        reacting = envelope.reaction_time * envelope.braking
        speeds = np.sqrt(reacting**2 + 2.0 * envelope.braking * room) - reacting
        caps = [
            *np.maximum(_SPEED_STEP * np.floor(speeds / _SPEED_STEP), 1.5).tolist()[:-1],
            math.inf,
        ]
        starts = [limit.start for limit in limits]
        beyond = bisect.bisect_right(starts, places[-1])

        def lowest(place: float) -> float:
            posted = limits[max(bisect.bisect_right(starts, place) - 1, 0)].speed
            return float(min(posted, caps[max(bisect.bisect_right(places, place) - 1, 0)]))

        changes = sorted({*places, *(start for start in starts[:beyond] if start > places[0])})
        lowered = [
            SpeedLimit(next(run), speed) for speed, run in itertools.groupby(changes, lowest)
        ]
        passed = sum(limit.start <= position for limit in lowered[1:])
        return (*lowered[passed:], *limits[beyond:])
