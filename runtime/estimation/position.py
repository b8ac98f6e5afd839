"""An interval that holds the true position, from the odometer and the fixes.

Intersecting all fixes is exact while each keeps its bound, and brittle once one does not. So that
strict set serves only to notice a contradiction. The interval comes from a tolerant set, which

- is cut only where two recent fixes agree, so that no single wrong fix can cut off the truth;
- forgets old cuts, so that a spell of wrong fixes does no lasting harm;
- doubles the bound for a while after a contradiction, with dead reckoning kept beside it.
"""

import math
from collections import deque
from dataclasses import replace

from runtime.estimation.odometer import Odometer
from runtime.estimation.set_membership import SCALE_ERROR, PositionSet, Span
from runtime.model.beliefs import Position

_TIMING = 0.03  # s by which a fix and the wheel speeds may be out of step
_CREEP = 0.002  # m/s that the wheels may fail to report
_UNSEEN = 1.0  # s for which a car may inch on in its blind range, in a launch that is given up
_TYRE_SLIP = 0.05  # m for each m/s of speed that is gained or lost
_SPACING = 0.9  # s; the errors of fixes that are closer in time are much alike
_RECENT = 8  # fixes
_MEMORY = 60.0  # s in which a cut fades
_MOST_FORGOTTEN = 0.2  # at one fix, however long the outage before it
_WIDENING = 2.0  # of a bound that is not trusted
_RUN = 10.0  # s within which two outliers are no chance
_DISTRUST = 30.0  # s from a contradiction


class _Reckoning:
    """Where the car was at one time, carried forward by the odometer."""

    def __init__(self, positions: PositionSet, time: float, odometer: Odometer) -> None:
        self.time, self.span = time, positions.span()
        self._positions, self._odometer, self._speed = positions, odometer, odometer.speed
        self._distance = odometer.distance_at(time)
        self._doubt = odometer.doubt(min(time, odometer.time))

    def bounds(self, time: float) -> tuple[float, float]:
        return self.span.after(*self._travel(time))

    def positions(self, time: float) -> PositionSet:
        return self._positions.after(*self._travel(time))

    def _travel(self, time: float) -> tuple[float, float]:
        """Odometer metres since then, and the doubt about them."""
        odometer = self._odometer
        doubt = abs(odometer.doubt(time) - self._doubt) + _CREEP * abs(time - self.time)
        doubt += _TYRE_SLIP * abs(odometer.speed - self._speed)
        return odometer.distance_at(time) - self._distance, doubt


class PositionTracker:
    def __init__(self, odometer: Odometer, wheel_scale: float) -> None:
        self._odometer = odometer
        self.gain = 1.0 / wheel_scale  # true metres per odometer metre, as best known
        self._gains = (
            min(1.0, self.gain) / (1.0 + SCALE_ERROR),
            max(1.0, self.gain) / (1.0 - SCALE_ERROR),
        )
        self.distrusted_until = -math.inf  # while the fixes are known to break their bound
        self._fix_doubt = 0.0  # m, of the newest fix
        self._strict: _Reckoning | None = None
        self._tolerant: _Reckoning | None = None
        self._fixes: deque[_Reckoning] = deque(maxlen=_RECENT)
        self._before: _Reckoning | None = None  # from before a contradiction
        self._before_until = self._last_outlier = -math.inf

    def at(self, time: float) -> Position | None:
        """None before the first fix."""
        if self._tolerant is None:
            return None
        lower, upper = self._tolerant.bounds(time)
        estimate = 0.5 * (lower + upper)
        if self._before is not None and time < self._before_until:
            other_lower, other_upper = self._before.bounds(time)
            lower, upper = min(lower, other_lower), max(upper, other_upper)
        return Position(estimate, lower, upper)

    def correct(self, time: float, measured: float, bound: float, doubt: float = 0.0) -> bool:
        """Take in that the car was within `bound` of `measured` at `time`. False: an outlier.

        `doubt` is the metres more that the interval allows, though a contradiction does not.
        """
        self._fix_doubt = doubt
        odometer = self._odometer
        bound += (
            _TIMING * abs(odometer.speed) if odometer.reading else _UNSEEN * odometer.blind_range
        )
        if self._strict is None:
            self._start(time, measured, bound)
            return True
        narrowed = self._strict.positions(time).within(measured - bound, measured + bound)
        if narrowed is None:
            return self._contradicted(self._strict, time, measured, bound)
        self._adopt_strict(narrowed, time)
        self._narrow(time, measured, bound)
        return True

    def restart(self) -> None:
        """Let the next fix start the interval afresh."""
        self._strict = None

    def _contradicted(self, strict: _Reckoning, time: float, measured: float, bound: float) -> bool:
        lower, upper = strict.bounds(time)
        gross = not lower - _WIDENING * bound <= measured <= upper + _WIDENING * bound
        if gross and time - self._last_outlier > _RUN:
            self._last_outlier = time
            return False
        trusted, self.distrusted_until = time >= self.distrusted_until, time + _DISTRUST
        if gross or trusted:
            self._keep_dead_reckoning(time, measured, bound)
            self._start(time, measured, bound)
            self._last_outlier = -math.inf
        else:
            self._adopt_strict(self._around(measured, bound), time)
            self._narrow(time, measured, bound)
        return not gross

    def _keep_dead_reckoning(self, time: float, measured: float, bound: float) -> None:
        """The earlier fixes may be the right ones, so what they led to stays possible."""
        assert self._tolerant is not None
        if self._before is not None and time < self._before_until:
            lower, upper = self._before.bounds(time)
            if lower <= measured <= upper:
                return  # the fixes are back
        else:
            # Fixes can drift by two bounds before they contradict the earlier ones, which may
            # have been a bound out already. So they may have cut two bounds past the truth.
            (lower, upper), cut = self._tolerant.bounds(time), 2.0 * bound
            widened = replace(self._tolerant.span, lower=lower - cut, upper=upper + cut)
            self._before = _Reckoning(PositionSet.of(widened), time, self._odometer)
        self._before_until = time + _DISTRUST

    def _start(self, time: float, measured: float, bound: float) -> None:
        self._adopt_strict(self._around(measured, bound), time)
        self._tolerant = _Reckoning(self._vaguely(measured, bound), time, self._odometer)
        self._fixes.clear()
        self._remember_fix(self._tolerant.span, time, measured, bound)

    def _narrow(self, time: float, measured: float, bound: float) -> None:
        assert self._tolerant is not None
        since = time - self._tolerant.time
        if since < _SPACING:
            return
        vague = self._vaguely(measured, bound)
        share = min(since / _MEMORY, _MOST_FORGOTTEN)
        positions = self._tolerant.positions(time).blended(vague.span(), share)
        self._remember_fix(self._tolerant.span, time, measured, bound)
        lowers, uppers = zip(*(fix.bounds(time) for fix in self._fixes), strict=True)
        narrowed = positions.within(sorted(lowers)[-2], sorted(uppers)[1])
        self._tolerant = _Reckoning(narrowed or vague, time, self._odometer)

    def _remember_fix(self, known: Span, time: float, measured: float, bound: float) -> None:
        bound = self._fix_doubt + bound * (_WIDENING if time < self.distrusted_until else 1.0)
        span = Span(measured - bound, measured + bound, known.least_gain, known.most_gain)
        self._fixes.append(_Reckoning(PositionSet.of(span), time, self._odometer))

    def _adopt_strict(self, positions: PositionSet, time: float) -> None:
        self._strict = _Reckoning(positions, time, self._odometer)
        span = self._strict.span
        if span.most_gain - span.least_gain < SCALE_ERROR:
            self.gain = 0.5 * (span.least_gain + span.most_gain)
        self.gain = min(max(self.gain, span.least_gain), span.most_gain)

    def _vaguely(self, measured: float, bound: float) -> PositionSet:
        return self._around(measured, _WIDENING * bound + self._fix_doubt)

    def _around(self, middle: float, reach: float) -> PositionSet:
        return PositionSet.of(Span(middle - reach, middle + reach, *self._gains))
