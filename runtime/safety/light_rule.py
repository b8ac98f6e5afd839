"""The guard's rule for stop lines. Times are seconds from now.

A red crossing is ruled out while one of three things is sure: the car can stop before the line;
it passes before red at its present speed; or it can be at rest before red. A line is open only
while the second or the third holds with time to spare. When it closes, the guard takes a way that
is sure and keeps to it. Only a light that changes without notice can leave none.
"""

import math
from collections.abc import Sequence
from enum import Enum

from runtime.estimation.promise import Promise
from runtime.estimation.signals import Signal
from runtime.model.beliefs import AT_REST, Position
from runtime.model.envelope import Envelope
from runtime.safety.events import Event
from runtime.safety.stopping import ONSET, Motion

_LAUNCH = 1.0  # m/s² that a car on green is given the chance to gain
_LAUNCH_TO = 4.0  # m/s
_CRAWL = 1.0  # m/s, below which planners are never told to go on
_EASY_STOP = 1.5  # stopping distances, within which a stop is harsh
_SPARE = 0.5  # s before red that a car going on may not brake away
_REACH = 3.0  # stopping distances, plus the metres below: no line further on can matter
_NEAR = 30.0  # m


class Choice(Enum):
    OPEN = "open"  # green, and for long enough
    STOP = "stop"
    GO = "go"  # not open, but too close to stop
    TOO_LATE = "too late"  # a stop, though it will most likely end past the line


class LightRule:
    def __init__(self) -> None:
        self.committed: set[Signal] = set()  # too close to stop at
        self.floor = -math.inf  # m/s², the hardest braking that still beats each red
        self.events: list[Event] = []
        self._choices: dict[Signal, Choice] = {}
        self._short_of: set[Signal] = set()  # not green while the car was most likely before them

    def let_go(self) -> None:
        """The driver has the car, and answers for the lines that it passes."""
        self._choices.clear()
        self._short_of.clear()

    def line_to_stop_at(
        self,
        now: float,
        signals: Sequence[Signal],
        car: Position,
        motion: Motion,
        likely: Envelope,
        gap: float = math.inf,  # m to the lead
    ) -> float:
        """Choose for each light in turn. `likely` is how the car is expected to brake."""
        before, self._choices = self._choices, {}
        self.events = [Event.LINE_OVERRUN] if self._has_overrun(now, before, car, motion) else []
        self._short_of, stopping = set(), self._short_of
        self.committed, self.floor = set(), -math.inf
        for signal in signals:
            line, promise = signal.line.position, signal.group.promise
            room = line - motion.envelope.line_margin - car.upper
            if room > _REACH * motion.needed + _NEAR:
                break
            if is_open(promise, now, line - car.lower, motion):
                choice = Choice.OPEN
            elif before.get(signal) in (Choice.STOP, Choice.TOO_LATE):
                choice = Choice.STOP
            else:
                choice = stop_or_go(line, promise.red_from - now, car, motion, likely, gap)
            self._choices[signal] = choice
            if choice is Choice.TOO_LATE:
                self.events.append(Event.CANNOT_STOP)
            if choice in (Choice.STOP, Choice.TOO_LATE):
                green = promise.open_until > -math.inf and now <= promise.expires
                short = car.estimate <= line or signal in stopping
                self._short_of = {signal} if short and not green else set()
                return line
            if choice is Choice.GO:
                self.floor = max(
                    self.floor, _floor(promise.red_from - now, line - car.lower, motion)
                )
            if choice is Choice.GO or (room < motion.needed and motion.speed > _CRAWL):
                self.committed.add(signal)
        return math.inf

    def _has_overrun(
        self, now: float, choices: dict[Signal, Choice], car: Position, motion: Motion
    ) -> bool:
        """At rest, the estimate wanders with the fixes, so only the lower bound counts then."""
        front = car.estimate if motion.speed >= AT_REST else car.lower
        return any(front > signal.line.position for signal in self._short_of) or any(
            choice is Choice.GO
            and car.estimate < signal.line.position
            and now > signal.group.promise.red_from + ONSET
            for signal, choice in choices.items()
        )


def is_open(promise: Promise, now: float, way: float, motion: Motion) -> bool:
    """`way` is the most metres that may lie between the car and the line."""
    time, speed = promise.open_until - now, motion.kept_speed
    if now > promise.expires or time <= 0.0:
        return False
    if time == math.inf or speed * time >= way:
        return True
    gained = min(max(_LAUNCH_TO - speed, 0.0), 0.5 * _LAUNCH * time)
    at_rest = now + motion.envelope.stopping_time(motion.speed, motion.most)
    return (speed + 0.5 * gained) * time >= way and at_rest + ONSET <= promise.red_from


def _floor(red_in: float, way: float, motion: Motion) -> float:
    """Braking may take half of the speed that the car can spare, within a reaction time."""
    if red_in <= _SPARE:
        return 0.0
    spare_speed = max(motion.speed - way / (red_in - _SPARE), 0.0)
    return -0.5 * spare_speed / motion.envelope.reaction_time


def stop_or_go(
    line: float,
    red_in: float,
    car: Position,
    motion: Motion,
    likely: Envelope,
    gap: float = math.inf,
) -> Choice:
    """For a line that has just closed, or one that the car is going on through."""
    envelope, speed = motion.envelope, motion.speed
    room = line - envelope.line_margin - car.upper
    way, before_red = line - car.lower, motion.kept_speed * max(red_in, 0.0)
    if room >= motion.needed:
        # A lead that brakes can hold the car back, at worst so that it stops just on the line.
        held_back = 0.5 * speed / envelope.braking if gap < way + motion.needed else 0.0
        easy_to_go = before_red - motion.kept_speed * (_SPARE + held_back) >= way
        return Choice.GO if easy_to_go and room < _EASY_STOP * motion.needed else Choice.STOP
    if before_red >= way:
        return Choice.GO
    if envelope.stopping_time(speed, motion.most) <= red_in or speed < _CRAWL:
        return Choice.STOP
    # Nothing is sure, so it takes the way with more metres to spare by the best estimates.
    distance = line - car.estimate
    spare_stopping = distance - likely.stopping_distance(speed, motion.most)
    if before_red - distance > spare_stopping:
        return Choice.GO
    return Choice.STOP if spare_stopping >= 0.0 else Choice.TOO_LATE
