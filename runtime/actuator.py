"""The model of the maker's cruise actuator."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Actuator:
    """A dead time, then a first-order lag."""

    delay: float  # s
    lag: float  # s
