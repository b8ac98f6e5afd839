"""python-can's slcan interface, made fit for a 50 Hz loop.

The stock class reads one byte for each system call, which takes a third of a core at a car's
frame rate, and after each write it waits for the port to drain, however long that takes.
"""

import fcntl
import os
import re
from collections import deque
from typing import Any

from can import CanOperationError
from can.interfaces.slcan import slcanBus

READ_BYTES = 4096
MAX_LINE_BYTES = 200  # the longest frame takes 139

_FRAME_KINDS = (b"t", b"T", b"x", b"d", b"D", b"b", b"B")  # all else is a reply, or noise
_LINE_END = re.compile(rb"[\r\a]")


class SlcanBus(slcanBus):
    def __init__(self, channel: str, sleep_after_open: float = 0.0, **options: Any) -> None:
        self._lines: deque[bytes] = deque()
        self._partial = b""
        # Opening flushes the port and resets the adapter, so its user must be known of before.
        self._lock = _lock(channel.partition("@")[0])
        try:
            super().__init__(channel, sleep_after_open=sleep_after_open, timeout=0, **options)
        except Exception:
            os.close(self._lock)
            raise

    def shutdown(self) -> None:
        try:
            super().shutdown()
        finally:
            # While the old descriptor is open, a replugged adapter gets another name.
            self.serialPortOrig.close()
            os.close(self._lock)

    def _read(self, timeout: float | None) -> str | None:
        """The next data frame's line, if one has arrived. It never waits."""
        if not self._lines:
            *lines, partial = _LINE_END.split(self._partial + self._waiting())
            self._partial = partial[-MAX_LINE_BYTES:]
            self._lines.extend(line for line in lines if line.startswith(_FRAME_KINDS))
        return self._lines.popleft().decode("latin-1") if self._lines else None

    def _waiting(self) -> bytes:
        try:
            return bytes(self.serialPortOrig.read(READ_BYTES))
        except OSError as error:
            raise CanOperationError(f"{self.serialPortOrig.port} was unplugged") from error

    def _write(self, string: str) -> None:
        line = string.encode() + self.LINE_TERMINATOR
        try:
            # pyserial's own write spins on a full port.
            written = os.write(self.fileno(), line)
        except OSError as error:
            raise CanOperationError(error.strerror or str(error)) from error
        if written < len(line):
            raise CanOperationError("the adapter's queue is full")


def _lock(device: str) -> int:
    descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise CanOperationError("another program has it open") from None
    return descriptor
