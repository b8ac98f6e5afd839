"""The stop lines ahead, each joined to the signal group that governs it."""

import math
from dataclasses import dataclass

from runtime.estimation.signal_group import SignalGroup
from runtime.estimation.stop_lines import place
from runtime.estimation.utc_clock import UtcClock
from runtime.road import Road, StopLine
from runtime.samples import IntersectionMap, SignalState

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
        self._signals: list[Signal] = []
        self._groups: dict[tuple[int, int], SignalGroup] = {}
        self._mapped: dict[int, IntersectionMap] = {}
        self._rear = -math.inf
        self._add(road.stop_lines)

    def receive(self, state: SignalState) -> None:
        self.heard = state.time
        group = self._groups.get((state.intersection, state.group))
        if group is None:
            return
        news = group.receive(state, self._clock.time_of(state.utc_of_hour, state.time))
        if news and any(signal.group is group for signal in self.ahead[:2]):
            self.changes += 1

    def receive_map(self, junction: IntersectionMap) -> None:
        """Add its stop lines. One that is known already, as from a survey, stays where it is."""
        known = self._mapped.get(junction.intersection)
        if known is not None and known.approaches == junction.approaches:
            return
        self._mapped[junction.intersection] = junction
        self._add(tuple(line for line in place(self._route, junction) if not self._has(line)))

    def pass_by(self, rear: float) -> None:
        """A line is passed when the rear of the interval is, and stays so."""
        self._rear = rear
        while self.ahead and self.ahead[0].line.position < rear:
            del self.ahead[0]

    def _has(self, line: StopLine) -> bool:
        return any(
            known.line.intersection == line.intersection
            and abs(known.line.position - line.position) < _SAME_LINE
            for known in self._signals
        )

    def _add(self, lines: tuple[StopLine, ...]) -> None:
        for line in lines:
            group = self._groups.setdefault((line.intersection, line.group), SignalGroup())
            self._signals.append(Signal(line, group))
            if line.position >= self._rear:
                self.ahead.append(self._signals[-1])
                self.changes += 1
        self.ahead.sort(key=lambda signal: signal.line.position)
