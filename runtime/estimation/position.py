"""An interval that holds the true position, from the odometer and the fixes."""

import math
from collections import deque

from runtime.estimation.odometer import Odometer
from runtime.estimation.set_membership import SCALE_ERROR, PositionSet, Span
from runtime.model.beliefs import Position

_TIMING = 0.03  # s by which a fix and the wheel speeds may be out of step
_CREEP = 0.002  # m/s that the wheels may fail to report
_RUN_LENGTH = 2  # outliers that make a run
_RUN_WINDOW = 10.0  # s in which they fall
_DISPUTE = 30.0  # s for which the position before a run still counts as possible


class _Anchor:
    """Where the car was at one time, carried forward by the odometer."""

    def __init__(self, span: Span, time: float, odometer: Odometer) -> None:
        self._span, self._time, self._odometer = span, time, odometer
        self._distance, self._doubt = odometer.distance_at(time), odometer.doubt(odometer.time)

    def travel(self, time: float) -> tuple[float, float]:
        """Odometer metres since then, and the doubt about them."""
        odometer = self._odometer
        doubt = odometer.doubt(time) - self._doubt + _CREEP * abs(time - self._time)
        return odometer.distance_at(time) - self._distance, doubt

    def bounds(self, time: float) -> tuple[float, float]:
        return self._span.after(*self.travel(time))


class PositionTracker:
    """Fixes that keep missing the interval start it afresh. Since either side may be the wrong
    one, dead reckoning from before the run goes on beside it, and the interval covers both."""

    def __init__(self, odometer: Odometer, wheel_scale: float) -> None:
        self._odometer = odometer
        self.gain = 1.0 / wheel_scale  # true metres per odometer metre, as best known
        self._gains = (
            min(1.0, self.gain) / (1.0 + SCALE_ERROR),
            max(1.0, self.gain) / (1.0 - SCALE_ERROR),
        )
        self._set: PositionSet | None = None
        self._latest: _Anchor | None = None
        self._disputed: _Anchor | None = None
        self.disputed_until = -math.inf
        self._outliers: deque[float] = deque(maxlen=_RUN_LENGTH)

    def at(self, time: float) -> Position | None:
        """None before the first fix."""
        if self._latest is None:
            return None
        lower, upper = self._latest.bounds(time)
        estimate = 0.5 * (lower + upper)
        if self._disputed is not None and time < self.disputed_until:
            other_lower, other_upper = self._disputed.bounds(time)
            lower, upper = min(lower, other_lower), max(upper, other_upper)
        return Position(estimate, lower, upper)

    def correct(self, time: float, measured: float, bound: float) -> bool:
        """Take in that the car was within `bound` of `measured` at `time`. False: an outlier."""
        bound += _TIMING * abs(self._odometer.speed)
        lower, upper = measured - bound, measured + bound
        if self._set is None or self._latest is None:
            self._adopt(PositionSet.of(Span(lower, upper, *self._gains)), time)
            return True
        narrowed = self._set.after(*self._latest.travel(time)).within(lower, upper)
        if narrowed is not None:
            self._adopt(narrowed, time)
            return True
        self._outliers.append(time)
        if len(self._outliers) == _RUN_LENGTH and time - self._outliers[0] < _RUN_WINDOW:
            self._dispute(self._latest, time, measured, bound)
            self._adopt(PositionSet.of(Span(lower, upper, *self._gains)), time)
        return False

    def restart(self) -> None:
        """Let the next fix start the interval afresh."""
        self._set = None

    def _dispute(self, before: _Anchor, time: float, measured: float, bound: float) -> None:
        self._outliers.clear()
        if self._disputed is not None and time < self.disputed_until:
            lower, upper = self._disputed.bounds(time)
            if lower <= measured <= upper:
                return  # the fixes are back
        else:
            # Bad fixes may have cut into the interval before any missed it.
            lower, upper = before.bounds(time)
            span = Span(lower - bound, upper + bound, *self._gains)
            self._disputed = _Anchor(span, time, self._odometer)
        self.disputed_until = time + _DISPUTE

    def _adopt(self, positions: PositionSet, time: float) -> None:
        span = positions.span()
        self._set, self._latest = positions, _Anchor(span, time, self._odometer)
        if span.most_gain - span.least_gain < SCALE_ERROR:
            self.gain = 0.5 * (span.least_gain + span.most_gain)
        self.gain = min(max(self.gain, span.least_gain), span.most_gain)
