"""A device that is opened again by itself after it is lost."""

import contextlib
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from runtime.errors import InputError
from runtime.model.samples import Diagnostic, DiagnosticReport

RETRY_PERIOD = 0.2  # s between two attempts to open a lost device
REPORT_PERIOD = 0.2  # s between two reports that it is still lost

Device = TypeVar("Device")


class Link(Generic[Device]):
    """Opening and closing can take seconds, so after the first time a thread does both."""

    def __init__(
        self, connect: Callable[[], Device], disconnect: Callable[[Device], None], loss: Diagnostic
    ) -> None:
        """`connect` raises `InputError` when the device is not there."""
        self._connect = connect
        self._disconnect = disconnect
        self._loss = loss
        self._cause = ""
        self._next_report = 0.0
        self._closed = threading.Event()
        self.device: Device | None = connect()

    def lose(self, cause: str) -> None:
        device, self.device = self.device, None
        self._cause = cause
        self._next_report = 0.0
        threading.Thread(target=self._reconnect, args=(device,), daemon=True).start()

    def report_loss(self, now: float) -> list[DiagnosticReport]:
        if now < self._next_report:
            return []
        self._next_report = now + REPORT_PERIOD
        return [DiagnosticReport(now, self._loss, self._cause)]

    def close(self) -> None:
        self._closed.set()
        self._release(self.device)

    def _reconnect(self, lost: Device) -> None:
        self._release(lost)
        while self.device is None and not self._closed.wait(RETRY_PERIOD):
            with contextlib.suppress(InputError):
                self.device = self._connect()

    def _release(self, device: Device | None) -> None:
        if device is not None:
            # The driver of an unplugged device may raise anything.
            with contextlib.suppress(Exception):
                self._disconnect(device)
