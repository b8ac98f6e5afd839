"""Requests as frames. This is the last code between the planner and the car's actuator."""

import math

from runtime.errors import InputError
from runtime.io.can.protection import Sender
from runtime.io.can.request_layout import State
from runtime.io.can.vehicle import Vehicle
from runtime.io.packets import CanFrame
from runtime.model.samples import CYCLE, Request


class RequestEncoder:
    """Whatever it is given, a frame keeps to the limits, and is neutral unless active."""

    def __init__(self, vehicle: Vehicle) -> None:
        if vehicle.request is None:
            raise InputError(f'the vehicle "{vehicle.name}" only listens: it has no [request]')
        self._layout = vehicle.request
        self._sender = Sender(self._layout.message, self._layout.protection)
        self._acceleration = 0.0  # m/s², as last asked for
        self._following = dict.fromkeys(self._layout.followers, False)
        self._wait = 0.0  # s until the next frame

    def is_due(self) -> bool:
        """Ask once a cycle. A period that is no multiple of the cycle is kept on average."""
        due = self._wait < CYCLE / 4
        self._wait += (self._layout.period if due else 0.0) - CYCLE
        return due

    def encode(self, request: Request, time: float, *, cancel: bool = False) -> CanFrame:
        """With `cancel`, an inactive request also switches the car's own cruise off."""
        layout, state = self._layout, _state_of(request, cancel)
        driving = state in (State.ACTIVE, State.STOPPING)
        if not driving:
            self._acceleration = 0.0
        elif math.isfinite(request.acceleration):
            self._acceleration = request.acceleration
        else:
            # A value that means nothing must neither speed the car up nor release its brakes.
            self._acceleration = min(self._acceleration, 0.0)
        data = bytearray(layout.templates[state])
        # All-zero bits can mean full braking, so neutral must be encoded too.
        for signal, (lowest, highest) in layout.limits.items():
            limited = min(max(self._acceleration, lowest), highest)
            signal.write(data, limited if driving else layout.inactive)
        self._write_followers(data)
        if layout.set_speed:
            known = math.isfinite(request.set_speed)
            layout.set_speed.write(data, request.set_speed if known else 0.0)
        return self._sender.seal(data, time)

    def _write_followers(self, data: bytearray) -> None:
        for signal, how in self._layout.followers.items():
            slack = how.hysteresis if self._following[signal] else 0.0
            self._following[signal] = how.above - slack < self._acceleration < how.below + slack
            signal.write_bits(data, self._following[signal])


def _state_of(request: Request, cancel: bool) -> State:
    if not request.active:
        return State.CANCELLING if cancel else State.OFF
    if request.overridden:
        return State.OVERRIDDEN
    return State.STOPPING if request.stop else State.ACTIVE
