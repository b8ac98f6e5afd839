"""Publishes what a node receives, decides and sends, as telemetry and log messages."""

from collections.abc import Iterable

from runtime.core.core import Core
from runtime.io.log import journal, payloads
from runtime.io.log.messages import Recorder, known
from runtime.model.plan import Plan, PlanFailure
from runtime.model.samples import Fix
from runtime.model.setup import Setup
from runtime.model.status import Notice, Status

CYCLES_PER_STATE = 5  # 10 Hz
STATES_PER_POSITION = 5  # 2 Hz, for the map track and the lights
REFERENCE_REACH = 20.0  # m from the estimate within which a precise fix is sought on the route


class TelemetryPublisher:
    def __init__(self, recorder: Recorder, setup: Setup, mass: float | None) -> None:
        self._recorder = recorder
        self._setup = setup
        self._states = payloads.States(setup, mass)
        self._entries: list[str] = []
        self._cycles = 0
        self._now = 0.0
        self._last: Status | None = None

    def note(self, entry: journal.Entry) -> None:
        self._entries.append(journal.encode(entry))

    def cycle(self, tick: journal.Tick, core: Core, notices: Iterable[Notice]) -> None:
        self._now = tick.time
        self.note(tick)
        for notice in notices:
            self._recorder.publish("event", payloads.event(notice))
        if self._cycles % CYCLES_PER_STATE == 0:
            self._status(core.status())
            self.flush()
        self._cycles += 1

    def plan(self, result: Plan | PlanFailure, seconds: float) -> None:
        failure = result.reason if isinstance(result, PlanFailure) else None
        self.note(journal.PlanAdopted(result.time, failure))
        self._recorder.publish("plan", payloads.plan(self._now, result, seconds))

    def precise_fix(self, fix: Fix) -> None:
        """Good to centimetres, so learning can take it for the truth."""
        if self._last is None or self._last.position is None:
            return
        gnss = self._setup.gnss
        found = self._setup.road.route.project(
            fix.latitude, fix.longitude, near=self._last.position.estimate, reach=REFERENCE_REACH
        )
        reference = known(t=fix.time - gnss.latency, s=found.position + gnss.antenna_offset)
        self._recorder.publish("reference", reference)

    def flush(self) -> None:
        if self._entries:
            self._recorder.publish("journal", known(t=self._now, entries="\n".join(self._entries)))
            self._entries.clear()

    def _status(self, status: Status) -> None:
        self._recorder.publish("state", self._states.of(status))
        due = self._cycles % (CYCLES_PER_STATE * STATES_PER_POSITION) == 0
        if due or self._last is None or _phases(status) != _phases(self._last):
            self._recorder.publish("signals", payloads.signals(status))
        if due and status.position is not None:
            point = self._setup.road.route.point_at(status.position.estimate)
            self._recorder.publish("position", payloads.position(status.time, point))
        self._last = status


def _phases(status: Status) -> list[int]:
    return [view.phase for view in status.signals]
