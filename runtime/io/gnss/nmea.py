"""The NMEA 0183 sentences that give a position or its accuracy, from any talker."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime

from runtime.io.gnss.reports import (
    DEAD_RECKONING,
    MIN_COURSE_SPEED,
    NO_FIX,
    NOT_MEASURED,
    AccuracyReport,
    PositionReport,
    UnusableError,
)

_KNOT = 1852.0 / 3600.0  # m/s
_MOST_FIELDS = 13  # that any sentence here is asked for; older versions send fewer

# GGA's quality, as the mode letter of the other sentences.
_QUALITIES = {
    "1": "A",
    "2": "A",
    "3": "P",
    "4": "R",
    "5": "F",
    "6": "E",
    "7": "M",
    "8": "S",
    "9": "A",
}
# The usable modes, and whether each is RTK fixed. Before version 4, RTK shows as "D".
_PRECISE = {"R": True, "F": False, "P": False, "D": None, "A": False, "": None}
_REFUSALS = {"E": DEAD_RECKONING, "M": NOT_MEASURED, "S": NOT_MEASURED}

_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?|60\.0*)")
_DECIMAL = re.compile(r"\d{1,9}(\.\d*)?")


def parse_sentence(sentence: bytes) -> PositionReport | AccuracyReport | None:
    """None for a sentence of another kind."""
    parser = _PARSERS.get(sentence[3:7])
    if parser is None or sentence.startswith(b"$P"):
        return None
    return parser(sentence[7:-3].decode("ascii").split(",") + [""] * _MOST_FIELDS)


def _gga(fields: list[str]) -> PositionReport:
    precise = _judge(_QUALITIES.get(fields[5].lstrip("0"), "N"))
    height = float(fields[8]) if _DECIMAL.fullmatch(fields[8].removeprefix("-")) else None
    return PositionReport(_time(fields[0]), *_point(fields[1:5]), precise, height=height)


def _rmc(fields: list[str]) -> PositionReport:
    precise = _judge(fields[11], status=fields[1])
    speed, course = _decimal(fields[6]), _decimal(fields[7])
    if speed is not None and speed * _KNOT < MIN_COURSE_SPEED:
        course = None
    time, point = _time(fields[0]), _point(fields[2:6])
    return PositionReport(
        time, *point, precise, course=course, midnight=_midnight(fields[8]), tells_course=True
    )


def _gll(fields: list[str]) -> PositionReport:
    precise = _judge(fields[6], status=fields[5])
    return PositionReport(_time(fields[4]), *_point(fields[0:4]), precise)


def _gns(fields: list[str]) -> PositionReport:
    modes = fields[5] or "N"  # a letter for each constellation
    precise = _judge(next((mode for mode in "RFPDA" if mode in modes), modes[0]))
    return PositionReport(_time(fields[0]), *_point(fields[1:5]), precise)


def _gst(fields: list[str]) -> AccuracyReport | None:
    north, east = _decimal(fields[5]), _decimal(fields[6])
    if north is None or east is None:
        return None
    return AccuracyReport(_time(fields[0]), math.hypot(north, east))


_PARSERS: dict[bytes, Callable[[list[str]], PositionReport | AccuracyReport | None]] = {
    b"GGA,": _gga,
    b"RMC,": _rmc,
    b"GLL,": _gll,
    b"GNS,": _gns,
    b"GST,": _gst,
}


def _judge(mode: str, status: str = "A") -> bool | None:
    """Whether a usable position is precise."""
    if mode not in _PRECISE or status not in ("A", "D"):
        raise UnusableError(_REFUSALS.get(mode, NO_FIX))
    return _PRECISE[mode]


def _time(field: str) -> float:
    found = _TIME.fullmatch(field)
    if found is None:
        raise UnusableError("no time of day")
    return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3])


def _point(fields: list[str]) -> tuple[float, float]:
    return _angle(fields[0], fields[1], ("N", "S")), _angle(fields[2], fields[3], ("E", "W"))


def _angle(field: str, side: str, sides: tuple[str, str]) -> float:
    found = _ANGLE.fullmatch(field)
    if found is None or side not in sides:
        raise UnusableError("a malformed position")
    degrees = int(found[1]) + float(found[2]) / 60.0
    return degrees if side == sides[0] else -degrees


def _decimal(field: str) -> float | None:
    return float(field) if _DECIMAL.fullmatch(field) else None


def _midnight(field: str) -> float | None:
    try:
        day, month, year = int(field[:2]), int(field[2:4]), int(field[4:])
        return datetime(1980 + (year - 80) % 100, month, day, tzinfo=UTC).timestamp()
    except ValueError:
        return None
