"""A primal-dual interior-point method for the least energy under some rules.

Any rule may be broken at a price far above what that could save. So every drive is a valid
start, and rules that cannot all hold show as a high cost.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, solveh_banded

from hil.optimum.energy import Blur, Energy, Expansion
from hil.optimum.rules import Rules
from hil.optimum.spline import FIXED, bands, dot, gather
from runtime.arrays import Array

PRICE = 5e4  # J for each metre by which a rule is broken
# The barrier's weight in joules, and the blur of the energy model, fall together.
STAGES = (
    (3e4, Blur(2.0, 0.5)),
    (1e3, Blur(2.0, 0.3)),
    (30.0, Blur(1.0, 0.1)),
    (2.0, Blur(0.4, 0.03)),
    (0.2, Blur(0.15, 0.008)),
    (0.02, Blur(0.05, 0.002)),
)
MOST_STEPS = 40  # of Newton's method in one stage
SETTLED = 0.2  # J; a stage ends when a step promises less than this, or than the barrier's weight
TO_BOUNDARY = 0.99


@dataclass(frozen=True, slots=True)
class Solution:
    control: Array
    cost: float  # J, with the price of broken rules


def minimise(energy: Energy, rules: Rules, control: Array) -> Solution:
    duals = STAGES[0][0] / _slacks(rules.excess(control), STAGES[0][0])[0]
    for weight, blur in STAGES:
        stage = _Stage(energy, rules, weight, blur)
        for _ in range(MOST_STEPS):
            control, duals, promised = stage.improve(control, duals)
            if promised < max(weight, SETTLED):
                break
    broken = float(np.maximum(rules.excess(control), 0.0).sum())
    return Solution(control, energy.exact(control) + PRICE * broken)


@dataclass(frozen=True, slots=True)
class _Stage:
    energy: Energy
    rules: Rules
    weight: float
    blur: Blur

    def improve(self, control: Array, duals: Array) -> tuple[Array, Array, float]:
        """One Newton step: the new control points and duals, and the joules that it promised."""
        rules, size = self.rules, len(control)
        slack, breach = _slacks(rules.excess(control), self.weight)
        slopes = rules.slopes(control)
        stiffness = 1.0 / (slack / duals + breach / (PRICE - duals))
        push = self.weight / slack
        energy = self.energy.expand(control, self.blur)
        gradient = energy.gradient + gather(rules.points, push[:, None] * slopes, size)
        curvature = bands(rules.points, stiffness[:, None] * slopes, slopes, size)
        curvature += bands(rules.points, 2.0 * duals[:, None] * rules.root, rules.root, size)
        step = _newton_step(energy, curvature, gradient)
        promised = -float(gradient @ step)
        length = self._step_length(control, step, energy.value, promised)
        wanted = push + stiffness * dot(slopes, step[rules.points])
        keep = 1.0 - TO_BOUNDARY
        duals = np.clip(wanted, keep * duals, PRICE - keep * (PRICE - duals))
        return control + length * step, np.clip(duals, 1e-9, PRICE - 1e-9), promised

    def _step_length(self, control: Array, step: Array, energy: float, promised: float) -> float:
        barrier = self._barrier(control)
        for length in 0.5 ** np.arange(20.0):
            trial = control + length * step
            rise = self._barrier(trial) - barrier
            # The barrier is cheap, and alone rules out most of the steps that are too long.
            if rise > energy:
                continue
            if rise + self.energy.blurred(trial, self.blur) <= energy - 0.1 * length * promised:
                return float(length)
        return 0.0

    def _barrier(self, control: Array) -> float:
        slack, breach = _slacks(self.rules.excess(control), self.weight)
        return float(PRICE * breach.sum() - self.weight * np.log(slack * breach).sum())


def _slacks(excess: Array, weight: float) -> tuple[Array, Array]:
    """The positive slack and breach that differ by `excess` and cost the barrier least."""
    scale = weight / PRICE
    half = 0.5 * np.abs(excess)
    smaller = scale + scale * scale / (np.sqrt(half * half + scale * scale) + half)
    return smaller + np.maximum(-excess, 0.0), smaller + np.maximum(excess, 0.0)


def _newton_step(energy: Expansion, curvature: Array, gradient: Array) -> Array:
    """With as much of the true Hessian as leaves the matrix positive definite."""
    step = np.zeros_like(gradient)
    for share in (1.0, 0.5, 0.0):
        matrix = curvature + share * energy.hessian + (1.0 - share) * energy.convex_hessian
        matrix[0] *= 1.0 + 1e-13
        try:
            step[FIXED:] = solveh_banded(
                matrix[:, FIXED:], -gradient[FIXED:], lower=True, check_finite=False
            )
        except LinAlgError:
            continue
        break
    return step
