"""What the readers of GPX, GeoJSON, KML and CSV make of a file."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from runtime.model.geodesy import Point

MAX_POINTS = 200_000


class Vertex(NamedTuple):
    point: Point
    height: float = math.nan  # m
    where: str = ""  # in its file: "line 7"


class Origin(Enum):
    """What a file's form says of how its points came about."""

    UNKNOWN = auto()
    DRAWN = auto()  # by hand or by a route planner
    TIMED = auto()  # each point has a time, which some planners invent
    FIXES = auto()  # straight from a receiver
    RIG = auto()  # the road that the rig drives, to the millimetre


@dataclass(frozen=True, slots=True)
class Shape:
    """A line, or loose points."""

    vertices: list[Vertex]
    is_line: bool
    where: str = ""
    properties: dict[str, str] = field(default_factory=dict)
    origin: Origin = Origin.UNKNOWN
    resumes: bool = False  # the recording of the shape before, after a pause


def check_count(points: int) -> None:
    if points > MAX_POINTS:
        raise ValueError(f"holds more than the limit of {MAX_POINTS:,} points; thin or shorten it")
