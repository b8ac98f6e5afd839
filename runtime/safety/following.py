"""Does the car do as it is asked? Judged so that no delay within the envelope raises an alarm."""

from runtime.estimation.picture import Picture
from runtime.safety.envelope import Envelope
from runtime.safety.events import Event
from runtime.safety.history import History
from runtime.samples import CYCLE

_TOLERANCE = 0.5  # m/s² outside all that was asked for lately
_SETTLING = 1.6  # reaction times in which a request takes nearly its whole effect
_EVERY = 5  # cycles
_PATIENCE = 4  # checks in a row
_ROLLING = 0.5  # m/s; a car at rest cannot slow


class FollowingCheck:
    def __init__(self, envelope: Envelope) -> None:
        self._cycles = max(round(_SETTLING * envelope.reaction_time / CYCLE), 1)
        self._finding: Event | None = None
        self._count = 0

    def events(self, picture: Picture, history: History) -> list[Event]:
        if history.cycles_driven % _EVERY == 0:
            finding = self._check(picture, history) if history.cycles_driven else None
            self._count = self._count + 1 if finding is self._finding else 1
            self._finding = finding
        return [self._finding] if self._finding and self._count >= _PATIENCE else []

    def _check(self, picture: Picture, history: History) -> Event | None:
        asked, achieved = history.acting[-self._cycles :], picture.odometer.acceleration()
        if picture.speed > _ROLLING and achieved > max(asked) + _TOLERANCE:
            return Event.NOT_FOLLOWING
        return Event.SLUGGISH if achieved < min(asked) - _TOLERANCE else None
