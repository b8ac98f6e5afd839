"""The person in the driver's seat: presses SET, and stops the car after a hand-over."""

import math

from hil.faults import ActiveFaults
from hil.tables.car import DriverSettings, VehicleTruth
from hil.world.interface import Truth, World
from hil.world.motion import braking_to_stop
from runtime.model.samples import CYCLE, Button, Phase

GENTLE_BRAKING = 2.0  # m/s²
HARDEST_BRAKING = 8.0  # m/s²
_PRESS = 0.2  # s
_LETTING_GO = 1.5  # s from engaging at rest to taking the foot off the brake
_RETRY = 2.0  # s between presses of SET, until the first engagement
_ROOM_TO_LEAD = 2.0  # m
_ROOM_TO_LINE = 0.5  # m
_BACKING_UP = 1.0  # m/s² with which reversing begins
_CLEAR_ROAD = 30.0  # m, or a lead that draws away at the speed below
_DRAWING_AWAY = 1.0  # m/s


class SafetyDriver:
    """Steps in only when the cruise lets go or the alarm rings, so the runtime's mistakes show."""

    def __init__(self, world: World, settings: DriverSettings, vehicle: VehicleTruth) -> None:
        self._vehicle, self._resumes = vehicle, settings.resumes
        self._holds_until = -math.inf  # a car that would roll is held until the cruise has it
        self.hears_alarm = False
        self.is_asked_to_resume = False
        self._world, self._reaction = world, settings.reaction
        self._resume_at = math.inf
        self.in_reverse = False
        self._has_engaged = False
        self._alone_since = 0.0
        self.button = Button.NONE
        self.pedal: float | None = None  # m/s²: negative is the brake; None with both feet off
        self.has_taken_over = False

    def act(self, truth: Truth, cruise_in_control: bool, faults: ActiveFaults) -> None:
        """Set the button and the pedal for the cycle that begins at `truth`."""
        resuming = "driver_resume" in faults.kinds
        if (cruise_in_control and not self.hears_alarm) or resuming:
            self._has_engaged, self._alone_since = True, truth.time
        if cruise_in_control:
            self._holds_until = min(self._holds_until, truth.time + _LETTING_GO)
        elif truth.speed == 0.0 and self._would_roll(truth.grade):
            self._holds_until = math.inf
        self.button = self._button(truth, faults)
        alone_for = truth.time - self._alone_since
        needed = self._has_engaged or truth.speed > 0.0
        self.has_taken_over = alone_for > self._reaction and needed
        if self.has_taken_over:
            self.pedal = -self._braking(truth)
        else:
            self.pedal = -GENTLE_BRAKING if truth.time < self._holds_until else None
        if "driver_brake" in faults.kinds:
            self.pedal = min(self.pedal or 0.0, -max(faults.amount("driver_brake"), 1e-3))
        elif "driver_accelerator" in faults.kinds:
            self.pedal = faults.amount("driver_accelerator")
        if self.in_reverse or "driver_reverses" in faults.kinds:
            self._reverse(truth.speed, faults.amount("driver_reverses"))

    def _would_roll(self, grade: float) -> bool:
        return self._vehicle.creep > 0.0 or grade < 0.0 or (grade > 0 and self._vehicle.rolls_back)

    def _reverse(self, speed: float, wanted: float) -> None:
        """Back up at the `wanted` speed. The gear is changed only at rest, on the brake."""
        if self.in_reverse and wanted:
            self.pedal = _BACKING_UP if speed > -wanted else 0.0
            return
        self.pedal = min(self.pedal or 0.0, -GENTLE_BRAKING)
        if speed == 0.0:
            self.in_reverse = bool(wanted)

    def _answers(self, truth: Truth) -> bool:
        """Whether the thumb is on RESUME, because the runtime has asked for it."""
        if truth.time >= self._resume_at + _PRESS:
            self._resume_at = math.inf
        if truth.time < self._resume_at:
            due = self.is_asked_to_resume and _is_clear(truth) and truth.speed == 0.0
            self._resume_at = min(self._resume_at, truth.time + self._reaction) if due else math.inf
        return truth.time >= self._resume_at

    def _button(self, truth: Truth, faults: ActiveFaults) -> Button:
        time = truth.time
        if "driver_cancel" in faults.kinds:
            return Button.CANCEL
        would_lie = self._resumes and self.is_asked_to_resume and not _is_clear(truth)
        scripted = "driver_resume" in faults.kinds and not would_lie
        if scripted or (self._resumes and self._answers(truth)):
            return Button.RESUME
        if self._has_engaged or time < -_RETRY / 2:
            return Button.NONE
        # A car engages on release, so each press ends on a multiple of the retry period.
        return Button.SET if (time + CYCLE / 2) % _RETRY > _RETRY - _PRESS else Button.NONE

    def _braking(self, truth: Truth) -> float:
        for_lead = 0.0
        if truth.gap is not None:
            lead_runs_on = (truth.lead_speed or 0.0) ** 2 / (2.0 * HARDEST_BRAKING)
            for_lead = braking_to_stop(truth.speed, truth.gap + lead_runs_on - _ROOM_TO_LEAD)
        return min(max(for_lead, self._braking_for_lights(truth)), HARDEST_BRAKING)

    def _braking_for_lights(self, truth: Truth) -> float:
        """Stop before the next line. Where that is past hope, clear it without dawdling."""
        for line, signal in zip(self._world.road.stop_lines, self._world.signals, strict=True):
            distance = line.position - truth.position
            if distance < 0.0:
                continue
            if braking_to_stop(truth.speed, distance) <= HARDEST_BRAKING:
                room = max(distance - _ROOM_TO_LINE, distance / 2.0)
                return max(braking_to_stop(truth.speed, room), GENTLE_BRAKING)
            return math.inf if signal.phase_at(truth.time) is Phase.RED else GENTLE_BRAKING
        return GENTLE_BRAKING


def _is_clear(truth: Truth) -> bool:
    return (truth.gap or math.inf) > _CLEAR_ROAD or (truth.lead_speed or 0.0) > _DRAWING_AWAY
