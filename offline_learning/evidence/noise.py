"""The noise model: the bound W on a fix's error, and the noise of the paper's observer."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from offline_learning.recording import ROWS_PER_STEP, Recording
from runtime.arrays import Array
from runtime.estimation.paper_observer import HORIZON, OBSERVER_GAIN
from runtime.model.calibration import Noise

GRID_POINTS = 7
MIN_FIXES = 60
COVERAGE = 0.99  # of the fixes; the rest are outliers, which the runtime rejects
ALLOWANCE = 0.1  # m that a fix's error may grow while it is carried forward

# Samples are counted on fine grids, so that the counts of any two drives add up.
_ERRORS = np.linspace(0.0, 50.0, 1001)  # m
_SHIFTS = np.linspace(-5.0, 5.0, 1001)  # m


@dataclass(frozen=True, slots=True)
class NoiseModel:
    bound: float  # m, the half-width of W
    step: Noise
    horizon: Noise


def noise_sums(recording: Recording) -> Array:
    """Counts of the fixes' errors, and of the observer's noise over a step and a horizon."""
    errors = (recording.fix - recording.reference)[::ROWS_PER_STEP]
    return _counts(errors[np.isfinite(errors)])


def estimate_noise(sums: Array, stated_bound: float) -> NoiseModel | None:
    """None without enough fixes beside a reference.

    A few drives cannot show that a receiver is better than stated, so W only ever widens.
    """
    if sums[0].sum() < MIN_FIXES or not sums[2].any():
        return None
    seen = error_quantile(sums)
    return _model(sums, stated_bound if seen <= stated_bound + ALLOWANCE else math.ceil(seen))


def default_noise(bound: float) -> NoiseModel:
    """The paper's: errors that are independent and uniform within the bound."""
    return _model(_counts(np.random.default_rng(0).uniform(-bound, bound, 20_000)), bound)


def error_quantile(sums: Array) -> float:
    """The metres within which `COVERAGE` of the fixes lay."""
    return float(_ERRORS[np.searchsorted(np.cumsum(sums[0]), COVERAGE * sums[0].sum())])


def split(samples: Array, grid: Array, weights: Array | None = None) -> Array:
    """Share each sample between its two neighbours on an even grid, the nearer getting more.

    That keeps the mean, and can only raise the expectation of a convex cost.
    """
    places = np.interp(samples, grid, np.arange(len(grid)))
    below = np.minimum(places.astype(int), len(grid) - 2)
    shares = np.column_stack([below + 1 - places, places - below])
    shares *= 1.0 if weights is None else weights[:, None]
    neighbours = np.add.outer(below, [0, 1])
    return np.bincount(neighbours.ravel(), shares.ravel(), len(grid)).astype(float)


def _counts(errors: Array) -> Array:
    if len(errors) <= HORIZON:
        return np.zeros((3, len(_SHIFTS)))
    # The estimate's error starts as the first fix's, and each later fix pulls it by the gain.
    estimates = errors[0] + lfilter([OBSERVER_GAIN], [1.0, OBSERVER_GAIN - 1.0], errors - errors[0])
    horizon = estimates[HORIZON:] - estimates[:-HORIZON]
    counts = split(np.abs(errors), _ERRORS), split(np.diff(estimates), _SHIFTS)
    return np.array([*counts, split(horizon, _SHIFTS)])


def _model(sums: Array, bound: float) -> NoiseModel:
    def on_support(counts: Array, steps: int) -> Noise:
        reach = max(2.0 * OBSERVER_GAIN * steps * bound, 1e-6)
        offsets = np.linspace(-reach, reach, GRID_POINTS)
        return Noise(offsets, split(_SHIFTS, offsets, counts / counts.sum()))

    return NoiseModel(float(bound), on_support(sums[1], 1), on_support(sums[2], HORIZON))
