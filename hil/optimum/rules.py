"""The rules of the road, as convex constraints on a drive's control points."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from hil.optimum.course import Closure, Course, Path
from hil.optimum.spline import Grid, Indices, dot
from runtime.arrays import Array
from runtime.model.envelope import Envelope
from runtime.model.tuning import DEFAULT_TUNING

# All rules are weighed in metres, so that bending one never buys more room in another.
SPEED_WEIGHT = 5.0  # m for each m/s
ACCELERATION_WEIGHT = 25.0  # m for each m/s²


@dataclass(frozen=True, slots=True)
class Form:
    """The left side of a rule: what multiplies position, speed, its square and acceleration."""

    position: float = 0.0
    speed: float = 0.0
    squared_speed: float = 0.0
    acceleration: float = 0.0


@dataclass(frozen=True, slots=True)
class Rules:
    """One row a constraint: linear · c + (root · c)² <= bound, where c are its control points."""

    points: Indices
    linear: Array
    root: Array
    bound: Array

    @classmethod
    def joined(cls, parts: Iterable["Rules"]) -> "Rules":
        listed = list(parts)
        return cls(*(np.concatenate([getattr(p, f.name) for p in listed]) for f in fields(cls)))

    def excess(self, control: Array) -> Array:
        near = control[self.points]
        return dot(self.linear, near) + dot(self.root, near) ** 2 - self.bound

    def slopes(self, control: Array) -> Array:
        return self.linear + 2.0 * dot(self.root, control[self.points])[:, None] * self.root


def standing_rules(course: Course, grid: Grid) -> Rules:
    """The rules that hold whichever greens the car takes."""
    knots, middles, end = grid.knots[1:], grid.middles, grid.knots[-1:]
    bendable = [
        (Form(speed=SPEED_WEIGHT), knots, SPEED_WEIGHT * course.speed_limit),
        (
            Form(acceleration=ACCELERATION_WEIGHT),
            middles,
            ACCELERATION_WEIGHT * DEFAULT_TUNING.max_acceleration,
        ),
        (
            Form(acceleration=-ACCELERATION_WEIGHT),
            middles,
            ACCELERATION_WEIGHT * DEFAULT_TUNING.max_braking,
        ),
    ]
    parts = [_rule(grid, form, times, bound, course.driven) for form, times, bound in bendable]
    parts.append(_rule(grid, Form(speed=-SPEED_WEIGHT), knots, 0.0))
    parts.append(_rule(grid, Form(position=1.0), end, course.finish))
    if course.final_speed:
        parts.append(
            _rule(grid, Form(speed=-SPEED_WEIGHT), end, -SPEED_WEIGHT * course.final_speed)
        )
    if course.distance_price is None:
        parts.append(_rule(grid, Form(position=-1.0), end, -course.finish))
    if course.lead is not None:
        parts.extend(_behind(course.lead, course, grid))
    return Rules.joined(parts)


def ways_past(closure: Closure, course: Course, grid: Grid) -> list[Rules]:
    """The car either crosses before a closure starts, or stays able to stop until it ends."""
    crossed = np.inf if course.driven is None else course.driven.time_past(closure.position)
    if closure.start < crossed < closure.end:
        closure = replace(closure, start=crossed)
    start, end = max(closure.start, 0.0), min(closure.end, course.arrival)
    times = np.concatenate([grid.knots[(grid.knots > start) & (grid.knots < end)], [end]])
    line = closure.position - course.envelope.line_margin
    waited = course.driven if crossed >= end else None
    ways = [_rule(grid, _stopping_point(course.envelope), times, line, waited)]
    if closure.position <= min(course.finish, course.speed_limit * start) or crossed <= start:
        ways.append(_rule(grid, Form(position=-1.0), np.array([start]), -closure.position))
    return ways


def _behind(lead: Path, course: Course, grid: Grid) -> list[Rules]:
    """`Envelope.safe_gap`, whose maximum of two terms makes two rules."""
    positions, speeds = lead.at(grid.knots[1:])
    there = ~np.isnan(positions)
    times, near = grid.knots[1:][there], positions[there] - course.envelope.standstill_gap
    far = near + speeds[there] ** 2 * course.envelope.lead_stopping_distance(1.0)
    return [
        _rule(grid, Form(position=1.0), times, near, course.driven),
        _rule(grid, _stopping_point(course.envelope), times, far, course.driven),
    ]


def _stopping_point(envelope: Envelope) -> Form:
    return Form(1.0, envelope.reaction_time, 0.5 / envelope.braking)


def _rule(
    grid: Grid, form: Form, times: Array, bound: Array | float, driven: Path | None = None
) -> Rules:
    basis = grid.basis(times)
    linear = (
        form.position * basis.position
        + form.speed * basis.speed
        + form.acceleration * basis.acceleration
    )
    bounds = np.full(len(times), bound)
    if driven is not None:
        bounds = np.maximum(bounds, _value(form, driven, times, grid.step))
    return Rules(basis.points, linear, np.sqrt(form.squared_speed) * basis.speed, bounds)


def _value(form: Form, path: Path, times: Array, step: float) -> Array:
    position, speed = path.at(times)
    acceleration = (path.at(times + 0.5 * step)[1] - path.at(times - 0.5 * step)[1]) / step
    return (
        form.position * position
        + (form.speed + form.squared_speed * speed) * speed
        + form.acceleration * acceleration
    )
