"""What one set of runs saves over another, and how sure that is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from runtime.arrays import Array

CONFIDENCE = 0.95

Interval = tuple[float, float]


class Estimate(NamedTuple):
    value: float
    interval: Interval | None  # None without two runs on each side

    def __str__(self) -> str:
        span = " ({:z.1f} to {:z.1f})".format(*self.interval) if self.interval else ""
        return f"{self.value:z.1f}{span}"

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.interval and (-self.interval[1], -self.interval[0]))

    @property
    def surely_positive(self) -> bool:
        return self.interval is not None and self.interval[0] > 0.0

    def record(self, value_key: str, interval_key: str) -> dict[str, object]:
        """For JSON, which has no NaN."""
        if not math.isfinite(self.value):
            return {value_key: None, interval_key: None}
        interval = self.interval and [round(end, 3) for end in self.interval]
        return {value_key: round(self.value, 3), interval_key: interval}


def saving(first: ArrayLike, second: ArrayLike, *, paired: bool = False) -> Estimate:
    """Percent of the second's mean, if that is positive. The ratio's error is linearised."""
    ours, theirs = np.asarray(first, float), np.asarray(second, float)
    if not (baseline := float(theirs.mean())) > 0.0:
        return Estimate(math.nan, None)
    ratio = float(ours.mean()) / baseline
    margin = _margin(ours, ratio * theirs, paired)
    return _estimate(100.0 * (1.0 - ratio), None if margin is None else 100.0 * margin / baseline)


def difference(first: ArrayLike, second: ArrayLike, *, paired: bool = False) -> Estimate:
    ours, theirs = np.asarray(first, float), np.asarray(second, float)
    return _estimate(float(ours.mean() - theirs.mean()), _margin(ours, theirs, paired))


def _estimate(value: float, margin: float | None) -> Estimate:
    return Estimate(value, None if margin is None else (value - margin, value + margin))


def _margin(first: Array, second: Array, paired: bool) -> float | None:
    """Half of the interval for the difference of the means: the paired t's, or Welch's."""
    samples = [first - second] if paired else [first, second]
    counts = np.array([len(sample) for sample in samples])
    if counts.min() < 2:
        return None
    variances = np.array([sample.var(ddof=1) for sample in samples]) / counts
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum()
    return float(stdtrit(freedom, 0.5 + CONFIDENCE / 2.0)) * math.sqrt(variances.sum())
