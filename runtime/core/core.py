"""The runtime without its wires. It does no I/O and reads no clock.

    sample -> WorldModel -+-> Situation -> planner (1 Hz) -> LongitudinalController -+-> Request
                          +-> Guard: bounds on the request --------------------------+
                          +-> events -> Supervisor: who has the car -----------------+

Its driver calls `receive` for each sample and `tick` every 20 ms. After a tick it passes
`take_situation` to a planner, and brings the answer to `adopt` whenever that is ready.
"""

from collections.abc import Callable
from typing import Any

from runtime.control.longitudinal import LongitudinalController
from runtime.core import views
from runtime.core.scheduler import STALE, PlanScheduler
from runtime.estimation.world_model import WorldModel
from runtime.model import samples
from runtime.model.beliefs import AT_REST
from runtime.model.plan import Plan, PlanFailure, Situation
from runtime.model.samples import Request, Sample
from runtime.model.setup import Setup
from runtime.model.status import Mode, Notice, Status
from runtime.safety.actuator_monitor import ActuatorMonitor
from runtime.safety.controls import Controls
from runtime.safety.diagnostics import Diagnostics
from runtime.safety.events import Event
from runtime.safety.guard import Guard
from runtime.safety.health import WHEELS_STALE, input_events
from runtime.safety.history import History
from runtime.safety.supervisor import ACTIVE, Supervisor

_NEUTRAL = Request()
_TRIM = 0.02  # m/s² by which the guard must change the request to count as acting
_ONE_INTERVENTION = 1.0  # s of rest, after which the guard's next act is a new one


class Core:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._world = world = WorldModel(setup)
        self._controls = controls = Controls()
        self._diagnostics = Diagnostics()
        self._actuator = ActuatorMonitor(setup.envelope)
        self._supervisor = Supervisor()
        self._scheduler = PlanScheduler()
        self._longitudinal = LongitudinalController(setup.actuator, setup.tuning.jerk)
        self._guard = Guard(setup.road, setup.envelope)
        self._history = History()
        self._notices: list[Notice] = []
        self._first_engaged: float | None = None
        self._wanted: float | None = None
        self._guard_acted = -float("inf")
        self._receivers: dict[type, Callable[[Any], None]] = {
            samples.WheelSpeed: world.odometer.receive,
            samples.Fix: world.localiser.receive,
            samples.Radar: world.receive_radar,
            samples.SignalState: world.signals.receive,
            samples.IntersectionMap: world.signals.receive_map,
            samples.BatteryPower: world.battery.receive,
            samples.Brake: controls.receive_brake,
            samples.Accelerator: controls.receive_accelerator,
            samples.Gear: controls.receive_gear,
            samples.CruiseStatus: controls.receive_cruise,
            samples.Buttons: controls.receive_buttons,
            samples.DiagnosticReport: self._diagnostics.receive,
        }

    def receive(self, sample: Sample) -> None:
        self._receivers[type(sample)](sample)

    def tick(self, now: float) -> Request | None:
        """One cycle. None means that nothing at all may be sent."""
        self._world.advance(now)
        mode = self._supervise(now)
        driving = mode is Mode.ENGAGED or mode is Mode.STOPPING
        self._wanted = self._acceleration(now, mode, driving)
        request = self._request(mode, self._wanted if driving else None)
        self._history.add(request.acceleration, driving, self._world)
        return request if self._setup.armed and not self._diagnostics.bus_is_shared else None

    def take_situation(self) -> Situation | None:
        """What the planner needs, when a plan is due. Plans are made while listening too."""
        world = self._world
        if world.position is None or world.time - world.odometer.time > WHEELS_STALE:
            return None
        if not self._scheduler.take_due(world.time, world.traffic.cut_ins + world.signals.changes):
            return None
        lights = views.lights(world, self._guard.committed, self._first_engaged)
        return views.situation(
            self._setup, world, lights, self._history.sent(), self._scheduler.plan
        )

    def adopt(self, answer: Plan | PlanFailure) -> None:
        failure = self._scheduler.failure
        if self._scheduler.accept(answer) and isinstance(answer, Plan):
            for relaxation in answer.relaxations:
                self._tell("deadline", views.relaxation_text(relaxation))
        elif self._scheduler.failure not in (None, failure):
            self._tell("warning", f"no plan: {self._scheduler.failure}")

    def status(self) -> Status:
        return views.status(
            self._world,
            self._supervisor.state,
            self._controls,
            self._scheduler,
            request=self._history.last_sent,
            wanted=self._wanted,
            guard_active=self._guard_acted == self._world.time,
        )

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices

    def _supervise(self, now: float) -> Mode:
        """Gather all that holds now, and let the event table decide who has the car."""
        events = [] if self._setup.armed else [Event.NOT_ARMED]
        events += self._diagnostics.events(now)
        events += input_events(self._world)
        events += self._controls.take_events(now)
        events += self._actuator.events(self._world, self._history)
        before = self._supervisor.state.mode
        if before in ACTIVE and self._scheduler.age(now) > STALE:
            events.append(Event.PLAN_STALE)
        self._notices += self._supervisor.update(now, events)
        mode = self._supervisor.state.mode
        if mode is Mode.ENGAGED and before is not Mode.ENGAGED:
            self._scheduler.restart()
            if self._first_engaged is None:
                self._first_engaged = now
        return mode

    def _acceleration(self, now: float, mode: Mode, driving: bool) -> float | None:
        """What the plan asks for, within the guard's bounds."""
        world = self._world
        if world.position is None:
            return None
        speed = world.speed
        last = self._history.last_sent if driving else self._wanted or 0.0
        if mode is Mode.STOPPING or self._scheduler.age(now) > STALE:
            planned = self._longitudinal.controlled_stop(speed, last)
        else:
            planned = self._longitudinal.next(now, self._scheduler.plan, speed, last)
        floor, ceiling = self._guard.bounds(world, world.position, self._history.acting)
        allowed = self._longitudinal.within(planned, floor, ceiling, speed, last)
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
        stop = self._longitudinal.holding and self._world.speed < AT_REST
        return Request(acceleration, True, False, stop, self._guard.limiter.in_force)

    def _tell(self, kind: str, text: str) -> None:
        self._notices.append(Notice(self._world.time, kind, text, self._supervisor.state.mode))
