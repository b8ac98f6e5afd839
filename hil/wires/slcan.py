"""A serial-line CAN adapter, as its host sees it, with the CANable's commands for CAN FD."""

import re
from collections.abc import Iterable

from runtime.io.can.database import FRAME_LENGTHS
from runtime.io.packets import CanFrame

_OK, _ERROR = b"\r", b"\a"
_LONGEST_LINE = 1 + 8 + 1 + 2 * 64  # command, id, length code, data
_HEX = rb"[0-9A-Fa-f]"
_FRAME = re.compile(rb"([tdb][0-7]%b{2}|[TDB][01]%b{7})(%b)((?:%b{2})*)" % ((_HEX,) * 4))
_BIT_RATE = re.compile(rb"S\d|Y\d|s%b{4}" % _HEX)
_QUERIES = {b"V": b"V0101\r", b"N": b"N0001\r"}  # version and serial number


class SlcanAdapter:
    """Has no I/O: the caller moves the bytes. Like the real one, it passes nothing until opened."""

    def __init__(self) -> None:
        self.is_open = False
        self.listen_only = False
        self.refuses = False  # every frame, as when it cannot get onto the bus
        self.closings = 0
        self._line = b""  # not yet ended

    def to_host(self, frames: Iterable[CanFrame]) -> bytes:
        """The bytes by which the host learns of frames on the bus."""
        return b"".join(map(_line_of, frames)) if self.is_open else b""

    def from_host(self, data: bytes, time: float) -> tuple[list[CanFrame], bytes]:
        """The frames that the host sends, and the adapter's replies. `data` may be cut anywhere."""
        *lines, rest = (self._line + data).split(b"\r")
        self._line = rest[: _LONGEST_LINE + 1]
        frames, replies = [], b""
        for line in lines:
            frame = _frame_in(line, time)
            if frame is None:
                replies += self._obey(line)
            elif self.is_open and not (self.listen_only or self.refuses):
                frames.append(frame)
            else:
                replies += _ERROR
        return frames, replies

    def _obey(self, command: bytes) -> bytes:
        if command in (b"O", b"L", b"C"):
            self.closings += self.is_open and command == b"C"
            self.is_open, self.listen_only = command != b"C", command == b"L"
            return _OK
        if not command or _BIT_RATE.fullmatch(command):
            return _OK
        return _QUERIES.get(command, _ERROR)


def _line_of(frame: CanFrame) -> bytes:
    command = "b" if frame.fd else "t"
    head = (
        f"{command.upper()}{frame.identifier:08X}"
        if frame.extended
        else f"{command}{frame.identifier:03X}"
    )
    return f"{head}{FRAME_LENGTHS.index(len(frame.data)):X}{frame.data.hex().upper()}\r".encode()


def _frame_in(line: bytes, time: float) -> CanFrame | None:
    match = _FRAME.fullmatch(line)
    if match is None:
        return None
    command, code, data = line[:1], int(match[2], 16), bytes.fromhex(match[3].decode())
    fd = command not in b"tT"
    if len(data) != FRAME_LENGTHS[code] or (code > 8 and not fd):
        return None
    return CanFrame(time, int(match[1][1:], 16), data, fd, extended=command.isupper())
