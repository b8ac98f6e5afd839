"""All that the controllers learned offline. `runtime.io.calibration_files` stores it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Actuator:
    """The maker's cruise actuator: a dead time, then a first-order lag."""

    delay: float  # s
    lag: float  # s


@dataclass(frozen=True, slots=True)
class Noise:
    """A distribution of position noise, on a grid."""

    offsets: Array  # m
    weights: Array  # they sum to 1


@dataclass(frozen=True, slots=True)
class Limits:
    """What the learning covered."""

    block_length: float  # m before a light
    speed: float  # m/s
    wait: float  # s before a crossing


@dataclass(frozen=True, slots=True)
class Calibration:
    vehicle: str  # the name of the profile that it was learned for
    mass: float  # kg
    energy: Array  # P, 3x3: joules in one step are [v, a, 1] P [v, a, 1]'
    gnss_bound: float  # m, the half-width of W
    step_noise: Noise  # of the observer's estimate, over one step
    horizon_noise: Noise  # the same over the MPC's horizon
    actuator: Actuator
    wheel_scale: float  # reported speed over true speed
    data: Array  # one row a state-input pair: position less the stop line's, speed, acceleration
    cost_to_go: Array  # J, for each row of `data`
    terminal_facets: Array  # the paper's V_f is the largest of these rows times [s, v, 1]
    limits: Limits
    sources: tuple[str, ...]  # the drives that it was learned from
