"""Bounds on the numbers that users write, as `Annotated[float, Range(...)]`."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True, slots=True)
class Range:
    """Inclusive bounds on a number."""

    low: float
    high: float
    unit: str = ""


Seconds = Annotated[float, Range(0.0, 86_400.0, "s")]
Speed = Annotated[float, Range(0.0, 45.0, "m/s")]
DrivingSpeed = Annotated[float, Range(0.1, 45.0, "m/s")]
