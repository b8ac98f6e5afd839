"""The stop lines ahead, each joined to the signal group that governs it."""

import math
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

from runtime.estimation.signal_group import SignalGroup
from runtime.estimation.stop_lines import place
from runtime.estimation.utc_clock import UtcClock
from runtime.model.beliefs import Position
from runtime.model.road import Road, StopLine
from runtime.model.samples import IntersectionMap, SignalState

CLOCK_TOLERANCE = 1.0  # s; a stamp can seem this far ahead because of the receiver's latency
_CLOCK_MEMORY = 10.0  # s for which a junction's quickest message shows how far its clock is ahead
_JITTER = 0.1  # s
_WELL_BEFORE = 2.0  # m
_SAME_LINE = 30.0  # m between two placings of one junction's stop line


@dataclass(frozen=True, slots=True, eq=False)
class Signal:
    line: StopLine
    group: SignalGroup


class SignalTracker:
    def __init__(self, road: Road, clock: UtcClock) -> None:
        self._route, self._clock = road.route, clock
        self.ahead: list[Signal] = []  # nearest first
        self.heard = -math.inf  # when the last message arrived
        self.changes = 0  # how often a plan's view of the lights has been overtaken
        self.future_stamps_until = -math.inf  # until when a roadside clock counts as ahead
        self._surveyed = road.stop_lines
        self._groups: dict[tuple[int, int], SignalGroup] = {}
        self._maps: dict[int, IntersectionMap] = {}
        self._mapped: dict[int, list[StopLine]] = {}
        self._passed: list[Signal] = []
        self._fast_clocks: dict[int, tuple[float, float]] = {}  # s ahead, and until when
        self._join()

    def receive(self, state: SignalState) -> None:
        self.heard = state.time
        group = self._groups.get((state.intersection, state.group))
        if group is None:
            return
        news = group.receive(state, self._made(state))
        if news and any(signal.group is group for signal in self.ahead[:2]):
            self.changes += 1

    def receive_map(self, junction: IntersectionMap) -> None:
        """Its stop lines replace those of the junction's last map, but never surveyed ones."""
        known = self._maps.get(junction.intersection)
        if known is not None and known.approaches == junction.approaches:
            return
        self._maps[junction.intersection] = junction
        lines = [line for line in place(self._route, junction) if not self._is_surveyed(line)]
        if lines and lines != self._mapped.get(junction.intersection):
            self._mapped[junction.intersection] = lines
            self._join()

    def pass_by(self, car: Position, *, backing: bool = False) -> None:
        """A line is passed when the rear of the interval is.

        Backing over it undoes that. So does a fix, but only one that puts the car well before it.
        """
        ahead, passed = self.ahead, self._passed
        while ahead and ahead[0].line.position < car.lower:
            passed.append(ahead.pop(0))
        before = car.lower if backing else car.estimate + _WELL_BEFORE
        while passed and passed[-1].line.position > before:
            ahead.insert(0, passed.pop())

    def _made(self, state: SignalState) -> float:
        """When a message was made. A clock that is ahead would hide that it came late."""
        arrival, lead = state.time, self._clock.lead_of(state.utc_of_hour, state.time)
        if lead is None:
            return self._clock.time_of(state.utc_of_hour, arrival)
        ahead, until = self._fast_clocks.get(state.intersection, (0.0, -math.inf))
        if arrival > until:
            ahead = 0.0
        if lead > max(ahead - _JITTER, CLOCK_TOLERANCE):
            ahead, self.future_stamps_until = max(ahead, lead), arrival + _CLOCK_MEMORY
            self._fast_clocks[state.intersection] = (ahead, self.future_stamps_until)
        return arrival + min(lead - ahead, 0.0)

    def _is_surveyed(self, line: StopLine) -> bool:
        return any(
            known.intersection == line.intersection
            and abs(known.position - line.position) < _SAME_LINE
            for known in self._surveyed
        )

    def _join(self) -> None:
        # The guard remembers its choices by signal, so those that stay must stay the same objects.
        known = {signal.line: signal for signal in self.ahead}
        behind = self._passed[-1].line.position if self._passed else -math.inf
        lines = sorted(chain(self._surveyed, *self._mapped.values()), key=attrgetter("position"))
        signals = [known.get(line) or Signal(line, self._group_of(line)) for line in lines]
        self._passed = [signal for signal in signals if signal.line.position <= behind]
        self.ahead = signals[len(self._passed) :]
        self.changes += 1

    def _group_of(self, line: StopLine) -> SignalGroup:
        return self._groups.setdefault((line.intersection, line.group), SignalGroup())
