"""A drive whose acceleration is constant over each step, as a quadratic B-spline in time.

Position, speed and acceleration at any instant are linear in three neighbouring control points,
so the equations of motion need no constraints and every Hessian has five diagonals.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runtime.arrays import Array

Indices = NDArray[np.intp]
FIXED = 2  # control points that the initial position and speed take up


@dataclass(frozen=True, slots=True)
class Basis:
    """For each of some instants: its three control points, and their weights."""

    points: Indices
    position: Array
    speed: Array
    acceleration: Array


@dataclass(frozen=True, slots=True)
class Grid:
    steps: int
    step: float  # s

    @classmethod
    def over(cls, duration: float, longest_step: float) -> "Grid":
        steps = max(math.ceil(duration / longest_step), 2)
        return cls(steps, duration / steps)

    @property
    def knots(self) -> Array:
        return self.step * np.arange(self.steps + 1.0)

    @property
    def middles(self) -> Array:
        return self.step * np.arange(0.5, self.steps, dtype=np.float64)

    def basis(self, times: Array) -> Basis:
        first = np.minimum((times / self.step).astype(np.intp), self.steps - 1)
        position, speed, acceleration = weights(times / self.step - first)
        points = first[:, None] + np.arange(3)
        return Basis(points, position, speed / self.step, acceleration / self.step**2)

    def steady(self, initial_speed: float, finish: float) -> Array:
        """Control points that leave position 0 at `initial_speed`, then go evenly to `finish`."""
        half = 0.5 * initial_speed * self.step
        return np.concatenate(([-half], np.linspace(half, finish, self.steps + 1)))


def weights(fraction: Array) -> tuple[Array, Array, Array]:
    """Of the value and its two derivatives, at a `fraction` of the way through a unit step."""
    powers = np.stack([np.ones_like(fraction), fraction, fraction * fraction], axis=1)
    value = powers @ np.array([[0.5, 0.5, 0.0], [-1.0, 1.0, 0.0], [0.5, -1.0, 0.5]])
    slope = powers[:, :2] @ np.array([[-1.0, 1.0, 0.0], [1.0, -2.0, 1.0]])
    return value, slope, powers[:, :1] * np.array([1.0, -2.0, 1.0])


def dot(rows: Array, others: Array) -> Array:
    product: Array = np.einsum("ij,ij->i", rows, others)
    return product


def gather(points: Indices, rows: Array, size: int) -> Array:
    """The sum of `rows`, each added at its own control points."""
    return np.bincount(points.ravel(), rows.ravel(), size).astype(np.float64, copy=False)


def bands(points: Indices, left: Array, right: Array, size: int) -> Array:
    """The lower bands of the sum of the rows' outer products, as LAPACK stores them."""
    return np.array(
        [gather(points[:, : 3 - k], left[:, : 3 - k] * right[:, k:], size) for k in range(3)]
    )
