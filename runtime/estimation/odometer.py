"""Distance, speed and acceleration from the wheels, with their scale uncorrected."""

import math
from collections import deque
from typing import NamedTuple

from runtime.estimation import alpha_beta
from runtime.model.samples import WheelSpeed

_HISTORY = 3.0  # s, longer than the oldest fix that is used
_LONGEST_STEP = 0.15  # s between two samples that the trapezoid rule covers
_HARDEST_CHANGE = 8.0  # m/s² that the car may have done unheard
_BANDWIDTH = 6.0  # rad/s of the speed filter: 0.1 m/s of noise on each wheel leaves 0.06 m/s²
_SPREAD_SMOOTHING = 0.1  # s
_SPREAD_NOISE = 0.25  # m/s by which wheels that grip may differ,
_SPREAD_SHARE = 0.015  # and this share of the speed, for bends and unequal tyres
_GRIPS_AFTER = 0.6  # s from the last slip, by which the filter has settled
_WIDEST_BLIND_RANGE = 0.5  # m/s
_FASTEST_REVERSE = 5.0  # m/s
_GENTLEST_LAUNCH = 0.15  # m/s²


class _Past(NamedTuple):
    time: float
    distance: float  # m
    reading: float  # m/s
    doubt: float  # m


class Odometer:
    def __init__(self) -> None:
        self.time = -math.inf  # of the last sample
        self.reading = 0.0  # m/s, of that sample
        self.speed = 0.0  # m/s, filtered
        self.acceleration = 0.0  # m/s², filtered
        self.distance = 0.0  # m, at the last sample
        self.blind_range = _WIDEST_BLIND_RANGE  # m/s below which the wheels may read zero
        self.in_drive = True  # the gear
        self.launching = False  # the brakes are off, so it may be moving in the blind range
        self._spread = 0.0  # m/s, smoothed
        self._slipped = -math.inf
        self._doubt = 0.0  # m
        self._history: deque[_Past] = deque()

    @property
    def heard(self) -> bool:
        return bool(self._history)

    @property
    def slipping(self) -> bool:
        return self.time - self._slipped < _GRIPS_AFTER

    @property
    def may_be_backing(self) -> bool:
        """Some cars report a speed without its sign, so out of D any slow one may be backwards."""
        return self.reading < 0.0 or (not self.in_drive and 0.0 < self.reading < _FASTEST_REVERSE)

    def receive(self, sample: WheelSpeed) -> None:
        time, history = sample.time, self._history
        step = time - self.time
        if history:
            self.distance += 0.5 * (self.reading + sample.speed) * step
            self._add_doubt(sample, step)
        self._filter(sample.speed, step)
        self.time, self.reading = time, sample.speed
        history.append(_Past(time, self.distance, sample.speed, self._doubt))
        while history[0].time < time - _HISTORY:
            history.popleft()

    def distance_at(self, time: float) -> float:
        """Metres driven by `time`, which is now or in the last few seconds."""
        if time >= self.time:
            return self.distance + self.reading * (time - self.time)
        past = self._before(time)
        return past.distance + past.reading * (time - past.time)

    def doubt(self, time: float) -> float:
        """Metres that silence, slip, reversing and the blind range may have cost by `time`."""
        silence = time - self.time
        if silence < 0.0:
            return self._before(time).doubt
        if silence <= _LONGEST_STEP:
            return self._doubt
        return self._doubt + 0.5 * _HARDEST_CHANGE * silence * silence

    def _before(self, time: float) -> _Past:
        earlier = (past for past in reversed(self._history) if past.time <= time)
        return next(earlier, self._history[0])

    def _add_doubt(self, sample: WheelSpeed, step: float) -> None:
        if step > _LONGEST_STEP:
            self._doubt += 0.25 * _HARDEST_CHANGE * step * step
        if sample.speed > 0.0 and self.may_be_backing:
            self._doubt += 2.0 * sample.speed * step
        if self.launching and not sample.speed:
            self._doubt += self.blind_range * step
        if sample.spread or self._spread:
            self._spread += (sample.spread - self._spread) * step / (_SPREAD_SMOOTHING + step)
            if self._spread > _SPREAD_NOISE + _SPREAD_SHARE * abs(sample.speed):
                self._slipped = sample.time
                self._doubt += 0.5 * self._spread * step
        if self.reading and not sample.speed:
            # The rest of this stop and the start of the next launch go unseen.
            self.blind_range = min(abs(self.speed), _WIDEST_BLIND_RANGE)
            self._doubt += self.blind_range**2 / (2.0 * _GENTLEST_LAUNCH)

    def _filter(self, reading: float, step: float) -> None:
        if step > _LONGEST_STEP:
            self.speed, self.acceleration = reading, (reading - self.reading) / step
        elif not (reading and self.reading):
            self.speed, self.acceleration = reading, 0.0
        else:
            expected = self.speed + self.acceleration * step
            self.speed, change = alpha_beta.correct(expected, reading, step, _BANDWIDTH)
            self.acceleration += change
