"""Vector's ASCII log."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from runtime.io.can.logs.source import Entry, Skipped, lines
from runtime.io.packets import CanFrame

MARK = re.compile(
    r"^base (hex|dec)\b|^begin triggerblock|^[ \t]*\d+\.\d+ +\d+ +\w+ +[RT]x +d ", re.I | re.M
)

_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_DATE = re.compile(
    r"(?:date|begin triggerblock)\s+\S+\s+(\S+)\s+(\d+)\s+(\d+):(\d+):([\d.]+)\s+([ap]m)?\s*(\d{4})"
)
_FD_FLAG = 0x1000
_REMOTE_FLAG = 0x10


def read(path: Path) -> Iterator[Entry]:
    base, relative, start, elapsed = 16, False, 0.0, 0.0
    for line in lines(path):
        words = line.lower().split()
        try:
            if line[:1].isdigit():
                elapsed = float(words[0]) + (elapsed if relative else 0.0)
                yield _event(start + elapsed, words[1:], base)
                continue
            if words[:1] == ["base"]:
                base, relative = 10 if "dec" in words else 16, "relative" in words
            elif date := _DATE.match(line.lower()):
                start = _seconds(*date.groups())
            yield Skipped.OTHER
        except (ValueError, IndexError, OverflowError):
            yield Skipped.DAMAGED


def _seconds(
    month: str, day: str, hour: str, minute: str, second: str, half: str | None, year: str
) -> float:
    """Zero for a month in another language: the log's times then count from its start."""
    for number, names in enumerate(_MONTHS.split(), start=1):
        if month in names.split("|"):
            hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
            date = datetime(int(year), number, int(day), hours, int(minute), tzinfo=UTC)
            return date.timestamp() + float(second)
    return 0.0


def _event(time: float, words: list[str], base: int) -> Entry:
    if "errorframe" in words[1:4]:
        return Skipped.ERROR
    if words[0] == "canfd":
        return _fd_event(time, words[1:], base)
    if not (words[0].isdigit() and words[2] in ("rx", "tx")):
        return Skipped.OTHER
    bus, identifier, _, kind, *rest = words
    if kind == "r":
        return Skipped.REMOTE
    length = min(int(rest[0], 16), 8)
    return _frame(time, identifier, _data(rest[1:], length, base), False, bus, base)


def _fd_event(time: float, words: list[str], base: int) -> Entry:
    bus, direction, identifier, *rest = words
    if direction not in ("rx", "tx"):
        return Skipped.OTHER
    if not rest[0].isdigit():  # the message's name
        del rest[0]
    length = int(rest[3])
    # An FD channel logs its classic frames this way too; the flags tell them apart.
    flags = int(rest[length + 6], 16) if len(rest) > length + 6 else _FD_FLAG
    if flags & _REMOTE_FLAG:
        return Skipped.REMOTE
    fd = length > 8 or bool(flags & _FD_FLAG)
    return _frame(time, identifier, _data(rest[4:], length, base), fd, bus, base)


def _data(words: list[str], length: int, base: int) -> bytes:
    octets = words[:length]
    data = bytes.fromhex(" ".join(octets)) if base == 16 else bytes(map(int, octets))
    if len(data) != length:
        raise ValueError("bytes are missing")
    return data


def _frame(time: float, identifier: str, data: bytes, fd: bool, bus: str, base: int) -> CanFrame:
    number = int(identifier.removesuffix("x"), base)
    return CanFrame(time, number, data, fd, identifier.endswith("x"), bus)
