"""What a report needs of one drive log, gathered in one pass. Times are the log's own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecodrive.printable import printable
from ecodrive.report.series import SILENCE, Channel, Series
from runtime.errors import InputError
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.log import journal
from runtime.io.log.drive_log import DriveLog
from runtime.io.log.messages import Payload
from runtime.model.geodesy import Point
from runtime.model.samples import Phase
from runtime.model.status import Mode, Notice

_ESTIMATE_OF = {"s": "s_est"}  # the other quantities have one name in both topics
_COVERED = 0.9  # the share of a drive that a reference must cover to stand in for the estimate


@dataclass(slots=True)
class PhaseSpan:
    """A light's phase, for as long as the runtime heard it."""

    position: float  # m along the route
    phase: Phase
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Reading:
    """A quantity from the best source that the log has."""

    series: Series
    true: bool  # from the reference; otherwise it is the runtime's own estimate


class Drive:
    def __init__(self, path: Path) -> None:
        log = DriveLog(path)
        self.header = log.header
        self.state = Channel("state")
        self.reference = Channel("reference")
        self.plan = Channel("plan")
        self.loop = Channel("loop")
        self.planned_speeds: list[tuple[float, list[float]]] = []  # from when, and one a step
        self.lead_forecasts: list[tuple[float, list[float]]] = []  # likewise
        self.phases: list[PhaseSpan] = []
        self.events: list[Notice] = []
        self._fixes: list[Point] = []  # as the receiver gave them
        self._estimates: list[Point] = []
        self._receiver = GnssDecoder()
        self._showing: dict[float, PhaseSpan] = {}
        self._read(log)
        self.truncated = log.truncated

    @property
    def first_engaged(self) -> float | None:
        modes = self.state["mode"]
        engaged = modes.times[modes.values == Mode.ENGAGED]
        exact = (event.time for event in self.events if event.mode is Mode.ENGAGED)
        return next(exact, float(engaged[0]) if len(engaged) else None)

    @property
    def start(self) -> float:
        """Where the figures count from: the first engagement, or else the start of the log."""
        engaged = self.first_engaged
        return float(self.state["t"].times[0]) if engaged is None else engaged

    @property
    def end(self) -> float:
        return float(self.state["t"].times[-1])

    @property
    def track(self) -> list[Point]:
        """Where the car went: the receiver's fixes, or the estimates where fixes came on CAN."""
        return self._fixes or self._estimates

    def reading(self, quantity: str) -> Reading:
        """`quantity` is a field of the reference topic."""
        truth = self.reference[quantity]
        estimate = self.state[_ESTIMATE_OF.get(quantity, quantity)]
        seen = estimate.times[np.isfinite(estimate.values) & (estimate.times >= self.start)]
        covered = np.isfinite(truth.at(seen)).sum() >= _COVERED * len(seen)
        return Reading(truth, True) if len(truth.known) and covered else Reading(estimate, False)

    def _read(self, log: DriveLog) -> None:
        takers = {
            "state": self.state.append,
            "reference": self.reference.append,
            "loop": self.loop.append,
            "plan": self._take_plan,
            "signals": self._take_signals,
            "event": self._take_event,
            "position": self._take_position,
            "journal": self._take_fixes,
        }
        for topic, payload in log.messages(*takers):
            try:
                takers[topic](payload)
            except (AttributeError, KeyError, TypeError, ValueError):
                raise InputError(f'{log.path}: a message on "{topic}" is damaged') from None
        if not len(self.state["t"].times):
            raise InputError(f"{log.path}: holds no drive; it ends before its first cycle")

    def _take_plan(self, payload: Payload) -> None:
        self.plan.append(payload)
        for key, found in (("v", self.planned_speeds), ("lead_v", self.lead_forecasts)):
            if payload.get(key):
                found.append((float(payload["from_t"]), list(map(float, payload[key]))))

    def _take_position(self, payload: Payload) -> None:
        self._estimates.append((float(payload["latitude"]), float(payload["longitude"])))

    def _take_fixes(self, payload: Payload) -> None:
        for received in journal.gnss_entries(payload["entries"]):
            self._fixes += [(x.latitude, x.longitude) for x in self._receiver.decode(received)]

    def _take_event(self, payload: Payload) -> None:
        kind, text = printable(payload["kind"]), printable(payload["text"])
        self.events.append(Notice(float(payload["t"]), kind, text, Mode(payload["mode"])))

    def _take_signals(self, payload: Payload) -> None:
        time = float(payload["t"])
        for light in payload["lights"]:
            position, phase = float(light["s"]), Phase(light["phase"])
            span = self._showing.get(position)
            if span is not None and time - span.end <= SILENCE:
                span.end = time
            if span is None or span.end != time or span.phase is not phase:
                self._showing[position] = PhaseSpan(position, phase, time, time)
                self.phases.append(self._showing[position])
