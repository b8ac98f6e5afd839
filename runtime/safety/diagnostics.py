"""Reports from the links and the host, as events that last for a while."""

import math
from collections import deque

from runtime.model.samples import Diagnostic, DiagnosticReport
from runtime.safety.events import Event

# Each diagnostic's event, and the seconds for which one report keeps it up.
_EVENTS = {
    Diagnostic.HOST_STALLED: (Event.HOST_STALLED, 1.0),
    Diagnostic.BAD_CHECKSUM: (Event.BAD_FRAMES, 5.0),
    Diagnostic.BAD_COUNTER: (Event.BAD_FRAMES, 5.0),
    Diagnostic.SECOND_SENDER: (Event.SECOND_SENDER, math.inf),
    Diagnostic.SEND_FAILED: (Event.SEND_FAILED, 5.0),
    Diagnostic.CAN_LOST: (Event.CAN_LOST, 1.0),
    Diagnostic.GNSS_LOST: (Event.GNSS_STALE, 3.0),
    Diagnostic.LOG_FAILED: (Event.LOG_FAILED, 30.0),
    Diagnostic.SHUTDOWN: (Event.SHUTDOWN, math.inf),
    Diagnostic.ERROR_FRAMES: (Event.ERROR_FRAMES, 5.0),
    Diagnostic.NOT_ACKNOWLEDGED: (Event.NOT_ACKNOWLEDGED, 2.0),
}
_FAILED_SENDS = 10  # within the window below: the car no longer gets what is asked for
_SEND_WINDOW = 0.5  # s


class Diagnostics:
    def __init__(self) -> None:
        self.bus_is_shared = False  # with another sender of the request
        self._until: dict[Event, float] = {}
        self._failed_sends: deque[float] = deque(maxlen=_FAILED_SENDS)

    def receive(self, report: DiagnosticReport) -> None:
        event, lasts = _EVENTS[report.diagnostic]
        self._until[event] = report.time + lasts
        self.bus_is_shared |= event is Event.SECOND_SENDER
        if event is Event.SEND_FAILED:
            failed = self._failed_sends
            failed.append(report.time)
            if len(failed) == _FAILED_SENDS and report.time - failed[0] < _SEND_WINDOW:
                self._until[Event.SEND_FAILING] = report.time + _SEND_WINDOW

    def events(self, now: float) -> list[Event]:
        """A stall comes first, since it causes the others."""
        lasting = [event for event, until in self._until.items() if now < until]
        return lasting and sorted(lasting, key=lambda event: event is not Event.HOST_STALLED)
