"""What is known of the road before the drive. Positions are metres along the route."""

from dataclasses import dataclass

from runtime.model.route import Route


@dataclass(frozen=True, slots=True)
class StopLine:
    position: float
    intersection: int
    group: int
    cross_by: float | None = None  # s after the driver first engages


@dataclass(frozen=True, slots=True)
class SpeedLimit:
    """Holds from `start` to the start of the next one."""

    start: float
    speed: float  # m/s


@dataclass(frozen=True, slots=True)
class Road:
    """The whole drive, with laps unrolled: positions only grow, and end at `route.length`."""

    route: Route
    limits: tuple[SpeedLimit, ...]  # in order, the first from 0; tight bends are included
    flow_speed: float  # m/s that the green-wave search aims for
    stop_lines: tuple[StopLine, ...] = ()  # in order; MAP messages may add more
