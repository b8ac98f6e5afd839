"""What the estimators hand to the planner and the guard. Times are monotonic seconds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from runtime.model.samples import Phase

AT_REST = 0.1  # m/s below which our car counts as stopped
STANDING = 0.3  # m/s below which a lead does; a radar is coarser than the wheels


class Position(NamedTuple):
    """Where the front bumper is, in metres along the route."""

    estimate: float
    lower: float  # the truth is no further back than this
    upper: float  # and no further on than this


class Lead(NamedTuple):
    """The vehicle ahead."""

    gap: float  # m, bumper to bumper
    speed: float  # m/s, over ground
    acceleration: float = 0.0  # m/s², smoothed


class ActuatorEstimate(NamedTuple):
    """How the car answers a request, once it has settled: a = gain * request + offset."""

    gain: float = 1.0
    gain_sigma: float = 0.0  # the standard deviation of `gain`
    offset: float = 0.0  # m/s², from grade, creep and wind that the maker's controller has missed

    def acceleration_of(self, request: float) -> float:
        return self.gain * request + self.offset

    def request_for(self, acceleration: float) -> float:
        return (acceleration - self.offset) / self.gain


class Green(NamedTuple):
    """A span in which a light is expected to be green."""

    start: float
    end: float


class Announced(NamedTuple):
    """The present phase, as its newest message has it. None stands for what is not known."""

    earliest_end: float | None = None
    latest_end: float | None = None
    began: float | None = None


@dataclass(frozen=True, slots=True)
class Light:
    """A stop line that the car has not surely passed, and what its signal will do."""

    position: float  # m along the route
    phase: Phase  # as seen now; UNKNOWN when the signal is silent or stale
    greens: tuple[Green, ...]  # in order, the present one included; empty means stop and wait
    cross_by: float | None = None  # the user's deadline
    committed: bool = False  # too close to stop: the car goes on, whatever the light does
    actuated: bool = False  # detectors decide its timing, so its greens are only expected
    intersection: int = 0
    group: int = 0
    announced: Announced = field(default_factory=Announced)
