"""A fix as the NMEA sentences that a receiver would send."""

import math

from runtime.io.gnss.framing import nmea_checksum
from runtime.io.gnss.reports import DAY
from runtime.model.samples import Fix

_MINUTE_STEPS = 10**7  # seven decimals of a minute: 0.2 mm


def encode_fix(fix: Fix) -> bytes:
    """GST if the accuracy is known, then RMC and GGA. A `Fix` has no date or speed to send."""
    time = _time(fix.time if fix.utc_of_day is None else fix.utc_of_day)
    point = f"{_angle(fix.latitude, 2, 'NS')},{_angle(fix.longitude, 3, 'EW')}"
    course = "" if fix.course is None else f"{fix.course % 360.0:.2f}"
    mode, quality = ("R", 4) if fix.precise else ("A", 1)
    bodies = [
        f"GNRMC,{time},A,{point},,{course},,,,{mode}",
        f"GNGGA,{time},{point},{quality},,,,M,,M,,",
    ]
    if fix.accuracy is not None:
        each_axis = fix.accuracy / math.sqrt(2.0)
        bodies.insert(0, f"GNGST,{time},,,,,{each_axis:.3f},{each_axis:.3f},")
    return b"".join(b"$%b%b\r\n" % (body, nmea_checksum(body)) for body in map(str.encode, bodies))


def _time(utc_of_day: float) -> str:
    minutes, milliseconds = divmod(round(utc_of_day * 1000) % round(DAY * 1000), 60_000)
    return f"{minutes // 60:02d}{minutes % 60:02d}{milliseconds / 1000:06.3f}"


def _angle(degrees: float, digits: int, sides: str) -> str:
    whole, steps = divmod(round(abs(degrees) * 60 * _MINUTE_STEPS), 60 * _MINUTE_STEPS)
    return f"{whole:0{digits}d}{steps / _MINUTE_STEPS:010.7f},{sides[degrees < 0]}"
