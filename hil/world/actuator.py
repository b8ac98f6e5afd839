"""The maker's cruise actuator, which the runtime's requests drive."""

import math
from collections import deque

from hil.faults import ActiveFaults
from hil.tables.car import VehicleTruth
from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.samples import CYCLE, Request

TIMEOUT = 0.2  # s without a request, after which it lets go
HOLD = -0.3  # m/s², the least braking under a stop request
_RESOLUTION = 0.01  # m/s²
_NEUTRAL = Request()


class CruiseActuator:
    """A dead time, then a first-order lag. It makes up for road load; let go, the car coasts."""

    def __init__(self, vehicle: VehicleTruth) -> None:
        whole, self._fraction = divmod(vehicle.delay / CYCLE + 1e-9, 1.0)
        self._pipeline = deque([0.0] * (int(whole) + 2), maxlen=int(whole) + 2)
        self._gain = 1.0 - math.exp(-CYCLE / vehicle.lag) if vehicle.lag else 1.0
        self._powertrain = vehicle.powertrain
        self._request = _NEUTRAL
        self._silence = 0.0
        self._output = 0.0
        self.in_control = False

    def respond(self, request: Request | None, speed: float, faults: ActiveFaults) -> float:
        """The acceleration over the next cycle. `request` is None when no valid one came."""
        if request is not None:
            self._request, self._silence = request, 0.0
        else:
            self._silence += CYCLE
        refuses = "cruise_fault" in faults.kinds or "wrong_gear" in faults.kinds
        self.in_control = self._request.active and self._silence < TIMEOUT and not refuses
        self._pipeline.append(self._command(speed, faults))
        older, newer = self._pipeline[0], self._pipeline[1]
        self._output += self._gain * (newer + self._fraction * (older - newer) - self._output)
        return self._output

    def _command(self, speed: float, faults: ActiveFaults) -> float:
        if not self.in_control:
            return -self._powertrain.road_load(speed) / self._powertrain.mass
        command = round(self._request.acceleration / _RESOLUTION) * _RESOLUTION
        command = max(MIN_REQUEST, min(command, HOLD if self._request.stop else MAX_REQUEST))
        if "weak_actuator" in faults.kinds:
            return command * faults.kinds["weak_actuator"][0].amount
        return command
