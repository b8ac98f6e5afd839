"""What one set of runs saves over another, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

CONFIDENCE = 0.95

Interval = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Estimate:
    value: float
    interval: Interval | None  # None without two runs on each side


def saving(first: Sequence[float], second: Sequence[float]) -> Estimate:
    """Percent of the second's mean. The ratio's error is linearised, and taken as Welch's t."""
    baseline = float(np.mean(second))
    ratio = float(np.mean(first)) / baseline
    margin = _margin(first, [ratio * value for value in second])
    return _estimate(100.0 * (1.0 - ratio), None if margin is None else 100.0 * margin / baseline)


def difference(first: Sequence[float], second: Sequence[float]) -> Estimate:
    return _estimate(float(np.mean(first) - np.mean(second)), _margin(first, second))


def _estimate(value: float, margin: float | None) -> Estimate:
    return Estimate(value, None if margin is None else (value - margin, value + margin))


def _margin(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Half of Welch's interval for the difference of the means."""
    counts = np.array([len(first), len(second)])
    if counts.min() < 2:
        return None
    variances = np.array([np.var(first, ddof=1), np.var(second, ddof=1)]) / counts
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum()
    return float(stdtrit(freedom, 0.5 + CONFIDENCE / 2.0)) * math.sqrt(variances.sum())
