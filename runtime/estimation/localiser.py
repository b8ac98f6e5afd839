"""Puts each fix on the route at the time when it held, and hands it to the two observers."""

import math

from runtime.estimation.odometer import Odometer
from runtime.estimation.paper_observer import PaperObserver
from runtime.estimation.position import PositionTracker
from runtime.estimation.utc_clock import UtcClock
from runtime.model.beliefs import Position
from runtime.model.samples import Fix
from runtime.model.setup import Setup

_SIGMAS = 2.0  # of a reported accuracy that make a bound
_OLDEST_FIX = 2.5  # s
_CLOCK_PATIENCE = 5.0  # s of nothing but old fixes, after which the clock is what is wrong
_SEARCH = 50.0  # m beyond the interval in which a fix is looked for
_LOST = 10.0  # s off the route, after which the car may rejoin it anywhere
_ROAD_HALF_WIDTH = 7.0  # m that a car on the route may be beside its line
_LATE = 0.4  # s beyond its latency, from which a fix may be wrongly stamped rather than late
_AGREEING = 2  # fixes that show a step in the receiver's time


class Localiser:
    def __init__(self, setup: Setup, odometer: Odometer, clock: UtcClock) -> None:
        self._route, self._gnss = setup.road.route, setup.gnss
        self._odometer, self._clock = odometer, clock
        self._wheel_scale = setup.wheel_scale
        self._observer = PaperObserver()
        self.tracker = PositionTracker(odometer, setup.wheel_scale)
        self.heard = -math.inf  # when the last timely fix arrived
        self.off_route_since = math.inf
        self._stepped = 0  # fixes in a row that fit their arrival and not their stamp
        self._last_fix: tuple[float, float] | None = None  # its position, and the odometer then

    def receive(self, fix: Fix) -> None:
        time = self._time_of(fix)
        if time is None or not self._odometer.heard:
            return
        bound = max(self._gnss.bound, _SIGMAS * (fix.accuracy or 0.0))
        measured = self._project(fix, self.tracker.at(time), bound)
        if measured is None and fix.time - self.off_route_since > _LOST:
            measured = self._project(fix, None, bound)
        if measured is None:
            self.off_route_since = min(self.off_route_since, fix.time)
            return
        driven, sent = self._odometer.distance_at(time), fix.time - self._gnss.latency
        if sent - time > _LATE and self._fits(sent, measured, bound):
            if not self._fits(time, measured, bound):
                self._notice_time_step()
                return
            # It is either late or wrongly stamped, so allow for both.
            travel = self._odometer.distance_at(sent) - driven
            measured, bound = measured - 0.5 * travel, bound + 0.5 * abs(travel)
        else:
            self._stepped = 0
        self._last_fix = (measured, driven)
        mistimed = 0.0 if fix.utc_of_day is None else self._clock.doubt * abs(self._odometer.speed)
        if self.tracker.correct(time, measured, bound, mistimed):
            self._observer.correct(time, driven / self._wheel_scale, measured)
            self.off_route_since = math.inf

    def observer_position(self, now: float) -> float:
        return self._observer.position(self._odometer.distance_at(now) / self._wheel_scale)

    def fix_position(self, now: float) -> float | None:
        """The last fix, carried forward to now."""
        if self._last_fix is None:
            return None
        measured, driven = self._last_fix
        return measured + (self._odometer.distance_at(now) - driven) * self.tracker.gain

    def _fits(self, time: float, measured: float, bound: float) -> bool:
        position = self.tracker.at(time)
        return position is None or position.lower - bound <= measured <= position.upper + bound

    def _notice_time_step(self) -> None:
        """A receiver's time steps back when it learns the leap seconds."""
        self._stepped += 1
        if self._stepped >= _AGREEING:
            self._stepped = 0
            self._clock.forget()

    def _time_of(self, fix: Fix) -> float | None:
        """When the fix held; None if that is too long ago."""
        if fix.utc_of_day is not None and self._clock.synchronise(fix.time, fix.utc_of_day):
            self.tracker.restart()
        time = self._clock.time_of(fix.utc_of_day, fix.time)
        if fix.time - time <= _OLDEST_FIX:
            self.heard = fix.time
            return time
        if fix.time - self.heard > _CLOCK_PATIENCE:
            self._clock.forget()
        return None

    def _project(self, fix: Fix, expected: Position | None, bound: float) -> float | None:
        """The front bumper's position by this fix; None if the fix is off the route."""
        offset = self._gnss.antenna_offset
        projection = self._route.project(
            fix.latitude,
            fix.longitude,
            near=expected.estimate - offset if expected else None,
            reach=_SEARCH + (expected.upper - expected.lower if expected else 0.0),
            # A receiver at rest reports any course.
            course=fix.course if self._odometer.speed > 2.0 else None,
        )
        if projection.offset > bound + _ROAD_HALF_WIDTH:
            return None
        return projection.position + offset
