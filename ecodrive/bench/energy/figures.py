"""Statistics as table cells. A value that is NaN is left out, and no values give None."""

import math
from collections.abc import Iterable

import numpy as np


def known(values: Iterable[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]


def mean(values: Iterable[float]) -> float | None:
    sample = known(values)
    return round(float(np.mean(sample)), 2) if sample else None


def percentile(values: Iterable[float], rank: float) -> float | None:
    sample = known(values)
    return round(float(np.percentile(sample, rank)), 2) if sample else None


def spread(values: Iterable[float]) -> str | None:
    """The mean and the standard deviation."""
    sample = known(values)
    if len(sample) < 2:
        return f"{sample[0]:.1f}" if sample else None
    return f"{np.mean(sample):.1f} ± {np.std(sample, ddof=1):.1f}"
