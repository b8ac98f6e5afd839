"""Fixed, actuated and recorded lights, and the faults that upset any light's timing."""

import random
from bisect import bisect_right
from collections.abc import Iterable, Sequence

from hil.faults import Fault
from hil.tables.traffic import LightSettings
from hil.world.interface import Signal
from hil.world.recorded import SignalRow, read_signal
from runtime.errors import InputError
from runtime.model.samples import Phase, PhaseTiming

ANNOUNCED_PHASES = 7  # the present one and two whole cycles
FURTHEST_ANNOUNCED = 1700.0  # s; SPaT counts within the hour, so later times would read as past
_INSTANT = 1e-6  # s
_CYCLE = (Phase.GREEN, Phase.YELLOW, Phase.RED)
# Of the extension, drawn evenly and then cut to 0 and 1. As at the recorded junction in Antwerp,
# about one phase in five gaps out at once, and one in four runs to its maximum.
_EXTENDED = (-0.35, 1.45)


class FixedCycle:
    """Phases that repeat for ever, announced truthfully."""

    def __init__(self, phases: Iterable[tuple[Phase, float]], offset: float) -> None:
        """`phases` come with their durations; at t = 0 the cycle is `offset` seconds old."""
        self._offset = offset + _INSTANT / 10  # a change that is due on a cycle happens in it
        self._ends: list[tuple[Phase, float]] = []
        self._cycle = 0.0
        for phase, duration in phases:
            if duration > 0.0:
                self._cycle += duration
                if self._ends and self._ends[-1][0] is phase:
                    self._ends.pop()
                self._ends.append((phase, self._cycle))
        if len(self._ends) > 1 and self._ends[0][0] is self._ends[-1][0]:
            self._join_last_phase_to_first()

    @classmethod
    def of(cls, light: LightSettings) -> "FixedCycle":
        return cls(zip(_CYCLE, light.durations, strict=True), light.offset)

    def phase_at(self, time: float) -> Phase:
        age = (time + self._offset) % self._cycle
        for phase, end in self._ends:
            if age < end:
                return phase
        return self._ends[0][0]

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        if len(self._ends) == 1:
            return [PhaseTiming(self._ends[0][0], FURTHEST_ANNOUNCED, None)]
        timings: list[PhaseTiming] = []
        cycle_start = -((time + self._offset) % self._cycle)
        while True:
            for phase, end in self._ends:
                remaining = cycle_start + end
                if remaining > FURTHEST_ANNOUNCED:
                    return [*timings, PhaseTiming(phase, FURTHEST_ANNOUNCED, None)]
                if remaining > 0.0:
                    timings.append(PhaseTiming(phase, remaining, remaining))
                    if len(timings) == ANNOUNCED_PHASES:
                        return timings
            cycle_start += self._cycle

    def _join_last_phase_to_first(self) -> None:
        self._ends.pop()
        carried = self._cycle - self._ends[-1][1]
        self._ends = [(phase, end + carried) for phase, end in self._ends]
        self._offset += carried


class Actuated:
    """Each green and each red runs on at random. Its end is announced only at short notice."""

    def __init__(self, light: LightSettings, chance: random.Random) -> None:
        self._light, self._chance = light, chance
        self._starts = [-(light.offset % light.cycle) - light.cycle]  # s, of each phase in turn

    def phase_at(self, time: float) -> Phase:
        return _CYCLE[self._index(time) % len(_CYCLE)]

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        light, index = self._light, self._index(time)
        kind, (start, end) = index % len(_CYCLE), self._starts[index : index + 2]
        if _CYCLE[kind] is Phase.YELLOW or end - time <= light.notice:
            return [PhaseTiming(_CYCLE[kind], end - time, end - time)]
        least = start + light.durations[kind] - time
        return [PhaseTiming(_CYCLE[kind], max(least, light.notice), least + light.extension)]

    def _index(self, time: float) -> int:
        starts = self._starts
        while starts[-1] <= time:
            kind = (len(starts) - 1) % len(_CYCLE)
            share = min(max(self._chance.uniform(*_EXTENDED), 0.0), 1.0)
            extension = 0.0 if _CYCLE[kind] is Phase.YELLOW else share * self._light.extension
            starts.append(starts[-1] + self._light.durations[kind] + extension)
        return max(bisect_right(starts, time) - 1, 0)


class Replayed:
    """Shows and announces what a recording says. Each row holds until the next."""

    def __init__(self, rows: Sequence[SignalRow], offset: float) -> None:
        self._rows, self._offset = rows, offset + _INSTANT

    def phase_at(self, time: float) -> Phase:
        return self._row(time).phase

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        row, now = self._row(time), time + self._offset
        least, most = (
            None if end is None else min(max(end - now, 0.0), FURTHEST_ANNOUNCED)
            for end in (row.earliest_end, row.latest_end)
        )
        return [PhaseTiming(row.phase, least, most)]

    def _row(self, time: float) -> SignalRow:
        after = bisect_right(self._rows, time + self._offset, key=lambda row: row.time)
        return self._rows[max(after - 1, 0)]


def signals_of(lights: Iterable[LightSettings], seed: int) -> list[Signal]:
    """Lights that share an intersection and a group, as on laps, draw the same extensions."""
    signals: list[Signal] = []
    numbers: dict[object, int] = {}
    for number, light in enumerate(lights):
        name = number if light.intersection is None else (light.intersection, light.group)
        signals.append(_signal_of(light, f"light {numbers.setdefault(name, number)} {seed}"))
    return signals


def _signal_of(light: LightSettings, seed: str) -> Signal:
    if light.recording is None:
        return Actuated(light, random.Random(seed)) if light.extension else FixedCycle.of(light)
    rows = read_signal(light.recording)
    if not rows[0].time - 1.0 <= light.offset <= rows[-1].time:
        raise InputError(
            f"{light.recording}: runs from {rows[0].time:g} to {rows[-1].time:g} s, "
            f"so the light's offset cannot be {light.offset:g}"
        )
    return Replayed(rows, light.offset)


class _Retimed:
    """A light whose clock, at `start`, stands still for `pause` or skips ahead by `-pause`."""

    def __init__(self, light: Signal, start: float, pause: float, *, announced: bool) -> None:
        self._light, self._start, self._pause, self._announced = light, start, pause, announced

    def phase_at(self, time: float) -> Phase:
        return self._light.phase_at(self._clock(time))

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        timings = self._light.announcement(self._clock(time))
        still_paused = self._start + self._pause - time
        if self._announced and time >= self._start and still_paused > 0.0:
            return [_later(timing, still_paused) for timing in timings]
        return timings

    def _clock(self, time: float) -> float:
        return time if time < self._start else max(time - self._pause, self._start)


def with_faults(lights: Iterable[Signal], faults: Iterable[Fault]) -> list[Signal]:
    """The lights as they will really run."""
    upset = list(lights)
    for fault in sorted(faults, key=lambda fault: fault.at):
        for index, light in enumerate(upset):
            if fault.concerns(index):
                upset[index] = _with_fault(light, fault)
    return upset


def _with_fault(light: Signal, fault: Fault) -> Signal:
    if fault.kind == "early_yellow" and (green := _span(light, fault.at, Phase.GREEN)):
        # A green that has not begun is cut short in its middle, not skipped.
        start = fault.at if green[0] == fault.at else sum(green) / 2.0
        return _Retimed(light, start, start - green[1] - _INSTANT, announced=False)
    if fault.kind == "late_green" and (red := _span(light, fault.at, Phase.RED)):
        return _Retimed(light, red[1] - _INSTANT, fault.amount, announced=False)
    if fault.kind == "timing_change" and (span := _span(light, fault.at, Phase.GREEN, Phase.RED)):
        start, end = span[0] + _INSTANT, span[1]
        return _Retimed(light, start, max(fault.amount, start - end), announced=True)
    return light


def _span(light: Signal, time: float, *phases: Phase) -> tuple[float, float] | None:
    """From when to when, at or after `time`, the light next shows one of `phases`."""
    start = time
    for timing in light.announcement(time):
        if timing.min_remaining is None:
            break
        end = time + timing.min_remaining
        if timing.phase in phases:
            return start, end
        start = end
    return None


def _later(timing: PhaseTiming, seconds: float) -> PhaseTiming:
    earliest, latest = (
        None if remaining is None else min(remaining + seconds, FURTHEST_ANNOUNCED)
        for remaining in (timing.min_remaining, timing.max_remaining)
    )
    return PhaseTiming(timing.phase, earliest, latest)
