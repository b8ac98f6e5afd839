"""The log of can-utils' candump (-l or -L), and its screen output with times (-ta, -tz or -tA)."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from runtime.io.can.logs.source import Entry, Skipped, lines
from runtime.io.packets import CanFrame

MARK = re.compile(r"^[ \t]*\([\d.: -]+\)[ \t]+\S+[ \t]+[0-9A-Fa-f]+(#|[ \t]+\[)", re.MULTILINE)
UNTIMED_MARK = re.compile(r"^[ \t]*\w+[ \t]+[0-9A-F]{3,8}[ \t]+\[\d\d?\] ", re.MULTILINE)

_ERROR_FLAG = 0x20000000
_START = r"\(([\d.: -]+)\)\s+(\S+)\s+([0-9A-F]{1,8})"
_LOG_LINE = re.compile(_START + r"#(#[0-9A-F]|R\d?)?([0-9A-F]*)(?:_[0-9A-F])?(?:\s+[RT])?", re.I)
_SCREEN_LINE = re.compile(_START + r"\s+\[(\d\d?)\](.*)", re.IGNORECASE)


def read(path: Path) -> Iterator[Entry]:
    for line in lines(path):
        try:
            if match := _LOG_LINE.fullmatch(line):
                time, bus, identifier, flags, data = match.groups("")
                remote = flags[:1] in ("R", "r")
                yield Skipped.REMOTE if remote else _entry(time, bus, identifier, data, bool(flags))
            elif match := _SCREEN_LINE.fullmatch(line):
                yield _screen_entry(*match.groups())
            else:
                yield Skipped.OTHER if line[:1] in ("", "#") else Skipped.DAMAGED
        except ValueError:
            yield Skipped.DAMAGED


def line_of(frame: CanFrame) -> str:
    identifier = f"{frame.identifier:08X}" if frame.extended else f"{frame.identifier:03X}"
    separator = "##1" if frame.fd else "#"
    data = frame.data.hex().upper()
    return f"({frame.time:.6f}) {frame.bus or 'can0'} {identifier}{separator}{data}\n"


def _screen_entry(time: str, bus: str, identifier: str, length: str, rest: str) -> Entry:
    if "remote request" in rest:
        return Skipped.REMOTE
    octets = rest.split()[: int(length)]
    if len(octets) < int(length):
        return Skipped.DAMAGED
    return _entry(time, bus, identifier, " ".join(octets), fd=len(length) == 2)


def _entry(time: str, bus: str, identifier: str, data: str, fd: bool) -> Entry:
    number = int(identifier, 16)
    if number & _ERROR_FLAG:
        return Skipped.ERROR
    seconds = _seconds_of_date(time) if ":" in time else float(time)
    return CanFrame(seconds, number, bytes.fromhex(data), fd, len(identifier) > 3, bus)


def _seconds_of_date(text: str) -> float:
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()
