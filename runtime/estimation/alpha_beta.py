"""An alpha-beta filter, which does not lag while the rate of change is steady."""

_DAMPING = 0.75


def correct(expected: float, measured: float, step: float, bandwidth: float) -> tuple[float, float]:
    """The filtered value, and what to add to its rate. `step` is in s, `bandwidth` in rad/s."""
    error, weight = measured - expected, bandwidth * step / (1.0 + bandwidth * step)
    return expected + 2.0 * _DAMPING * weight * error, bandwidth * weight * error
