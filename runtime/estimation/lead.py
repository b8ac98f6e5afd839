"""The vehicle ahead, from a radar that can lose it, or report one that is not there.

A nearer target counts from its first report. What becomes of a target that is no longer reported
depends on what it was doing: see `Sighting`.
"""

import math
from enum import Enum
from typing import NamedTuple

from runtime.estimation.set_membership import SCALE_ERROR
from runtime.estimation.track import DROPOUT, GATE, HARDEST_BRAKING, Track, braked
from runtime.model.beliefs import STANDING, Lead
from runtime.model.samples import Radar

NEAR = 30.0  # m within which the driver can tell whether a hidden vehicle is there
_CONFIRMED = 1.0  # s for which a target must be seen; roadside objects cross the beam sooner
_CLOSE, _CONFIRMED_IF_CLOSE = 10.0, 0.2  # m and s
_BLIND = 4.0  # m within which a radar may see nothing
_SLOW = 3.0  # m/s: within a dropout such a vehicle can come to a stand, which radars may not report
_BRAKING = 0.5  # m/s² from which a lead counts as braking,
_CLOSING = 1.0  # and m/s from which we count as closing on it
_MATTERS = 80.0  # m within which a loss is reported


class Sighting(Enum):
    SEEN = "seen"  # or missed for no longer than a dropout
    FLEETING = "fleeting"  # gone before it was confirmed, or out of the beam
    TURNED_OFF = "turned off"  # most likely, since it was neither braking nor being closed on
    LOST = "lost"  # while it was braking or being closed on: it goes on as it was
    HIDDEN = "hidden"  # too slow or too close for the radar: it stands there


# Seconds of reports without a vehicle, after which the road counts as empty.
_MEMORY = {
    Sighting.FLEETING: 0.07,  # two reports at 25 Hz
    Sighting.TURNED_OFF: 3.0,
    Sighting.LOST: 10.0,
    Sighting.HIDDEN: math.inf,
}


class Ahead(NamedTuple):
    """The lead, as planners and the guard need it."""

    likely: Lead  # now
    last_seen: Lead  # its gap counts from where we are now
    sighting: Sighting
    born: float  # s, when it was first reported
    confirmed: bool
    missed: bool  # by the last report


class _Target(Track):
    confirmed = False
    seen_from = 0.0  # m on the odometer
    if_gone = Sighting.FLEETING  # what it would mean if its last report were the last

    def judge(self, driven: float, own_speed: float, sight: float) -> None:
        gap, speed, acceleration = self.last_seen(driven)
        self.seen_from = driven
        needed = _CONFIRMED_IF_CLOSE if gap < _CLOSE else _CONFIRMED
        self.confirmed |= self.seen - self.born >= needed
        leaves_the_beam = gap > sight - GATE and (speed > STANDING or gap > _CLOSE)
        if leaves_the_beam or not self.confirmed:
            self.if_gone = Sighting.FLEETING
        elif speed < _SLOW or gap < _BLIND:
            self.if_gone = Sighting.HIDDEN
        elif acceleration < -_BRAKING or own_speed - speed > _CLOSING:
            self.if_gone = Sighting.LOST
        else:
            self.if_gone = Sighting.TURNED_OFF

    def miss(self, time: float, driven: float) -> bool:
        """Take in a report without it. True if it is gone."""
        lead = self.carried(time, driven)
        if self.if_gone is Sighting.LOST and lead.speed < STANDING:
            self.if_gone = Sighting.HIDDEN
        return time - self.seen > _MEMORY[self.if_gone] or lead.gap < -GATE


class LeadTracker:
    def __init__(self, radar_range: float) -> None:
        self.heard = -math.inf  # when the radar last reported, with or without a vehicle
        self.changes = 0  # how often a nearer target has appeared, or a false one has gone
        self._range = radar_range
        self._lead: _Target | None = None
        self._other: _Target | None = None  # a further one: hidden by the lead, or seen past it
        self._round_the_bend = False  # the lead left the beam, and the road beyond is unseen

    @property
    def unconfirmed(self) -> bool:
        return self._lead is not None and not self._lead.confirmed

    def receive(self, radar: Radar, driven: float, own_speed: float, sight: float) -> None:
        """`driven` is the odometer at the report's time, and `sight` how far the radar sees."""
        self.heard = time = radar.time
        seen = None if radar.gap is None else self._associate(time, driven + radar.gap, radar.speed)
        if seen is not None:
            seen.judge(driven, own_speed, sight)
        if seen is not None or sight >= self._range:
            self._round_the_bend = False
        if self._other not in (None, seen) and self._other.miss(time, driven):
            self._other = None
        lead = self._lead
        if lead is None or seen is lead:
            return
        seen_past = seen is not None and seen.seen > seen.born and lead.confirmed
        if lead.miss(time, driven) or (seen_past and not self._may_be_hidden(lead, driven)):
            left_the_beam = lead.confirmed and lead.if_gone is Sighting.FLEETING and seen is None
            self._round_the_bend = left_the_beam and sight < min(_MATTERS, self._range)
            self.changes += not lead.confirmed
            self._lead, self._other = self._other, None

    def forget_hidden(self, driven: float) -> None:
        """The driver has looked, and says that the road just ahead is clear."""
        lead = self._lead
        if lead and self.heard - lead.seen > DROPOUT and self._may_be_hidden(lead, driven):
            self._lead, self._other = self._other, None
            self.changes += 1

    def at(self, now: float, driven: float) -> Ahead | None:
        if (lead := self._lead) is None:
            return None
        likely, last_seen = lead.carried(now, driven), lead.last_seen(driven)
        # Only reports show a vehicle to be gone. A silent radar shows nothing.
        sighting = lead.if_gone if self.heard - lead.seen > DROPOUT else Sighting.SEEN
        if sighting is Sighting.HIDDEN and (last_seen.speed < _SLOW or likely.speed > STANDING):
            likely = Lead(braked(last_seen, HARDEST_BRAKING, math.inf).gap, 0.0)
        if sighting is Sighting.HIDDEN:  # Only the wheels say how much nearer it has come.
            likely = likely._replace(gap=likely.gap - SCALE_ERROR * (driven - lead.seen_from))
        return Ahead(likely, last_seen, sighting, lead.born, lead.confirmed, self.heard > lead.seen)

    def is_lost(self, ahead: Ahead | None) -> bool:
        """Whether a vehicle that was seen close ahead may be there unseen."""
        if ahead is None:
            return self._round_the_bend
        return ahead.sighting is not Sighting.SEEN and ahead.likely.gap < _MATTERS

    def _may_be_hidden(self, lead: _Target, driven: float) -> bool:
        return lead.if_gone is Sighting.HIDDEN and lead.carried(lead.seen, driven).gap < NEAR

    def _associate(self, time: float, rear: float, speed: float) -> _Target:
        lead, other = self._lead, self._other
        offset = -math.inf if lead is None else lead.offset_of(time, rear, speed)
        if offset < 0.0:
            self.changes += 1
            self._other = lead if lead is not None and lead.confirmed else other
            self._lead = _Target(time, rear, speed)
            return self._lead
        assert lead is not None
        fits_other = other is not None and other.offset_of(time, rear, speed) == 0.0
        if other is not None and fits_other and (offset > 0.0 or other.seen > lead.seen):
            other.follow(time, rear, speed)
            return other
        if offset > 0.0:
            self._other = _Target(time, rear, speed)
            return self._other
        self.changes += time - lead.seen > DROPOUT
        lead.follow(time, rear, speed)
        self._other = None if lead.confirmed else other
        return lead
