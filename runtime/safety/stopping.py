"""The one rule behind each of the guard's guarantees.

A request takes effect within the reaction time. Until then the car gains no more than the highest
acceleration that it has now or was asked for within that time, and from then on it brakes at
least as hard as the envelope says. So `needed` bounds the way to rest under full braking.

The slack is the room to a hazard less that way. The ceiling reaches full braking as the slack
reaches zero. In the last cycle that allowed anything else there was slack left, so the car stops
within the room.
"""

from collections.abc import Sequence
from typing import NamedTuple

from runtime.model.beliefs import AT_REST
from runtime.model.envelope import MIN_REQUEST, Envelope
from runtime.model.samples import CYCLE

# The ceiling falls over this much travel. Braking so early pays for a cycle and for the filters.
ONSET = 0.15  # s
_SLIP = 1.01  # by which wheels that brake can read low. The braking's shortfall covers their scale
_LAUNCH = 1.0  # m/s²
_SLOWEST = 1.0  # m/s that the onset is reckoned with, so that it has a length at rest too


class Motion(NamedTuple):
    """What the car may do before a new request takes over."""

    speed: float  # m/s
    most: float  # m/s², the highest acceleration
    least: float  # m/s², the lowest
    envelope: Envelope
    needed: float  # m in which it surely stops

    @property
    def kept_speed(self) -> float:
        """The m/s that it surely keeps, if no more braking is asked for."""
        return max(self.speed + min(self.least, 0.0) * self.envelope.reaction_time, 0.0)

    @property
    def onset(self) -> float:
        """The metres of slack below which the car must brake."""
        return ONSET * max(self.speed + self.most * self.envelope.reaction_time, _SLOWEST)

    def ceiling(self, slack: float) -> float:
        return MIN_REQUEST * (1.0 - max(slack, 0.0) / self.onset)

    def advice(self, slack: float, receding: float = 0.0) -> float:
        """The ceiling as it will be once a request can act, so that the real one is seldom met.

        `receding` is the m/s at which the hazard moves away.
        """
        reaction = self.envelope.reaction_time
        advancing = self.speed + self.most * (reaction + self.speed / self.envelope.braking)
        return self.ceiling(slack - reaction * max(advancing - receding, 0.0))


def motion_of(
    speed: float,
    acceleration: float,
    acting: Sequence[float],
    envelope: Envelope,
    sure: float = 1.0,
) -> Motion:
    """`acting` holds what the recent requests should give, one a cycle and oldest first.

    `sure` is the share of that which counts where it is braking, since the gain may be unproven.
    """
    owed = acting[-round(envelope.reaction_time / CYCLE) :]
    highest = max(owed)
    most = max(highest, sure * highest, acceleration, -envelope.braking)
    if speed < AT_REST:  # Without the room for a launch, the car would inch up in jabs.
        most = max(most, _LAUNCH)
    fastest = speed + max(most, 0.0) * envelope.reaction_time
    needed = envelope.stopping_distance(_SLIP * speed, most) + envelope.hand_over_distance(fastest)
    return Motion(speed, most, min(min(owed), acceleration), envelope, needed)
