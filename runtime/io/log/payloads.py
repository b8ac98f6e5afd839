"""What the core knows, put into the messages of `runtime.io.log.messages`."""

import math
from bisect import bisect_right
from collections.abc import Iterable

from runtime.io.log.messages import Payload, known
from runtime.model.plan import Plan, PlanFailure
from runtime.model.setup import Setup
from runtime.model.status import Notice, SignalView, Status


class States:
    """Makes a drive's `state` messages. Without the car's mass, in kg, they have no `energy_kj`."""

    def __init__(self, setup: Setup, mass: float | None) -> None:
        self._setup = setup
        self._mass = mass
        self._first_speed: float | None = None

    def of(self, status: Status) -> Payload:
        return _state(status, self._setup, self._kinetic_gain(status.speed))

    def _kinetic_gain(self, speed: float | None) -> float | None:
        if speed is None or self._mass is None:
            return None
        if self._first_speed is None:
            self._first_speed = speed
        return 0.5 * self._mass * (speed**2 - self._first_speed**2)


def _state(status: Status, setup: Setup, kinetic_gain: float | None) -> Payload:
    payload = known(
        t=status.time,
        mode=status.mode,
        mode_name=status.mode.name.lower(),
        reason=status.reason,
        armed=setup.armed,
        handover=status.handover,
        awaits_resume=status.awaits_resume,
        wheel_speed=status.wheel_speed,
        v=status.speed,
        a=status.acceleration,
        a_request=status.request,
        a_wanted=status.wanted,
        guard=status.guard_active,
        a_offset=0.0 - status.offset,
        braking=status.braking,
        lead_lost=status.lead_lost,
        s_fix=status.fix_position,
        battery_power=status.battery_power,
    )
    if (at := status.position) is not None:
        limits = setup.road.limits
        limit = limits[max(bisect_right(limits, at.estimate, key=lambda one: one.start) - 1, 0)]
        payload |= known(s_est=at.estimate, s_min=at.lower, s_max=at.upper, speed_limit=limit.speed)
        route = setup.road.route
        grade = route.grade_at(at.estimate) if route.heights else None
        payload |= known(position_trusted=status.position_trusted, grade=grade)
    if status.lead is not None:
        payload |= known(gap=status.lead.gap, lead_speed=status.lead.speed)
    if (used := status.battery_energy) is not None:
        net = None if kinetic_gain is None else (used - kinetic_gain) / 1e3
        payload |= known(battery_kj=used / 1e3, energy_kj=net)
    if status.signals:
        payload |= {f"light_{key}": value for key, value in _light(status.signals[0]).items()}
    for source in status.inputs:
        payload |= known(**{f"{source.name}_age": source.age, f"{source.name}_ok": source.healthy})
    return payload


def signals(status: Status) -> Payload:
    return known(t=status.time, lights=[_light(view) for view in status.signals])


def position(time: float, point: tuple[float, float]) -> Payload:
    return known(t=time, altitude=0.0) | {
        "latitude": round(point[0], 7),
        "longitude": round(point[1], 7),
    }


def plan(time: float, result: Plan | PlanFailure, seconds: float) -> Payload:
    payload = known(t=time, from_t=result.time, solve_ms=seconds * 1e3)
    if isinstance(result, PlanFailure):
        return payload | known(ok=False, failure=result.reason)
    crossings = [crossing for crossing in result.crossings if math.isfinite(crossing.time)]
    if (outlook := result.outlook) is not None:
        soonest, likeliest, latest = outlook.changes
        payload |= known(lead_v=_series(outlook.lead_speeds), light_s=outlook.light)
        payload |= known(light_change_t=likeliest, light_soonest_t=soonest, light_latest_t=latest)
    return payload | known(
        ok=True,
        fallback=result.used_fallback,
        a=_series(result.accelerations),
        v=_series(result.speeds),
        s=_series(result.positions),
        crossing_s=_series(crossing.position for crossing in crossings),
        crossing_t=_series(crossing.time for crossing in crossings),
    )


def event(notice: Notice) -> Payload:
    return known(t=notice.time, kind=notice.kind, text=notice.text, mode=notice.mode)


def _light(view: SignalView) -> Payload:
    return known(
        s=view.position, phase=view.phase, remaining=view.remaining, crossing_in=view.crossing_in
    )


def _series(values: Iterable[float]) -> list[float]:
    """Empty if the planner gave rubbish, since JSON has no NaN."""
    series = [round(float(value), 3) for value in values]
    return series if all(map(math.isfinite, series)) else []
