"""The log of can-utils' candump (-l or -L), and its screen output with times (-ta, -tz or -tA)."""

import re
from collections.abc import Iterator
from pathlib import Path

from runtime.io.can.logs.source import Entry, Keep, Skipped, lines, seconds_of_date
from runtime.io.packets import CanFrame

_EXTRAS = r"(?:[RT]X [B-] [E-] +)?"  # what -x adds on screen
MARK = re.compile(rf"^[ \t]*\([\d.: -]+\)[ \t]+\S+[ \t]+{_EXTRAS}[0-9A-Fa-f]+(#|[ \t]+\[)", re.M)
UNTIMED_MARK = re.compile(r"^[ \t]*\w+[ \t]+[0-9A-F]{3,8}[ \t]+\[\d\d?\] ", re.MULTILINE)

_ERROR_FLAG = 0x20000000
_HEX = "[0-9A-Fa-f]"
_START = rf"\(([\d.: -]+)\)\s+(\S+)\s+{_EXTRAS}({_HEX}{{1,8}})"
_LOG_LINE = re.compile(rf"{_START}#(#{_HEX}|[Rr]\d?)?({_HEX}*)(?:_{_HEX})?(?:\s+[RT])?")
_SCREEN_LINE = re.compile(rf"{_START}\s+\[(\d\d?)\](.*)")


def read(path: Path, keep: Keep) -> Iterator[Entry]:
    for line in lines(path):
        try:
            if line[:1] in ("", "#"):
                yield Skipped.OTHER
            elif keep(_identifier(line)):
                match = _LOG_LINE.fullmatch(line) or _SCREEN_LINE.fullmatch(line)
                yield _entry(match) if match else Skipped.DAMAGED
        except (ValueError, IndexError):
            yield Skipped.DAMAGED


def line_of(frame: CanFrame) -> str:
    identifier = f"{frame.identifier:08X}" if frame.extended else f"{frame.identifier:03X}"
    separator = "##1" if frame.fd else "#"
    data = frame.data.hex().upper()
    return f"({frame.time:.6f}) {frame.bus or 'can0'} {identifier}{separator}{data}\n"


def _identifier(line: str) -> int:
    """Found without a pattern, since most lines are then passed over."""
    return int(line.partition("[" if "[" in line else "#")[0].rsplit(None, 1)[-1], 16)


def _entry(match: re.Match[str]) -> Entry:
    # `form` is "R" for a remote frame, or two characters for CAN FD: "#1" in a log, "08" on screen.
    time, bus, identifier, form, data = match.groups("")
    if form.startswith(("R", "r")) or "remote request" in data:
        return Skipped.REMOTE
    number = int(identifier, 16)
    if number & _ERROR_FLAG:
        return Skipped.ERROR
    if form.isdigit():
        octets = data.split()[: int(form)]
        if len(octets) < int(form):
            return Skipped.DAMAGED
        data = " ".join(octets)
    seconds = seconds_of_date(time) if ":" in time else float(time)
    return CanFrame(seconds, number, bytes.fromhex(data), len(form) == 2, len(identifier) > 3, bus)
