"""Could anything have prevented an incident? Only the world's truth and its physics are asked.

A surprise is a fault that no earlier caution can allow for. From the true state at the first
moment when it can be acted on, the car's own actuator is driven flat out. The incident is
unavoidable if that fails too. Where the fault takes the car from the runtime, the safety
driver's brake stands in for the actuator.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hil.faults import ActiveFaults, Fault
from hil.scenario import Scenario, terrain_of
from hil.sensors.diagnostics import BLOCK_REQUESTS, SILENCE_THE_CAR
from hil.sensors.gnss import PERIOD as GNSS_PERIOD
from hil.world.actuator import CruiseActuator
from hil.world.interface import Signal
from hil.world.motion import move
from hil.world.safety_driver import HARDEST_BRAKING
from runtime.arrays import Array
from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.samples import CYCLE, Phase, Request

Trace = dict[str, Array]

_SENSING = 0.12  # s: one signal message, and one cycle
_TIME_OUT = 0.35  # s in which a silent bus is told from a slow one
_PEDALS_TIME_OUT = 0.55  # s, likewise for the pedals, which some cars send slowly
_LOOK_AHEAD = 15.0  # s, longer than any stop
_RUN_UP = 10.0  # s of the drive that bring the actuator to its state
_WHEEL_SCALES = np.linspace(0.98, 1.02, 201)
_APPEARANCES = frozenset({"cut_in", "cut_out", "parked_car"})
_HANDOVERS = frozenset(
    {"second_sender", "cruise_fault", "wrong_gear", "shutdown", "driver_brake", "driver_cancel"}
    | {"wheels_silence", "pedals_silence", "driver_reverses"}
    | BLOCK_REQUESTS
    | SILENCE_THE_CAR
)
_BLINDS_RADAR = frozenset({"radar_dropout", "radar_silence"})
_BLINDS_RADIO = frozenset(
    {"spat_loss", "spat_delay", "spat_reorder", "spat_stuck", "spat_no_minute", "spat_clock"}
)
_RADIO_TIME_OUT = 2.0  # s, after which silence must be read as red


@dataclass(frozen=True, slots=True)
class _Surprise:
    began: float  # s
    answerable: float  # s; the first moment at which anything can be done about it
    by_driver: bool = False


def collision_is_unavoidable(scenario: Scenario, trace: Trace) -> bool:
    for surprise in _surprises(scenario, trace, None):
        times, positions = _flat_out(scenario, trace, surprise, MIN_REQUEST)
        if surprise.began <= trace["t"][-1] and np.any(positions >= _lead_path(trace, times)):
            return True
    return False


def red_is_unavoidable(
    scenario: Scenario, trace: Trace, line: float, signal: Signal, crossed: float
) -> bool:
    def escapes(surprise: _Surprise, request: float) -> bool:
        times, positions = _flat_out(scenario, trace, surprise, request)
        if positions[-1] <= line:
            return True
        crossing = float(np.interp(line, positions, times))
        ahead = times <= crossing
        hits = request > 0.0 and np.any(positions[ahead] >= _lead_path(trace, times[ahead]))
        return positions[0] <= line and not hits and signal.phase_at(crossing) is not Phase.RED

    return any(
        not escapes(surprise, MIN_REQUEST)
        and (surprise.by_driver or not escapes(surprise, MAX_REQUEST))
        for surprise in _surprises(scenario, trace, signal)
        if surprise.began <= crossed
    )


def _surprises(scenario: Scenario, trace: Trace, signal: Signal | None) -> Iterator[_Surprise]:
    faults = scenario.faults
    for fault in faults:
        if fault.kind in _HANDOVERS:
            noticed = fault.at + (_PEDALS_TIME_OUT if fault.kind == "pedals_silence" else _TIME_OUT)
            yield _Surprise(fault.at, noticed + scenario.driver.reaction, by_driver=True)
        elif fault.kind == "weak_actuator":
            yield _Surprise(
                fault.at, _shows_itself(fault, scenario, trace) + scenario.driver.reaction, True
            )
        elif fault.kind in ("gnss_jump", "gnss_drift", "gnss_spell") and signal is not None:
            yield _Surprise(fault.at, _fixes_contradict(fault, scenario, trace) + _SENSING)
        elif fault.kind == "driver_accelerator":
            yield _Surprise(fault.at, fault.end + CYCLE)
        elif fault.kind in _APPEARANCES:
            blind = [other.end for other in _in_force(faults, _BLINDS_RADAR, fault.at)]
            yield _Surprise(fault.at, max([fault.at, *blind]) + _SENSING)
        elif signal is not None and fault.kind in ("early_yellow", "timing_change"):
            at = _green_ends(signal, fault.at) if fault.kind == "early_yellow" else fault.at
            deaf = _in_force(faults, _BLINDS_RADIO, at)
            yield _Surprise(at, at + (_RADIO_TIME_OUT if deaf else _SENSING))


def _in_force(faults: tuple[Fault, ...], kinds: frozenset[str], time: float) -> list[Fault]:
    return [fault for fault in faults if fault.kind in kinds and fault.at <= time < fault.end]


def _green_ends(signal: Signal, start: float) -> float:
    times = np.arange(start - CYCLE, start + 600.0, CYCLE)
    green = np.array([signal.phase_at(time) is Phase.GREEN for time in times])
    return float(times[1:][np.argmax(green[:-1] & ~green[1:])])


def _shows_itself(fault: Fault, scenario: Scenario, trace: Trace) -> float:
    """When a weak actuator has first withheld 0.5 m/s² of braking for longer than its delay."""
    withheld = (trace["t"] >= fault.at) & ((fault.amount - 1.0) * trace["a_request"] > 0.5)
    first = trace["t"][np.argmax(withheld)] if withheld.any() else trace["t"][-1]
    return float(first) + scenario.vehicle.delay + scenario.vehicle.lag + _TIME_OUT


def _fixes_contradict(fault: Fault, scenario: Scenario, trace: Trace) -> float:
    """Until then, some car within the stated bounds would have had just the same inputs."""
    at_fix = (trace["t"] % GNSS_PERIOD == 0.0) & np.isfinite(trace["s_fix"])
    wheels = trace["s"][at_fix] * scenario.vehicle.wheel_scale
    errors = trace["s_fix"][at_fix] - wheels / _WHEEL_SCALES[:, np.newaxis]
    spread = np.maximum.accumulate(errors, axis=1) - np.minimum.accumulate(errors, axis=1)
    times = trace["t"][at_fix][spread.min(axis=0) > 2.0 * scenario.gnss.bound]
    return max(float(times[0]), fault.at) if times.size else float(trace["t"][-1])


def _flat_out(
    scenario: Scenario, trace: Trace, surprise: _Surprise, request: float
) -> tuple[Array, Array]:
    """Times and positions under `request`, which stops at the speed limit."""
    start = min(surprise.answerable, trace["t"][-1])
    # No later row counts, or the runtime's own answer would begin before it could be given.
    rows = {key: column[: np.searchsorted(trace["t"], start) or 1] for key, column in trace.items()}
    since, (position, speed, acceleration) = start - rows["t"][-1], (rows[k][-1] for k in "sva")
    position += since * (speed + 0.5 * acceleration * since)
    speed = max(speed + acceleration * since, 0.0)
    grade_at, no_faults = terrain_of(scenario).grade_at, ActiveFaults(())
    before = np.arange(start - _RUN_UP, start, CYCLE)
    past = np.array([np.interp(before, rows["t"], rows[key]) for key in ("a_request", "s", "v")])
    actuator = CruiseActuator(scenario.vehicle, grade_at(past[1, 0]))
    for earlier, place, pace in past.T.tolist():
        actuator.respond(Request(earlier, active=True), pace, no_faults, grade_at(place))
    times, positions = np.arange(start, start + _LOOK_AHEAD, CYCLE), []
    for _ in times:
        positions.append(position)
        asked = Request(request if speed < scenario.speed_limit else min(request, 0.0), True)
        achieved = actuator.respond(asked, speed, no_faults, grade_at(position))
        position, speed = move(
            position, speed, -HARDEST_BRAKING if surprise.by_driver else achieved
        )
    return times, np.array(positions)


def _lead_path(trace: Trace, times: Array) -> Array:
    """Its rear bumper; NaN with no lead. After the trace's end it keeps its last speed."""
    beyond = np.maximum(times - trace["t"][-1], 0.0) * trace["lead_v"][-1]
    return np.asarray(np.interp(times, trace["t"], trace["lead_s"]) + beyond)
