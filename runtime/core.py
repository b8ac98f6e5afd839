"""The runtime without its wires. It does no I/O and reads no clock.

    sample -> Picture -+-> Situation -> (planner, 1 Hz) -> Plan -> Command -+-> Request
                       +-> Guard: the lowest wins --------------------------+
                       +-> events -> Supervisor: who has the car -----------+

Its driver calls `receive` for each sample and `tick` every 20 ms. After a tick it passes
`take_situation` to a planner, and brings the answer to `adopt` whenever that is ready.
"""

from collections.abc import Callable
from typing import Any

from runtime import samples, views
from runtime.control.command import AT_REST, Command
from runtime.control.plan import Plan, PlanFailure, Situation
from runtime.estimation.picture import Picture
from runtime.plan_desk import STALE, PlanDesk
from runtime.safety.controls import Controls
from runtime.safety.events import Event
from runtime.safety.following import FollowingCheck
from runtime.safety.guard import Guard
from runtime.safety.health import WHEELS_STALE, input_events
from runtime.safety.history import History
from runtime.safety.supervisor import ACTIVE, Supervisor
from runtime.safety.troubles import Troubles
from runtime.samples import Request, Sample
from runtime.setup import Setup
from runtime.status import Mode, Notice, Status

_NEUTRAL = Request()
_TRIM = 0.02  # m/s² by which the guard must change the request to count as acting
_ONE_INTERVENTION = 1.0  # s of rest, after which the guard's next act is a new one


class Core:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._picture = picture = Picture(setup)
        self._controls = controls = Controls()
        self._troubles = Troubles()
        self._following = FollowingCheck(setup.envelope)
        self._supervisor = Supervisor()
        self._desk = PlanDesk()
        self._command = Command(setup.actuator)
        self._guard = Guard(setup.road, setup.envelope)
        self._history = History()
        self._notices: list[Notice] = []
        self._first_engaged: float | None = None
        self._wanted: float | None = None
        self._guard_acted = -float("inf")
        self._receivers: dict[type, Callable[[Any], None]] = {
            samples.WheelSpeed: picture.odometer.receive,
            samples.Fix: picture.localiser.receive,
            samples.Radar: picture.receive_radar,
            samples.SignalState: picture.signals.receive,
            samples.IntersectionMap: picture.signals.receive_map,
            samples.BatteryPower: picture.battery.receive,
            samples.Brake: controls.receive_brake,
            samples.Accelerator: controls.receive_accelerator,
            samples.Gear: controls.receive_gear,
            samples.CruiseStatus: controls.receive_cruise,
            samples.Buttons: controls.receive_buttons,
            samples.TroubleReport: self._troubles.receive,
        }

    def receive(self, sample: Sample) -> None:
        self._receivers[type(sample)](sample)

    def tick(self, now: float) -> Request | None:
        """One cycle. None means that nothing at all may be sent."""
        self._picture.advance(now)
        mode = self._supervise(now)
        driving = mode is Mode.ENGAGED or mode is Mode.STOPPING
        self._wanted = self._acceleration(now, mode, driving)
        request = self._request(mode, self._wanted if driving else None)
        self._history.add(request.acceleration, driving, self._picture)
        return request if self._setup.armed and not self._troubles.bus_is_shared else None

    def take_situation(self) -> Situation | None:
        """What the planner needs, when a plan is due. Plans are made while listening too."""
        picture = self._picture
        if picture.position is None or picture.time - picture.odometer.time > WHEELS_STALE:
            return None
        if not self._desk.take_due(picture.time, picture.traffic.cut_ins + picture.signals.changes):
            return None
        lights = views.lights(picture, self._guard.committed, self._first_engaged)
        return views.situation(self._setup, picture, lights, self._history.sent(), self._desk.plan)

    def adopt(self, answer: Plan | PlanFailure) -> None:
        failure = self._desk.failure
        if self._desk.accept(answer) and isinstance(answer, Plan):
            for relaxation in answer.relaxations:
                self._tell("deadline", views.relaxation_text(relaxation))
        elif self._desk.failure not in (None, failure):
            self._tell("warning", f"no plan: {self._desk.failure}")

    def status(self) -> Status:
        return views.status(
            self._picture,
            self._supervisor.state,
            self._controls,
            self._desk,
            request=self._history.last_sent,
            wanted=self._wanted,
            guard_active=self._guard_acted == self._picture.time,
        )

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices

    def _supervise(self, now: float) -> Mode:
        """Gather all that holds now, and let the event table decide who has the car."""
        events = [] if self._setup.armed else [Event.NOT_ARMED]
        events += self._troubles.events(now)
        events += input_events(self._picture)
        events += self._controls.take_events(now)
        events += self._following.events(self._picture, self._history)
        before = self._supervisor.state.mode
        if before in ACTIVE and self._desk.age(now) > STALE:
            events.append(Event.PLAN_STALE)
        self._notices += self._supervisor.update(now, events)
        mode = self._supervisor.state.mode
        if mode is Mode.ENGAGED and before is not Mode.ENGAGED:
            self._desk.restart()
            if self._first_engaged is None:
                self._first_engaged = now
        return mode

    def _acceleration(self, now: float, mode: Mode, driving: bool) -> float | None:
        """What the plan asks for, within the guard's bounds."""
        picture = self._picture
        if picture.position is None:
            return None
        speed = picture.speed
        last = self._history.last_sent if driving else self._wanted or 0.0
        if mode is Mode.STOPPING or self._desk.age(now) > STALE:
            planned = self._command.controlled_stop(speed, last)
        else:
            planned = self._command.next(now, self._desk.plan, speed, last)
        floor, ceiling = self._guard.bounds(picture, picture.position, self._history.acting)
        allowed = self._command.within(planned, floor, ceiling, speed, last)
        if driving and abs(allowed - planned) > _TRIM:
            if now - self._guard_acted > _ONE_INTERVENTION:
                self._tell("guard", f"the guard acts for {self._guard.reason}")
            self._guard_acted = now
        return allowed

    def _request(self, mode: Mode, acceleration: float | None) -> Request:
        if mode not in ACTIVE:
            return _NEUTRAL
        if acceleration is None:
            return Request(0.0, True, True, False, self._guard.limiter.in_force)
        stop = self._command.holding and self._picture.speed < AT_REST
        return Request(acceleration, True, False, stop, self._guard.limiter.in_force)

    def _tell(self, kind: str, text: str) -> None:
        self._notices.append(Notice(self._picture.time, kind, text, self._supervisor.state.mode))
