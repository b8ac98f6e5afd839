"""What the core tells the operator, the telemetry and the log.

Those built ten times a second are tuples, which take at most half a frozen dataclass's time.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from runtime.model.beliefs import Lead, Position
from runtime.model.samples import Phase


class Mode(IntEnum):
    LISTENING = 0
    READY = 1
    ENGAGED = 2
    OVERRIDDEN = 3
    STOPPING = 4
    FAULT = 5


@dataclass(frozen=True, slots=True)
class Notice:
    """A change of mode, a relaxed deadline, a guard intervention or a broken assumption."""

    time: float  # s, monotonic
    kind: str  # "mode", "deadline", "guard" or "warning"
    text: str
    mode: Mode


class SignalView(NamedTuple):
    """A light ahead, as last heard."""

    position: float  # m along the route
    phase: Phase
    remaining: float | None  # s until the phase can end
    crossing_in: float | None  # s until the plan passes it


class InputHealth(NamedTuple):
    name: str  # "wheels", "controls", "radar", "gnss", "spat", "battery" or "plan"
    age: float | None  # s since it was last heard; None if never
    healthy: bool


class Status(NamedTuple):
    time: float  # s, monotonic
    mode: Mode
    reason: str
    handover: bool  # the driver must take the car
    awaits_resume: bool  # the car stays at rest until the driver presses RESUME
    wheel_speed: float | None  # m/s, as the car reports it
    speed: float | None  # m/s, with the wheel scale corrected
    acceleration: float | None  # m/s², from wheel speed
    request: float  # m/s², as sent
    wanted: float | None  # m/s² that the plan and the guard would ask for, engaged or not
    guard_active: bool
    offset: float  # m/s² by which the car is estimated to outrun its request
    braking: float  # m/s² that the guard counts on
    position: Position | None
    position_trusted: bool  # false while fixes are known to break their bound
    fix_position: float | None  # m along the route: the last fix, carried forward to now
    lead: Lead | None
    lead_lost: bool
    signals: tuple[SignalView, ...]  # nearest first
    battery_power: float | None  # W, positive on discharge
    battery_energy: float | None  # J used since the start
    inputs: tuple[InputHealth, ...]
