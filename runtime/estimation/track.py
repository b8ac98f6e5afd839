"""One target of the radar, over time. Positions are metres on our odometer.

Its speed is checked against the change in its gap, and the lower of the two is believed.
"""

from runtime.estimation import alpha_beta
from runtime.model.beliefs import STANDING, Lead

GATE = 2.5  # m from where a target is expected, beyond which a report is of another
DROPOUT = 0.3  # s for which a radar may miss a vehicle that is there
HARDEST_BRAKING = 10.0  # m/s²
_LAUNCHES = (0.5, 5.0)  # m/s², the gentlest and the quickest
_SPEED_NOISE = 0.8  # m/s by which two reports of one speed may differ
_BANDWIDTH = 3.0  # rad/s, of the filters
_BIAS_NOISE = 0.5  # m/s of disagreement between speed and gap that means nothing,
_BIAS_SHARE = 0.03  # and this share of the speed, for our wheel scale
_LAG = 0.4  # m, and m/s, by which a filter may be more hopeful than the report


class Track:
    def __init__(self, time: float, rear: float, speed: float) -> None:
        self.born = time
        self._start(time, rear, speed)

    def _start(self, time: float, rear: float, speed: float) -> None:
        self.seen = time
        self._measured = self._rear = rear  # as last reported, and filtered
        self._reported, self._bias = speed, 0.0  # the bias is what the gap does not bear out
        self._speed = self._smooth_speed = self._least_speed = max(speed, 0.0)
        self._acceleration = 0.0

    def offset_of(self, time: float, rear: float, speed: float) -> float:
        """Metres by which a report is nearer (negative) or further than this target can be."""
        unseen, (gentlest, quickest) = time - self.seen, _LAUNCHES
        gained = min(0.5 * quickest * unseen * unseen, 0.5 * speed * speed / gentlest)
        furthest = max(self._reported, self._speed) * unseen + gained
        travel = rear - self._measured
        return min(travel + GATE, 0.0) + max(travel - furthest - GATE, 0.0)

    def follow(self, time: float, rear: float, reported: float) -> None:
        step, jump = time - self.seen, reported - self._reported
        if step > DROPOUT:
            self._start(time, rear, reported)
            return
        impossible = abs(jump) > _SPEED_NOISE + HARDEST_BRAKING * step
        if impossible:
            self._bias += jump
        expected = self._rear + (reported - self._bias) * step
        self._rear, change = alpha_beta.correct(expected, rear, step, _BANDWIDTH)
        self._bias -= change
        self.seen, self._measured, self._reported = time, rear, reported
        if not impossible:
            too_high = self._bias > _BIAS_NOISE + _BIAS_SHARE * self._speed
            self._filter_speed(reported - self._bias if too_high else reported, step)

    def carried(self, now: float, driven: float) -> Lead:
        """As it is now, if it has braked on as it was."""
        gap = min(self._rear, self._measured + _LAG) - driven
        lead = Lead(gap, self._speed, self._acceleration)
        return braked(lead, max(-self._acceleration, 0.0), now - self.seen)

    def last_seen(self, driven: float) -> Lead:
        """Where it was and how fast, with none of the filters' lag in our favour."""
        return Lead(min(self._rear, self._measured) - driven, self._least_speed, self._acceleration)

    def _filter_speed(self, speed: float, step: float) -> None:
        expected = self._smooth_speed + self._acceleration * step
        self._smooth_speed, change = alpha_beta.correct(expected, speed, step, _BANDWIDTH)
        self._acceleration += change
        if abs(self._smooth_speed - speed) > _SPEED_NOISE + 2.0 * _LAG:
            # No car does this, so one of the two was wrong, and it says nothing of acceleration.
            self._smooth_speed, self._acceleration = speed, min(self._acceleration, 0.0)
        self._speed = max(min(self._smooth_speed, speed + _LAG), 0.0)
        self._least_speed = max(min(self._smooth_speed, speed), 0.0)
        if speed < STANDING and self._smooth_speed < 0.0:
            self._smooth_speed = self._acceleration = 0.0


def braked(lead: Lead, braking: float, seconds: float) -> Lead:
    moving = min(seconds, lead.speed / braking) if braking else seconds
    speed = max(lead.speed - braking * moving, 0.0)
    return Lead(lead.gap + 0.5 * (lead.speed + speed) * moving, speed, lead.acceleration)
