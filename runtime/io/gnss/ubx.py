"""The u-blox NAV-PVT message."""

import struct
from datetime import UTC, datetime

from runtime.io.gnss.reports import (
    DAY,
    DEAD_RECKONING,
    MIN_COURSE_SPEED,
    NO_FIX,
    PositionReport,
    UnusableError,
)

_TIME = struct.Struct("<4xH6B4xi")  # year to second, validity, nanoseconds
_SOLUTION = struct.Struct("<20x2B2x2i4xiI16x2i10xB")  # type, flags, position, accuracy, motion
_HEADER = 6  # bytes

_SATELLITE_FIXES = (2, 3, 4)  # 2D, 3D, and 3D joined with dead reckoning
_DEAD_RECKONING_FIX, _FLAT_FIX = 1, 2
_FIX_OK = 0x01
_CARRIER_BITS, _CARRIER_FIXED = 0xC0, 0x80
_POSITION_INVALID = 0x01
_DATE_VALID = 0x01


def parse_pvt(frame: bytes) -> PositionReport:
    solution = _SOLUTION.unpack_from(frame, _HEADER)
    fix_type, flags, longitude, latitude, height, accuracy, speed, course, more_flags = solution
    if fix_type not in _SATELLITE_FIXES or not flags & _FIX_OK or more_flags & _POSITION_INVALID:
        raise UnusableError(DEAD_RECKONING if fix_type == _DEAD_RECKONING_FIX else NO_FIX)
    utc_of_day, midnight = _time(frame)
    return PositionReport(
        utc_of_day,
        latitude / 1e7,
        longitude / 1e7,
        precise=flags & _CARRIER_BITS == _CARRIER_FIXED,
        accuracy=accuracy / 1e3,
        course=course / 1e5 if speed / 1e3 >= MIN_COURSE_SPEED else None,
        midnight=midnight,
        height=None if fix_type == _FLAT_FIX else height / 1e3,
        tells_course=True,
    )


def _time(frame: bytes) -> tuple[float, float | None]:
    year, month, day, hour, minute, second, valid, nanoseconds = _TIME.unpack_from(frame, _HEADER)
    # The nanoseconds may be negative, which at midnight means the day before.
    days, utc_of_day = divmod(hour * 3600 + minute * 60 + second + nanoseconds / 1e9, DAY)
    try:
        midnight = datetime(year, month, day, tzinfo=UTC).timestamp() + days * DAY
    except ValueError:
        return utc_of_day, None
    return utc_of_day, midnight if valid & _DATE_VALID else None
