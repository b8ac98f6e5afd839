"""The core's state, arranged for its readers: the planner and the operator."""

import bisect
import math

from runtime import plan_desk
from runtime.control.plan import Plan, Relaxation, Situation
from runtime.estimation import battery, signal_group
from runtime.estimation.beliefs import Light
from runtime.estimation.picture import Picture
from runtime.estimation.signals import Signal
from runtime.safety import controls, health
from runtime.safety.supervisor import State
from runtime.setup import Setup
from runtime.status import InputHealth, SignalView, Status

_LIGHTS = 8  # the most that a planner or an operator is shown


def lights(
    picture: Picture, committed: set[Signal], first_engaged: float | None
) -> tuple[Light, ...]:
    now = picture.time
    return tuple(
        Light(
            position=signal.line.position,
            phase=signal.group.phase(now),
            greens=signal.group.greens(now),
            cross_by=_deadline(signal.line.cross_by, first_engaged),
            committed=signal in committed,
            actuated=signal.group.actuated,
        )
        for signal in picture.signals.ahead[:_LIGHTS]
    )


def situation(
    setup: Setup,
    picture: Picture,
    lights: tuple[Light, ...],
    recent_requests: tuple[float, ...],
    previous: Plan | None,
) -> Situation:
    assert picture.position is not None
    road = setup.road
    later = bisect.bisect_right(road.limits, picture.position.estimate, key=lambda each: each.start)
    return Situation(
        time=picture.time,
        position=picture.position,
        observer_position=picture.localiser.observer_position(picture.time),
        gnss_bound=setup.gnss.bound,
        speed=picture.speed,
        recent_requests=recent_requests,
        lead=picture.lead,
        lights=lights,
        limits=road.limits[max(later - 1, 0) :],
        flow_speed=road.flow_speed,
        route_end=road.route.length,
        envelope=setup.envelope.for_planning(),
        previous=previous,
    )


def status(
    picture: Picture,
    state: State,
    pedals: controls.Controls,
    desk: plan_desk.PlanDesk,
    *,
    request: float,
    wanted: float | None,
    guard_active: bool,
) -> Status:
    now, odometer, meter = picture.time, picture.odometer, picture.battery
    return Status(
        time=now,
        mode=state.mode,
        reason=state.reason,
        wheel_speed=odometer.speed if odometer.heard else None,
        speed=picture.speed if odometer.heard else None,
        acceleration=picture.acceleration if odometer.heard else None,
        request=request,
        wanted=wanted,
        guard_active=guard_active,
        position=picture.position,
        fix_position=picture.localiser.fix_position(now),
        lead=picture.lead,
        signals=tuple(_view(each, desk.plan, now) for each in picture.signals.ahead[:_LIGHTS]),
        battery_power=meter.power,
        battery_energy=None if meter.power is None else meter.energy,
        inputs=(
            _health("wheels", now - odometer.time, health.WHEELS_STALE),
            _health("controls", now - pedals.heard, controls.PEDALS_STALE),
            _health("radar", now - picture.traffic.heard, health.RADAR_STALE),
            _health("gnss", now - picture.localiser.heard, health.GNSS_STALE),
            _health("spat", now - picture.signals.heard, signal_group.STALE),
            _health("battery", now - meter.heard, battery.STALE),
            _health("plan", desk.age(now) if desk.plan else math.inf, plan_desk.STALE),
        ),
    )


def relaxation_text(relaxation: Relaxation) -> str:
    delay = relaxation.new_deadline - relaxation.old_deadline
    moved = f"is relaxed by {delay:.1f} s" if math.isfinite(delay) else "is given up"
    return f"the deadline at {relaxation.position:.0f} m {moved}: {relaxation.reason}"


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
