"""What the estimators hand to the planner and the guard. Times are monotonic seconds."""

from dataclasses import dataclass
from typing import NamedTuple

from runtime.samples import Phase


class Position(NamedTuple):
    """Where the front bumper is, in metres along the route."""

    estimate: float
    rear: float  # the truth is no further back than this
    front: float  # and no further on than this


class Lead(NamedTuple):
    """The vehicle ahead."""

    gap: float  # m, bumper to bumper
    speed: float  # m/s, over ground
    acceleration: float = 0.0  # m/s², smoothed


class Green(NamedTuple):
    """A span in which a light is expected to be green."""

    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Light:
    """A stop line that the car has not surely passed, and what its signal will do."""

    position: float  # m along the route
    phase: Phase  # as seen now; UNKNOWN when the signal is silent or stale
    greens: tuple[Green, ...]  # in order, the present one included; empty means stop and wait
    cross_by: float | None = None  # the user's deadline
    committed: bool = False  # too close to stop: the car goes on, whatever the light does
    actuated: bool = False  # its greens are hopes, since traffic decides them
