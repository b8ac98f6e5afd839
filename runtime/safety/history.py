"""What has acted on the car over the last few seconds, one value a cycle, oldest first."""

from collections import deque

from runtime.estimation.world_model import WorldModel
from runtime.model.samples import CYCLE

_SENT = round(2.0 / CYCLE)
_ACTING = round(5.0 / CYCLE)  # longer than any actuator takes to settle
_WHEELS_STOPPED = 0.05  # m/s below which braking has nothing left to take off


class History:
    def __init__(self) -> None:
        self.last_sent = 0.0  # m/s²
        self.acting = [0.0] * _ACTING  # m/s²: the request, or what the driver made the car do
        self.cycles_driven = 0  # since the driver last had the car
        self._sent = deque([0.0] * _SENT, maxlen=_SENT)

    def add(self, sent: float, driving: bool, world: WorldModel) -> None:
        self.last_sent = sent
        self._sent.append(sent)
        self.cycles_driven = self.cycles_driven + 1 if driving else 0
        acting = sent if driving else world.acceleration
        # Braking at rest takes off no speed, so it must not cancel the launch that follows.
        self.acting.append(0.0 if acting < 0.0 and world.speed < _WHEELS_STOPPED else acting)
        del self.acting[0]

    def sent(self) -> tuple[float, ...]:
        return tuple(self._sent)
