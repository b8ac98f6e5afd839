"""Requests as frames. This is the last code between the planner and the car's actuator."""

import math

from runtime.errors import InputError
from runtime.io.can.protection import Sender
from runtime.io.can.request_layout import State
from runtime.io.can.vehicle import Vehicle
from runtime.io.packets import CanFrame
from runtime.model.samples import Request


class RequestEncoder:
    """Whatever it is given, a frame keeps to the limits, and is neutral unless active."""

    def __init__(self, vehicle: Vehicle) -> None:
        if vehicle.request is None:
            raise InputError(f'the vehicle "{vehicle.name}" only listens: it has no [request]')
        self._layout = vehicle.request
        self._sender = Sender(self._layout.message, self._layout.protection)
        self._acceleration = 0.0  # m/s², as last asked for

    def encode(self, request: Request, time: float) -> CanFrame:
        layout, state = self._layout, _state_of(request)
        if state in (State.OFF, State.OVERRIDDEN):
            self._acceleration = 0.0
        elif math.isfinite(request.acceleration):
            self._acceleration = request.acceleration
        else:
            # A value that means nothing must neither speed the car up nor release its brakes.
            self._acceleration = min(self._acceleration, 0.0)
        data = bytearray(layout.templates[state])
        # All-zero bits can mean full braking, so neutral must be encoded too.
        for signal, (lowest, highest) in layout.limits.items():
            signal.write(data, min(max(self._acceleration, lowest), highest))
        if layout.set_speed:
            known = math.isfinite(request.set_speed)
            layout.set_speed.write(data, request.set_speed if known else 0.0)
        return self._sender.seal(data, time)


def _state_of(request: Request) -> State:
    if not request.active:
        return State.OFF
    if request.overridden:
        return State.OVERRIDDEN
    return State.STOPPING if request.stop else State.ACTIVE
