"""The driver's pedals, buttons and gear, and the cruise state, as events."""

import math

from runtime.model.beliefs import AT_REST
from runtime.model.samples import Accelerator, Brake, Button, Buttons, CruiseStatus, Gear
from runtime.safety.events import Event

PEDALS_STALE = 0.5  # s
_STATE_STALE = 1.5  # s, for gear and cruise state, which some cars send once a second
_BUTTONS_STALE = 3.0  # s; the frames are known to pause for a second

_NEVER = math.inf  # the time of a signal not yet heard, which so cannot count as stale


class Controls:
    def __init__(self) -> None:
        self._brake = Brake(_NEVER, pressed=False)
        self._accelerator = Accelerator(_NEVER, pressed=False)
        self._gear = Gear(_NEVER, in_drive=True)
        self._cruise = CruiseStatus(_NEVER, available=True)
        self._buttons = Buttons(_NEVER, Button.NONE)
        self._presses: list[Event] = []  # since the last cycle, so that no short one is missed

    @property
    def heard(self) -> float:
        """When the staler of the pedals was last heard; -inf until both have been."""
        brake, accelerator = self._brake.time, self._accelerator.time
        return -math.inf if max(brake, accelerator) == _NEVER else min(brake, accelerator)

    def receive_brake(self, brake: Brake) -> None:
        if brake.pressed and not self._brake.pressed and self._brake.time != _NEVER:
            self._presses.append(Event.BRAKE_PRESSED)
        self._brake = brake

    def receive_accelerator(self, accelerator: Accelerator) -> None:
        self._accelerator = accelerator

    def receive_gear(self, gear: Gear) -> None:
        self._gear = gear

    def receive_cruise(self, cruise: CruiseStatus) -> None:
        self._cruise = cruise

    def receive_buttons(self, buttons: Buttons) -> None:
        before, self._buttons = self._buttons, buttons
        # After a silence a release may be long past, and the driver no longer expects it to act.
        prompt = buttons.time - before.time < _BUTTONS_STALE
        if buttons.held is Button.CANCEL:
            self._presses.append(Event.CANCEL_PRESSED)
        elif buttons.held is Button.NONE and before.held in (Button.SET, Button.RESUME) and prompt:
            self._presses.append(Event.ENGAGE_PRESSED)

    def take_events(self, now: float, speed: float) -> list[Event]:
        events, self._presses = self._presses, []
        brake, accelerator, gear, cruise = self._brake, self._accelerator, self._gear, self._cruise
        if brake.pressed:
            events.append(Event.BRAKE_HELD if speed < AT_REST else Event.BRAKE_PRESSED)
        if accelerator.pressed:
            events.append(Event.ACCELERATOR_PRESSED)
        if not gear.in_drive:
            events.append(Event.WRONG_GEAR)
        if not cruise.available:
            events.append(Event.CRUISE_FAULT)
        return events + self._silences(now)

    def _silences(self, now: float) -> list[Event]:
        pedals = self._brake.time, self._accelerator.time
        states = self._gear.time, self._cruise.time
        events = [Event.NO_CAR] if _NEVER in pedals or _NEVER in states else []
        if now - min(pedals) > PEDALS_STALE:
            events.append(Event.CONTROLS_STALE)
        if now - min(states) > _STATE_STALE:
            events.append(Event.STATE_STALE)
        if now - self._buttons.time > _BUTTONS_STALE:
            events.append(Event.BUTTONS_STALE)
        return events
