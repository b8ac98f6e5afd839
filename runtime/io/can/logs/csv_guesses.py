"""What a table of frames may leave unsaid: the unit of its times, and the base of its bytes."""

import re
import statistics
from collections.abc import Iterable, Sequence

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIX_TIMES = (1e9, 4e9)  # s; the years 2001 to 2096
_SLOWEST_PERIOD = 5.0  # s; most frames of any bus repeat sooner


def time_unit(frames: Sequence[tuple[float, str]]) -> tuple[str, str]:
    """From times as written, each with its id: the unit, and the reason if it is not seconds."""
    last: dict[str, float] = {}
    periods = []
    for time, identifier in frames:
        if identifier in last:
            periods.append(time - last[identifier])
        last[identifier] = time
    typical = statistics.median(time for time, _ in frames) if frames else 0.0
    period = statistics.median(periods) if periods else 0.0
    if _UNIX_TIMES[0] < typical < _UNIX_TIMES[1] and any(time % 1.0 for time, _ in frames):
        return "s", ""
    # A counter of milliseconds passes through the Unix times of today after twelve days.
    for unit, seconds in _UNITS.items():
        is_date = _UNIX_TIMES[0] < typical * seconds < _UNIX_TIMES[1]
        if is_date and period * seconds < _SLOWEST_PERIOD:
            return unit, "" if unit == "s" else "they are then dates of this century"
    unit = next((u for u, seconds in _UNITS.items() if period * seconds < _SLOWEST_PERIOD), "ns")
    return unit, "" if unit == "s" else f"its frames repeat every {period:g}"


def byte_base(cells: Iterable[str]) -> int | None:
    """10 or 16; None if the bytes would read as either, to different values."""
    written = {cell.lower() for cell in cells if cell}
    hexadecimal = sum(
        bool(re.fullmatch(r"0x\w+|0\d|[a-f][\da-f]?|\d[a-f]", one)) for one in written
    )
    decimal = sum(bool(re.fullmatch(r"[012]\d\d", cell)) for cell in written)
    if hexadecimal or decimal:
        return 10 if decimal > hexadecimal else 16
    return 16 if len(set(map(len, written))) < 2 else None
