"""Distance and acceleration from wheel speed, in the car's own units: the scale is uncorrected."""

import math
from collections import deque

from runtime.model.samples import WheelSpeed

_HISTORY = 3.0  # s, longer than the oldest fix that is used
_SLOPE_WINDOW = 0.2  # s; shorter would show the signal's quantisation
_LONGEST_STEP = 0.15  # s between two samples that the trapezoid rule covers
_HARDEST_CHANGE = 8.0  # m/s² that the car may have done unheard


class Odometer:
    def __init__(self) -> None:
        self.time = -math.inf  # of the last sample
        self.speed = 0.0  # m/s
        self.distance = 0.0  # m, at the last sample
        self._doubt = 0.0  # m, summed over all silences that have ended
        self._history: deque[tuple[float, float, float]] = deque()  # time, distance, speed

    @property
    def heard(self) -> bool:
        return bool(self._history)

    def receive(self, sample: WheelSpeed) -> None:
        time, history = sample.time, self._history
        if history:
            step = time - self.time
            self.distance += 0.5 * (self.speed + sample.speed) * step
            if step > _LONGEST_STEP:
                self._doubt += 0.25 * _HARDEST_CHANGE * step * step
        self.time, self.speed = time, sample.speed
        history.append((time, self.distance, sample.speed))
        while history[0][0] < time - _HISTORY:
            history.popleft()

    def distance_at(self, time: float) -> float:
        """Metres driven by `time`, which is now or in the last few seconds."""
        if time >= self.time:
            return self.distance + self.speed * (time - self.time)
        then, distance, speed = self._sample_before(time)
        return distance + speed * (time - then)

    def doubt(self, now: float) -> float:
        """Metres by which gaps in the signal may have put the distance out, since the start."""
        silence = now - self.time
        if silence <= _LONGEST_STEP:
            return self._doubt
        return self._doubt + 0.5 * _HARDEST_CHANGE * silence * silence

    def acceleration(self) -> float:
        if not self._history:
            return 0.0
        then, _, speed = self._sample_before(self.time - _SLOPE_WINDOW)
        return (self.speed - speed) / max(self.time - then, _SLOPE_WINDOW)

    def _sample_before(self, time: float) -> tuple[float, float, float]:
        for sample in reversed(self._history):
            if sample[0] <= time:
                return sample
        return self._history[0]
