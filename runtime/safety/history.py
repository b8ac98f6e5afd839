"""What has been asked of the car in the last seconds, one value a cycle and oldest first."""

from runtime.model.beliefs import AT_REST, ActuatorEstimate
from runtime.model.samples import CYCLE

_KEPT = round(5.0 / CYCLE)  # longer than any actuator takes to settle
_LAUNCHED = 1.0  # m/s


class History:
    def __init__(self) -> None:
        self.requests = [0.0] * _KEPT  # m/s², as sent
        self.acting = [0.0] * _KEPT  # m/s² that each should give, or that the driver brought about
        self.cycles_driven = 0  # since the driver last had the car

    def add_request(self, request: float, actuator: ActuatorEstimate, speed: float) -> None:
        self.cycles_driven += 1
        acting = actuator.acceleration_of(request)
        if speed < _LAUNCHED:
            # What seems to hold a standing car back may let go at any moment.
            acting = max(acting, actuator.gain * request)
        self._add(request, acting, speed)

    def add_driver(self, acceleration: float, speed: float) -> None:
        self.cycles_driven = 0
        self._add(0.0, acceleration, speed)

    def expected(self, seconds: float) -> tuple[float, ...]:
        """The accelerations that our own requests of the last `seconds` should give."""
        count = round(seconds / CYCLE)
        ours = min(self.cycles_driven, count)
        return (0.0,) * (count - ours) + tuple(self.acting[_KEPT - ours :])

    def _add(self, request: float, acting: float, speed: float) -> None:
        self.requests.append(request)
        # Braking at rest takes off no speed, so it must not cancel the launch that follows.
        self.acting.append(max(acting, 0.0) if speed < AT_REST else acting)
        del self.requests[0], self.acting[0]
