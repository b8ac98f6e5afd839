"""The guard's rule for vehicles ahead: the one that the radar reports, and one beyond its sight.

The hazard is the place where a vehicle would stand if it braked as hard as it can. That place
never comes nearer, so it holds through a dropout just as it was last seen.

A car that is engaged too close or too fast, or is cut in on, cannot keep to that. Until it has
regained the room it slows gently. It brakes fully only for what the lead is seen to do, or before
its lack of room doubles.
"""

import math
from typing import NamedTuple

from runtime.estimation.lead import NEAR, Ahead, Sighting
from runtime.estimation.track import DROPOUT
from runtime.model.beliefs import Lead
from runtime.model.envelope import GENTLE_BRAKING, Envelope
from runtime.safety.events import Event
from runtime.safety.stopping import Motion

_SHARPER = 3.0  # the onset in a dropout, which is most often a lead that has turned off
_UNMEASURED = 1.0  # m/s² by which a lead may brake harder than has yet been measured
_MISMEASURED = 0.5  # m/s² by which its braking may be overestimated


class Limit(NamedTuple):
    """Accelerations in m/s²."""

    ceiling: float = math.inf
    advised: float = math.inf  # to be approached within the jerk limit
    events: tuple[Event, ...] = ()


class _Excuse:
    """Metres of slack that are lent to a car that began without, and paid back as it gains them."""

    def __init__(self, *, granted: bool = True) -> None:
        self.metres = math.inf if granted else 0.0

    def added_to(self, slack: float, motion: Motion) -> float:
        self.metres = min(self.metres, 2.0 * max(motion.onset - slack, 0.0))
        return slack + self.metres


class TrafficRule:
    def __init__(self, lead_braking: float) -> None:
        self._lead_braking = lead_braking  # m/s², as stated
        self.let_go()

    def let_go(self) -> None:
        """The driver has the car, and may hand it back too close or too fast."""
        self._too_close, self._too_fast = _Excuse(), _Excuse()
        self._born: float | None = None  # of the lead in the last cycle

    def for_sight(self, sight: float, motion: Motion) -> Limit:
        slack = sight - motion.envelope.standstill_gap - motion.needed
        ceiling = motion.ceiling(self._too_fast.added_to(slack, motion))
        if self._too_fast.metres:
            return Limit(ceiling, -GENTLE_BRAKING, (Event.TOO_FAST,))
        return Limit(ceiling)

    def for_lead(self, ahead: Ahead | None, motion: Motion, likely: Envelope) -> Limit:
        """`likely` is how the car is expected to brake."""
        if ahead is None:
            self._born = -math.inf
            return Limit()
        seen, envelope = ahead.sighting is Sighting.SEEN, motion.envelope
        lead = ahead.last_seen if seen else ahead.likely
        slack = _room_behind(lead, envelope) - motion.needed
        if self._born not in (None, ahead.born):
            self._too_close = _Excuse(granted=ahead.born > self._born and slack < 0.0)
        self._born = ahead.born
        sharpness = _SHARPER if seen and ahead.missed else 1.0
        ceiling = motion.ceiling(sharpness * self._too_close.added_to(slack, motion))
        events = self._findings(ahead)
        if slack <= 0.0 and seen and ahead.confirmed and _collides(lead, motion, likely):
            events = (Event.COLLISION_AHEAD,)
        if self._too_close.metres:
            ceiling = min(ceiling, _ceiling_as_measured(lead, motion))
            advised = min(lead.acceleration, 0.0) - GENTLE_BRAKING
            return Limit(ceiling, advised, (*events, Event.TOO_CLOSE))
        advised = _advice(ahead.likely, motion, reserve=DROPOUT * motion.speed)
        if ahead.sighting in (Sighting.TURNED_OFF, Sighting.LOST):
            feared = _advice(ahead.last_seen._replace(acceleration=0.0), motion)
            advised = min(advised, max(feared, -GENTLE_BRAKING), 0.0)
        return Limit(ceiling, advised, events)

    def _findings(self, ahead: Ahead) -> tuple[Event, ...]:
        if ahead.sighting is Sighting.HIDDEN and ahead.likely.gap < NEAR:
            return (Event.LEAD_HIDDEN,)
        too_hard = ahead.last_seen.acceleration < -self._lead_braking - _MISMEASURED
        return (Event.LEAD_BRAKES_HARDER,) if too_hard and ahead.sighting is Sighting.SEEN else ()


def _room_behind(lead: Lead, envelope: Envelope) -> float:
    return lead.gap + envelope.lead_stopping_distance(lead.speed) - envelope.standstill_gap


def _ceiling_as_measured(lead: Lead, motion: Motion) -> float:
    envelope, braking = motion.envelope, max(-lead.acceleration, 0.0) + _UNMEASURED
    used = envelope.closing_distance(motion.speed, motion.most, lead.speed, braking)
    allowances = motion.needed - envelope.stopping_distance(motion.speed, motion.most)
    return motion.ceiling(lead.gap - envelope.standstill_gap - used - allowances)


def _collides(lead: Lead, motion: Motion, likely: Envelope) -> bool:
    """Whether it takes the driver's harder braking to miss a lead that goes on as it is."""
    braking = max(-lead.acceleration, _MISMEASURED)
    return likely.closing_distance(motion.speed, motion.most, lead.speed, braking) > lead.gap


def _advice(lead: Lead, motion: Motion, reserve: float = 0.0) -> float:
    """`reserve` is the metres of slack that the car does not speed up into."""
    slack = _room_behind(lead, motion.envelope) - motion.needed
    receding = lead.speed * (1.0 + lead.acceleration / motion.envelope.lead_braking)
    return min(motion.advice(slack, receding), max(motion.advice(slack - reserve, receding), 0.0))
