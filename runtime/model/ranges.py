"""Bounds on the numbers that users write, as `Annotated[float, Range(...)]`."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Range:
    """Inclusive bounds on a number."""

    low: float
    high: float
    unit: str = ""
