"""The road of a scenario: drawn by its bends and grades in `[road]`, or a user's `[route]`."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import numpy as np

from runtime.config.speed_limits import Stretch
from runtime.estimation.stop_lines import SurveyedLine
from runtime.io.route.route_files import load_route
from runtime.model.geodesy import moved
from runtime.model.ranges import DrivingSpeed, Range
from runtime.model.route import Route

_ORIGIN = (48.0, 11.0)  # degrees
_LEG = 500.0  # m between two points of a straight and even road
_STEP = 4.0  # m between two points where it bends, or its grade changes

Metres = Annotated[float, Range(0.0, 100_000.0, "m")]
Grade = Annotated[float, Range(-0.3, 0.3, "m of rise for each metre; 5 % is 0.05")]


@dataclass(frozen=True, slots=True)
class Bend:
    start: Metres
    length: Annotated[float, Range(1.0, 10_000.0, "m")]
    radius: Annotated[float, Range(8.0, 10_000.0, "m")]
    left: bool = False


@dataclass(frozen=True, slots=True)
class RoadShape:
    grades: tuple[tuple[Metres, Grade], ...] = ()  # linear between, held before and after
    bends: tuple[Bend, ...] = ()
    surveyed: bool = True  # whether the runtime's route has the heights

    def __post_init__(self) -> None:
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.grades)):
            raise ValueError("grades are [s, grade] in order of rising s")


@dataclass(frozen=True)
class RouteSettings:
    """The keys of a config's `[route]`. `hil.own_track` turns its stop lines into lights."""

    file: Path
    laps: Annotated[int, Range(1, 1000)] = 1
    limits: tuple[Stretch, ...] = ()
    stop_line_file: Path | None = None
    stop_lines: tuple[SurveyedLine, ...] = ()
    speed_limit: DrivingSpeed | None = None
    flow_speed: DrivingSpeed | None = None

    @property
    def has_stop_lines(self) -> bool:
        return bool(self.stop_line_file or self.stop_lines)

    @cached_property
    def line(self) -> Route:
        return load_route(self.file, self.laps)


def shaped_route(shape: RoadShape, length: float) -> Route:
    """At least `length` metres, setting off due north."""
    spans = [(bend.start, bend.start + bend.length) for bend in shape.bends]
    spans += [(first[0], last[0]) for first, last in pairwise(shape.grades) if first[1] != last[1]]
    knots = _LEG * np.arange(math.ceil(length / _LEG) + 1.0)
    for start, end in spans:
        knots = np.union1d(knots, np.linspace(start, end, math.ceil((end - start) / _STEP) + 1))
    steps, middles = np.diff(knots), 0.5 * (knots[:-1] + knots[1:])

    courses = np.zeros(len(steps))  # rad, clockwise from north
    for bend in shape.bends:
        turned = np.clip(middles - bend.start, 0.0, bend.length) / bend.radius
        courses += -turned if bend.left else turned
    points = [_ORIGIN]
    for step, course in zip(steps.tolist(), courses.tolist(), strict=True):
        way = cmath.rect(step, course)
        points.append(moved(points[-1], east=way.imag, north=way.real))
    if not shape.grades:
        return Route(points)
    rises = steps * np.interp(middles, *np.array(shape.grades).T)
    return Route(points, heights=np.append(0.0, np.cumsum(rises)).tolist())
