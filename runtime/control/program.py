"""A quadratic program, written in the quantities of the problem.

An expression is a row of coefficients: one for each variable, then a constant. Expressions add
and scale like the quantities that they stand for, and a matrix is a list of them.
"""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Array
from runtime.control.solvers import QuadraticProgram, solve

_CURVATURE = 1e-4  # on every variable: an active-set solver needs a strictly convex cost


@dataclass(frozen=True, slots=True)
class Solution:
    point: Array  # the variables, then 1
    used_fallback: bool

    def value(self, expressions: Array) -> Array:
        return expressions @ self.point


class Program:
    """Collects variables, costs and constraints. Costs are in kilojoules."""

    def __init__(self, capacity: int) -> None:
        """Expressions have room for `capacity` variables; those not used are dropped."""
        self._basis = np.eye(capacity + 1)
        self._cost = _CURVATURE * self._basis
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._constraints: list[Array] = []
        self.one = self._basis[-1]

    def constant(self, values: Array) -> Array:
        return np.asarray(values[..., None] * self.one)

    def variables(self, count: int, lower: float = -np.inf, upper: float = np.inf) -> Array:
        first = len(self._lower)
        if first + count >= len(self.one):
            raise ValueError("more variables than the program has room for")
        self._lower += [lower] * count
        self._upper += [upper] * count
        return self._basis[first : first + count]

    def slacks(self, count: int, price: float | Array, stiffness: float = 0.05) -> Array:
        """Variables that are zero unless more than `price` a unit is to be gained."""
        first = len(self._lower)
        slacks = self.variables(count, lower=0.0)
        own = np.arange(first, first + count)
        self._cost[own, own] += stiffness * price
        self._cost[-1, own] += price
        return slacks

    def excesses(self, weights: Array) -> Array:
        """Variables that each cost a weight times their square."""
        own = np.arange(len(self._lower), len(self._lower) + len(weights))
        excesses = self.variables(len(weights))
        self._cost[own, own] += weights - _CURVATURE
        return excesses

    def add_cost(self, expression: Array) -> None:
        self._cost[-1] += expression

    def add_squares(self, expressions: Array, weights: float | Array) -> None:
        self._cost += (expressions.T * weights) @ expressions

    def at_most(self, expressions: Array, bounds: float | Array) -> None:
        rows = expressions.reshape(-1, len(self.one)).copy()
        rows[:, -1] -= bounds
        self._constraints.append(rows)

    def at_least(self, expressions: Array, bounds: float | Array) -> None:
        self.at_most(-expressions, -bounds)

    def solve(self, solver: str) -> Solution:
        size = len(self._lower)
        cost, constraints = self._cost + self._cost.T, np.concatenate(self._constraints)
        problem = QuadraticProgram(
            hessian=cost[:size, :size].copy(),
            gradient=cost[-1, :size].copy(),
            lower=np.array(self._lower),
            upper=np.array(self._upper),
            rows=constraints[:, :size].copy(),
            bounds=-constraints[:, -1],
        )
        point = self.one.copy()
        point[:size], used_fallback = solve(problem, solver)
        return Solution(point, used_fallback)
