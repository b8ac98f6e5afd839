"""From a car and its state-input data to a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import ConvexHull

from offline_learning.approaches import thin
from offline_learning.car import Car
from offline_learning.curriculum import COVERAGE
from offline_learning.digest import Digest
from offline_learning.terminal.paper_value import approaches_of, learn_paper_value
from offline_learning.terminal.timed_value import learn_timed_value
from runtime.arrays import Array
from runtime.model.calibration import Calibration, Limits

MAX_STEPS = 6000  # measured ones that a calibration keeps, for when it is extended


@dataclass(frozen=True, slots=True)
class Data:
    """State-input data. They are kinematics alone, so they hold for any car."""

    approaches: tuple[Array, ...] = ()
    motion: Array = field(default_factory=lambda: np.zeros((0, 2)))  # speeds and accelerations
    top_speed: float = 0.0  # m/s that the calibration must allow
    sources: tuple[str, ...] = ()

    @classmethod
    def of(cls, calibration: Calibration) -> "Data":
        approaches = tuple(approaches_of(calibration.paper_value.data))
        motion = calibration.steps[:, :2]
        return cls(approaches, motion, calibration.limits.speed, calibration.sources)

    def plus(self, digests: Sequence[Digest], sources: Sequence[str]) -> "Data":
        added = [approach for each in digests for approach in each.approaches]
        return Data(
            tuple(thin([*self.approaches, *added])),
            _outline(np.vstack([self.motion, *(approach[:, 1:] for approach in added)])),
            max([self.top_speed, *(each.speed_limit for each in digests)]),
            (*self.sources, *sources),
        )


def assemble(car: Car, data: Data) -> Calibration:
    """Learn V_f and X_f for both controllers."""
    longest = max(COVERAGE.block_length, *(-approach[0, 0] for approach in data.approaches))
    limits = Limits(float(round(longest)), max(COVERAGE.speed, data.top_speed), COVERAGE.wait)
    measured = _spread(car.steps)
    state = np.column_stack([data.motion, np.ones(len(data.motion))])
    expected = np.einsum("ki,ij,kj->k", state, car.model.energy, state)
    steps = np.vstack([measured, np.column_stack([data.motion, expected])])
    count = {"measured_steps": np.array([float(len(measured))])}
    return Calibration(
        vehicle=car.vehicle,
        mass=car.model.mass,
        steps=steps,
        energy=car.model.energy,
        gnss_bound=car.noise.bound,
        step_noise=car.noise.step,
        horizon_noise=car.noise.horizon,
        actuator=car.actuator,
        wheel_scale=car.wheel_scale,
        paper_value=learn_paper_value(
            data.approaches, car.model.energy, car.noise.step, limits.speed
        ),
        stage_cost=car.stage_cost,
        timed_value=learn_timed_value(steps, car.stage_cost, limits),
        limits=limits,
        sources=data.sources,
        evidence=car.evidence | count if car.evidence else {},
    )


def _spread(steps: Array) -> Array:
    """At most `MAX_STEPS`, taken evenly."""
    if len(steps) <= MAX_STEPS:
        return steps
    return np.take(steps, np.linspace(0, len(steps) - 1, MAX_STEPS).astype(int), axis=0)


def _outline(motion: Array) -> Array:
    """The corners of the pairs' convex hull, which is all that `eco` takes from them."""
    if len(motion) < 4:
        return motion
    # Joggling lets Qhull take pairs that lie on one line, as those of a steady cruise do.
    corners: Array = motion[np.sort(ConvexHull(motion, qhull_options="QJ").vertices)]
    return corners
