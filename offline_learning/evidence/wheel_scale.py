"""The wheel scale, from the distance that the wheels count against the distance covered."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from offline_learning.recording import ROWS_PER_STEP, Recording, throughout
from runtime.arrays import Array

REFERENCE_ERROR = 0.1  # m
SLIP = 0.1  # of a step's distance; wheels and positions that differ by more have jumped
TOLERANCE = 0.004  # the standard error up to which an estimate counts
PLAUSIBLE = (0.85, 1.15)


def wheel_sums(recording: Recording) -> Array:
    """The sums of a line through position against counted distance, weighted by precision."""
    if np.isfinite(recording.reference).mean() > 0.5:
        positions, error = recording.reference, REFERENCE_ERROR
    else:
        positions, error = recording.fix, max(recording.setup.gnss.bound, REFERENCE_ERROR)
    known = np.isfinite(positions) & np.isfinite(recording.wheel_speed) & recording.on_time
    counted = cumulative_trapezoid(np.nan_to_num(recording.wheel_speed), recording.time, initial=0)
    counted, positions = counted[::ROWS_PER_STEP], positions[::ROWS_PER_STEP]
    steps = np.diff(counted)
    joined = np.abs(np.diff(positions) - steps) <= 2.0 * error + SLIP * np.abs(steps)
    joined &= throughout(known, ROWS_PER_STEP + 1)[ROWS_PER_STEP::ROWS_PER_STEP]
    sums = np.zeros(2)
    for stretch in np.split(np.arange(len(counted)), np.flatnonzero(~joined) + 1):
        if len(stretch) > 2:
            offsets = counted[stretch] - counted[stretch].mean()
            sums += offsets @ offsets, offsets @ positions[stretch]
    return sums / error**2


def estimate_wheel_scale(sums: Array) -> float | None:
    """Reported speed over true speed; None when the drives were too short to tell."""
    if (
        sums[0] * TOLERANCE**2 < 1.0
        or not PLAUSIBLE[0] * sums[1] < sums[0] < PLAUSIBLE[1] * sums[1]
    ):
        return None
    return round(float(sums[0] / sums[1]), 4)
