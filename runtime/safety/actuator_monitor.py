"""Does the car do as it is asked? Judged so that no delay within the envelope raises an alarm."""

from runtime.estimation.world_model import WorldModel
from runtime.model.envelope import Envelope
from runtime.model.samples import CYCLE
from runtime.safety.events import Event
from runtime.safety.history import History

_TOLERANCE = 0.3  # m/s² above all that was asked for lately
_SHORTFALL = 0.7  # m/s² below it
_SETTLING = 1.2  # reaction times in which a request takes most of its effect
_LINGERING = 0.2  # of a change, at most, that is still to come after that
_EVERY = 5  # cycles
_PATIENCE = 4  # checks in a row
_ROLLING = 0.5  # m/s; a car at rest cannot slow


class ActuatorMonitor:
    def __init__(self, envelope: Envelope) -> None:
        self._cycles = max(round(_SETTLING * envelope.reaction_time / CYCLE), 1)
        self._finding: Event | None = None
        self._count = 0

    def events(self, world: WorldModel, history: History) -> list[Event]:
        if history.cycles_driven % _EVERY == 0:
            finding = self._check(world, history) if history.cycles_driven else None
            self._count = self._count + 1 if finding is self._finding else 1
            self._finding = finding
        return [self._finding] if self._finding and self._count >= _PATIENCE else []

    def _check(self, world: WorldModel, history: History) -> Event | None:
        achieved, earlier = world.acceleration, history.acting[-2 * self._cycles :]
        lately = max(history.acting[-self._cycles :])
        highest = lately + _LINGERING * (max(earlier) - lately)
        if world.speed > _ROLLING and achieved > highest + _TOLERANCE:
            return Event.NOT_FOLLOWING
        return Event.SLUGGISH if achieved < min(earlier) - _SHORTFALL else None
