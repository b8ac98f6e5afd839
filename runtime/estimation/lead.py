"""The vehicle ahead, from a radar that can lose it, misread it, or report one that is not there.

A nearer target counts from its first report. Later reports confirm it or disprove it. Its speed
is checked against the change in its gap, and the lower of the two is believed. Positions are
metres on our odometer.
"""

import math

from runtime.estimation import alpha_beta
from runtime.model.beliefs import STANDING, Lead
from runtime.model.samples import Radar

_GATE = 2.5  # m from where a target is expected, beyond which a report is of another
_QUICKEST_LAUNCH = 5.0  # m/s²
_HARDEST_BRAKING = 10.0  # m/s²
_SPEED_NOISE = 0.8  # m/s by which two reports of one speed may differ
_BANDWIDTH = 3.0  # rad/s, of the filters
_BIAS_NOISE = 0.5  # m/s of disagreement between speed and gap that means nothing,
_BIAS_SHARE = 0.03  # and this share of the speed, for our wheel scale
_LAG = 0.4  # m, and m/s, by which a filter may be more hopeful than the report
_CONFIRMED = 0.2  # s for which a target must have been seen
_SHORTEST_MEMORY = 0.07  # s: two missed reports at 25 Hz
_MEMORY_MOVING = 3.0  # s of reports without a vehicle, after which the road counts as empty
_MEMORY_STANDING = 10.0  # s; a vehicle that stands is unlikely to have left the lane
_FLICKER = 0.3  # s for which an unseen vehicle is taken to keep its speed
_UNSEEN_BRAKING = 8.0  # m/s² at which it may brake from then on
_MATTERS = 80.0  # m within which a loss is reported


class _Track:
    def __init__(self, time: float, rear: float, speed: float) -> None:
        self.born = time
        self.at_the_edge = False  # of the radar's sight, when last seen
        self._start(time, rear, speed)

    def _start(self, time: float, rear: float, speed: float) -> None:
        self.seen = time
        self._measured = self._rear = rear  # as last reported, and filtered
        self._reported, self._bias = speed, 0.0  # the bias is what the gap does not bear out
        self._speed = self._smooth_speed = max(speed, 0.0)
        self._acceleration = 0.0

    @property
    def confirmed(self) -> bool:
        return self.seen - self.born >= _CONFIRMED

    def outlived(self, now: float) -> bool:
        """Whether the reports since it was last seen show that it is gone."""
        longest = _MEMORY_STANDING if self._speed < STANDING else _MEMORY_MOVING
        earned = 0.0 if self.at_the_edge else 2.0 * (self.seen - self.born)
        return now - self.seen > min(_SHORTEST_MEMORY + earned, longest)

    def offset_of(self, time: float, rear: float) -> float:
        """Metres by which `rear` is nearer (negative) or further than this target can be."""
        unseen = time - self.seen
        furthest = (max(self._reported, self._speed) + 0.5 * _QUICKEST_LAUNCH * unseen) * unseen
        travel = rear - self._measured
        return min(travel + _GATE, 0.0) + max(travel - furthest - _GATE, 0.0)

    def follow(self, time: float, rear: float, reported: float) -> None:
        step, jump = time - self.seen, reported - self._reported
        if step > _FLICKER:
            self._start(time, rear, reported)
            return
        impossible = abs(jump) > _SPEED_NOISE + _HARDEST_BRAKING * step
        if impossible:
            self._bias += jump
        expected = self._rear + (reported - self._bias) * step
        self._rear, change = alpha_beta.correct(expected, rear, step, _BANDWIDTH)
        self._bias -= change
        self.seen, self._measured, self._reported = time, rear, reported
        if not impossible:
            too_high = self._bias > _BIAS_NOISE + _BIAS_SHARE * self._speed
            self._filter_speed(reported - self._bias if too_high else reported, step)

    def carried(self, now: float, driven: float, *, warily: bool = False) -> Lead:
        """As it is now, if it has braked on as it was; or `warily`, hard after a flicker."""
        lead = Lead(
            min(self._rear, self._measured + _LAG) - driven, self._speed, self._acceleration
        )
        unseen, braking = now - self.seen, max(-self._acceleration, 0.0)
        if not warily or unseen <= _FLICKER:
            return _braked(lead, braking, unseen)
        hard = max(braking, _UNSEEN_BRAKING)
        lead = _braked(lead, braking, _FLICKER)._replace(acceleration=-hard)
        return _braked(lead, hard, unseen - _FLICKER)

    def _filter_speed(self, speed: float, step: float) -> None:
        expected = self._smooth_speed + self._acceleration * step
        self._smooth_speed, change = alpha_beta.correct(expected, speed, step, _BANDWIDTH)
        self._acceleration += change
        if abs(self._smooth_speed - speed) > _SPEED_NOISE + 2.0 * _LAG:
            # No car does this, so one of the two was wrong, and it says nothing of acceleration.
            self._smooth_speed, self._acceleration = speed, min(self._acceleration, 0.0)
        self._speed = max(min(self._smooth_speed, speed + _LAG), 0.0)
        if speed < STANDING and self._smooth_speed < 0.0:
            self._smooth_speed = self._acceleration = 0.0


def _braked(lead: Lead, braking: float, seconds: float) -> Lead:
    moving = min(seconds, lead.speed / braking) if braking else seconds
    speed = max(lead.speed - braking * moving, 0.0)
    return Lead(lead.gap + 0.5 * (lead.speed + speed) * moving, speed, lead.acceleration)


class LeadTracker:
    def __init__(self) -> None:
        self.heard = -math.inf  # when the radar last reported, with or without a vehicle
        self.changes = 0  # how often a nearer target has appeared, or a false one has gone
        self._track: _Track | None = None
        self._other: _Track | None = None  # a further one: hidden by the track, or seen past it
        self._round_the_bend = False  # the lead left the beam, and the road beyond is unseen

    @property
    def unconfirmed(self) -> bool:
        return self._track is not None and not self._track.confirmed

    def receive(self, radar: Radar, driven: float, sight: float) -> None:
        """`driven` is the odometer at the report's time, and `sight` how far the radar sees."""
        self.heard = time = radar.time
        seen = None if radar.gap is None else self._associate(time, driven + radar.gap, radar.speed)
        if seen is not None and radar.gap is not None:
            seen.at_the_edge = radar.gap > sight - _GATE
        if seen is not None or sight == math.inf:
            self._round_the_bend = False
        track = self._track
        if track is None or seen is track:
            return
        replaced = seen is not None and seen.seen > seen.born and track.confirmed
        if replaced or track.outlived(time):
            self._round_the_bend = track.at_the_edge and seen is None and sight < _MATTERS
            self.changes += not track.confirmed
            other, self._other = self._other, None
            self._track = None if other is None or other.outlived(time) else other

    def at(self, now: float, driven: float, *, warily: bool = False) -> Lead | None:
        """Where it probably is. `warily`: where it is if it has braked since it was lost."""
        return None if self._track is None else self._track.carried(now, driven, warily=warily)

    def is_unseen(self, now: float) -> bool:
        return self._track is not None and now - self._track.seen > _FLICKER

    def is_lost(self, now: float, driven: float) -> bool:
        """Whether a vehicle that was seen close ahead may be there unseen."""
        track = self._track
        if track is None:
            return self._round_the_bend
        return self.is_unseen(now) and track.carried(now, driven).gap < _MATTERS

    def _associate(self, time: float, rear: float, speed: float) -> _Track:
        track, other = self._track, self._other
        offset = -math.inf if track is None else track.offset_of(time, rear)
        if track is not None and offset == 0.0:
            self.changes += time - track.seen > _FLICKER
            track.follow(time, rear, speed)
            self._other = None if track.confirmed else other
            return track
        if offset < 0.0:
            self.changes += 1
            self._other = track if track is not None and track.confirmed else other
            self._track = _Track(time, rear, speed)
            return self._track
        if other is not None and other.offset_of(time, rear) == 0.0:
            other.follow(time, rear, speed)
            return other
        self._other = _Track(time, rear, speed)
        return self._other
