"""The core's state, arranged for its readers: the planner and the operator."""

import bisect
import math

from runtime.core.scheduler import STALE, PlanScheduler
from runtime.estimation import battery, signal_group
from runtime.estimation.signals import Signal
from runtime.estimation.world_model import WorldModel
from runtime.model.beliefs import Light
from runtime.model.plan import GRADE_STEP, Plan, Relaxation, Situation
from runtime.model.route import Route
from runtime.model.setup import Setup
from runtime.model.status import InputHealth, SignalView, Status
from runtime.safety import controls, health
from runtime.safety.supervisor import State

_LIGHTS = 8  # the most that a planner or an operator is shown
_GRADES = 60  # that a planner is given


def lights(
    world: WorldModel, committed: set[Signal], first_engaged: float | None
) -> tuple[Light, ...]:
    now = world.time
    return tuple(
        Light(
            position=signal.line.position,
            phase=signal.group.phase(now),
            greens=signal.group.greens(now),
            cross_by=_deadline(signal.line.cross_by, first_engaged),
            committed=signal in committed,
            actuated=signal.group.actuated,
            intersection=signal.line.intersection,
            group=signal.line.group,
            announced=signal.group.announced(now),
        )
        for signal in world.signals.ahead[:_LIGHTS]
    )


def situation(
    setup: Setup,
    world: WorldModel,
    lights: tuple[Light, ...],
    recent_requests: tuple[float, ...],
    previous: Plan | None,
) -> Situation:
    assert world.position is not None
    road = setup.road
    later = bisect.bisect_right(road.limits, world.position.estimate, key=lambda each: each.start)
    return Situation(
        time=world.time,
        position=world.position,
        observer_position=world.localiser.observer_position(world.time),
        gnss_bound=setup.gnss.bound,
        speed=world.speed,
        recent_requests=recent_requests,
        lead=world.lead,
        lights=lights,
        limits=road.limits[max(later - 1, 0) :],
        flow_speed=road.flow_speed,
        route_end=road.route.length,
        envelope=setup.envelope.for_planning(),
        previous=previous,
        tuning=setup.tuning,
        grades=_grades(road.route, world.position.estimate),
    )


def status(
    world: WorldModel,
    state: State,
    pedals: controls.Controls,
    scheduler: PlanScheduler,
    *,
    request: float,
    wanted: float | None,
    guard_active: bool,
) -> Status:
    now, odometer, meter = world.time, world.odometer, world.battery
    return Status(
        time=now,
        mode=state.mode,
        reason=state.reason,
        wheel_speed=odometer.speed if odometer.heard else None,
        speed=world.speed if odometer.heard else None,
        acceleration=world.acceleration if odometer.heard else None,
        request=request,
        wanted=wanted,
        guard_active=guard_active,
        position=world.position,
        fix_position=world.localiser.fix_position(now),
        lead=world.lead,
        signals=tuple(_view(each, scheduler.plan, now) for each in world.signals.ahead[:_LIGHTS]),
        battery_power=meter.power,
        battery_energy=None if meter.power is None else meter.energy,
        inputs=(
            _health("wheels", now - odometer.time, health.WHEELS_STALE),
            _health("controls", now - pedals.heard, controls.PEDALS_STALE),
            _health("radar", now - world.traffic.heard, health.RADAR_STALE),
            _health("gnss", now - world.localiser.heard, health.GNSS_STALE),
            _health("spat", now - world.signals.heard, signal_group.STALE),
            _health("battery", now - meter.heard, battery.STALE),
            _health("plan", scheduler.age(now) if scheduler.plan else math.inf, STALE),
        ),
    )


def relaxation_text(relaxation: Relaxation) -> str:
    delay = relaxation.new_deadline - relaxation.old_deadline
    moved = f"is relaxed by {delay:.1f} s" if math.isfinite(delay) else "is given up"
    return f"the deadline at {relaxation.position:.0f} m {moved}: {relaxation.reason}"


def _grades(route: Route, start: float) -> tuple[float, ...]:
    steps = range(_GRADES if route.heights else 0)
    return tuple(route.grade_at(start + GRADE_STEP * step) for step in steps)


def _deadline(cross_by: float | None, first_engaged: float | None) -> float | None:
    return None if cross_by is None or first_engaged is None else first_engaged + cross_by


def _view(signal: Signal, plan: Plan | None, now: float) -> SignalView:
    line, crossing_in = signal.line.position, None
    for crossing in plan.crossings if plan else ():
        if crossing.position == line and math.isfinite(crossing.time):
            crossing_in = crossing.time - now
    return SignalView(line, signal.group.phase(now), signal.group.remaining(now), crossing_in)


def _health(name: str, age: float, stale: float) -> InputHealth:
    return InputHealth(name, None if age == math.inf else age, age <= stale)
