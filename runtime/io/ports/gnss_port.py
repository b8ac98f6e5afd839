"""The GNSS receiver's serial port."""

import os

import serial

from runtime.errors import InputError
from runtime.io.packets import GnssBytes
from runtime.io.ports.link import Link
from runtime.model.samples import Diagnostic, DiagnosticReport

MAX_BYTES_PER_POLL = 1024  # 100 kB a second, more than 921,600 baud carries


class GnssPort:
    def __init__(self, port: str, baudrate: int) -> None:
        self._link = Link(lambda: _open(port, baudrate), lambda p: p.close(), Diagnostic.GNSS_LOST)

    def poll(self, now: float) -> list[GnssBytes | DiagnosticReport]:
        if (port := self._link.device) is not None:
            try:
                data = port.read(MAX_BYTES_PER_POLL)
                return [GnssBytes(now, data)] if data else []
            except OSError:
                self._link.lose(f"{port.port} was unplugged")
        return [*self._link.report_loss(now)]

    def close(self) -> None:
        self._link.close()


def _open(port: str, baudrate: int) -> serial.Serial:
    try:
        # Two readers of one port would each get half of the bytes.
        return serial.Serial(port, baudrate, timeout=0, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        raise InputError(
            f"cannot open GNSS port {port}: {os.strerror(code) if code else error}; "
            "check that the receiver is plugged in, readable by this user and not in use"
        ) from None
