"""The maker's cruise controller, which the runtime's requests drive, and the forces on the car.

Forces are written for each kilogram of the car, in m/s². The controller knows the road load. It
learns the grade only by an integrator, and never learns of creep or of its own gain.
"""

import math
from collections import deque

from hil.faults import ActiveFaults
from hil.tables.car import VehicleTruth
from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.samples import CYCLE, GRAVITY, Request

TIMEOUT = 0.2  # s without a request, after which it lets go
CREEP_FADES_AT = 2.0  # m/s
DIP_AT, DIP_WIDTH = 2.0, 1.0  # m/s at which the motor hands over to the brakes, and to either side
_RESOLUTION = 0.01  # m/s²
_NEUTRAL = Request()


class _DeadTime:
    def __init__(self, seconds: float) -> None:
        whole, self._fraction = divmod(seconds / CYCLE + 1e-9, 1.0)
        self._values = deque([0.0] * (int(whole) + 2), maxlen=int(whole) + 2)

    def delayed(self, value: float) -> float:
        values = self._values
        values.append(value)
        return values[1] + self._fraction * (values[0] - values[1])


def _settling(time_constant: float) -> float:
    """The share of the way that a first-order lag goes in one cycle."""
    return 1.0 - math.exp(-CYCLE / time_constant) if time_constant else 1.0


class CruiseActuator:
    """A dead time for the motor and one for the brakes, a jerk limit, then a first-order lag."""

    def __init__(self, vehicle: VehicleTruth, known_grade: float = 0.0) -> None:
        self._vehicle, self._powertrain = vehicle, vehicle.powertrain
        self._motor = _DeadTime(vehicle.delay)
        self._brakes = None if vehicle.brake_delay is None else _DeadTime(vehicle.brake_delay)
        self._rise = (vehicle.jerk_up or math.inf) * CYCLE
        self._fall = (vehicle.jerk_down or math.inf) * CYCLE
        self._lag, self._learning = _settling(vehicle.lag), _settling(vehicle.grade_lag)
        self._releasing = _settling(vehicle.brake_release)
        self._request = _NEUTRAL
        self._silence = 0.0
        self._demand = self._force = 0.0  # m/s², before and after the lag
        self._learned = GRAVITY * known_grade  # m/s² that it adds for the grade
        self._held = 0.0  # the share of a launch that the brakes still hold back
        self._stood = 0.0  # s under its control, since the driver last let it go
        self.in_control = False
        self.released_by_driver = False  # RESUME or the accelerator is pressed

    def respond(
        self, request: Request | None, speed: float, faults: ActiveFaults, grade: float = 0.0
    ) -> float:
        """The acceleration over the next cycle. `request` is None when no valid one came."""
        if request is not None:
            self._request, self._silence = request, 0.0
        else:
            self._silence += CYCLE
        refuses = "cruise_fault" in faults.kinds or "wrong_gear" in faults.kinds
        self.in_control = self._request.active and self._silence < TIMEOUT and not refuses
        vehicle, slope = self._vehicle, GRAVITY * grade
        if speed > vehicle.wheel_blind or not vehicle.grade_lag:
            self._learned += self._learning * (slope - self._learned)
        self._follow(self._delayed(self._command(speed, faults)), speed)
        acceleration = self._acceleration(speed, slope, faults)
        if vehicle.brake_release:
            acceleration = self._released(acceleration, speed)
        return 0.0 if self._holds_by_itself(speed) else acceleration

    def _acceleration(self, speed: float, slope: float, faults: ActiveFaults) -> float:
        """The motor only pushes forwards, and the brakes only oppose the motion."""
        vehicle, effort = self._vehicle, self._force + self._learned
        free, braking = max(effort, 0.0) - slope, max(-effort, 0.0)
        if speed < CREEP_FADES_AT:
            free += vehicle.creep * (1.0 - max(speed, 0.0) / CREEP_FADES_AT)
        if vehicle.brake_dip:
            braking *= 1.0 - vehicle.brake_dip * max(1.0 - abs(speed - DIP_AT) / DIP_WIDTH, 0.0)
        if "hold_fails" in faults.kinds and speed < DIP_AT - DIP_WIDTH:
            braking = max(braking - faults.amount("hold_fails"), 0.0)
        if speed > 0.0 or (speed == 0.0 and free >= braking):
            return free - braking
        if speed < 0.0 or (vehicle.rolls_back and free < -braking):
            return free + braking
        return 0.0

    def _holds_by_itself(self, speed: float) -> bool:
        if self._vehicle.auto_hold is None:
            return False
        waits = speed == 0.0 and self.in_control and not self.released_by_driver
        self._stood = self._stood + CYCLE if waits else 0.0
        return self._stood > self._vehicle.auto_hold

    def _command(self, speed: float, faults: ActiveFaults) -> float:
        """What it asks of motor and brakes, beyond road load and grade. Let go, the car coasts."""
        if not self.in_control:
            return -self._powertrain.road_load(speed) / self._powertrain.mass - self._learned
        vehicle = self._vehicle
        command = round(self._request.acceleration / _RESOLUTION) * _RESOLUTION
        highest = -vehicle.stop_braking if self._request.stop else MAX_REQUEST
        command = vehicle.gain * max(MIN_REQUEST, min(command, highest))
        if "weak_actuator" in faults.kinds:
            command *= faults.kinds["weak_actuator"][0].amount
        return 0.0 if abs(command) < vehicle.dead_band else command

    def _delayed(self, command: float) -> float:
        if self._brakes is None:
            return self._motor.delayed(command)
        return self._motor.delayed(max(command, 0.0)) + self._brakes.delayed(min(command, 0.0))

    def _follow(self, command: float, speed: float) -> None:
        # The jerk limits are for comfort, so they do not slow the brakes of a car at rest.
        highest = self._demand + self._rise if speed > 0.0 else max(self._demand, 0.0) + self._rise
        self._demand = min(max(command, self._demand - self._fall), highest)
        self._force += self._lag * (self._demand - self._force)

    def _released(self, acceleration: float, speed: float) -> float:
        if speed == 0.0 and acceleration <= 0.0:
            self._held = 1.0
        else:
            self._held -= self._releasing * self._held
        return acceleration * (1.0 - self._held) if acceleration > 0.0 else acceleration
