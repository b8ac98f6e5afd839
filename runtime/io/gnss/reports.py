"""What one NMEA sentence or UBX frame says."""

from dataclasses import dataclass

DAY = 86_400.0  # s
MIN_COURSE_SPEED = 1.0  # m/s; any slower, a receiver's course is noise

NO_FIX = "the receiver has no fix"
DEAD_RECKONING = "dead reckoning only"
NOT_MEASURED = "a manual or simulated position"


class UnusableError(Exception):
    """A message that gives no fix. Its text is the reason, in a few fixed words."""


@dataclass(frozen=True, slots=True)
class PositionReport:
    utc_of_day: float  # s
    latitude: float  # degrees
    longitude: float  # degrees
    precise: bool | None  # None where the message cannot tell RTK from other corrections
    accuracy: float | None = None  # m, horizontal, one sigma
    course: float | None = None  # degrees clockwise from north
    midnight: float | None = None  # Unix s at which its day began
    height: float | None = None  # m above sea level
    tells_course: bool = False  # so a course of None means that the receiver has none

    def __post_init__(self) -> None:
        # Receivers without a fix fill in the pole or the origin.
        on_earth = abs(self.latitude) < 90.0 and abs(self.longitude) <= 180.0
        if not on_earth or self.latitude == self.longitude == 0.0:
            raise UnusableError("an impossible position")


@dataclass(frozen=True, slots=True)
class AccuracyReport:
    utc_of_day: float  # s
    accuracy: float  # m, horizontal, one sigma
