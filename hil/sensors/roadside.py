"""The roadside units, which broadcast each light's timing.

A sound unit's messages are given as samples. A faulty unit's are given as bytes, since the question
is then what the runtime's decoder makes of them.
"""

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hil.faults import ActiveFaults, Fault
from hil.sensors.delay_line import DelayLine
from hil.wires.spat import encode_map, encode_spat
from hil.world.interface import Signal, Truth
from runtime.io.packets import V2xDatagram
from runtime.io.v2x.decoder import V2xDecoder
from runtime.model.geodesy import moved
from runtime.model.road import StopLine
from runtime.model.route import Route
from runtime.model.samples import (
    CYCLE,
    Approach,
    Fix,
    IntersectionMap,
    Phase,
    PhaseTiming,
    Sample,
    SignalState,
)

NEAR = 250.0  # m
HEARD_BEHIND = 60.0  # m
NEAR_EVERY = 5  # cycles: 10 Hz, as from a light's own radio
FAR_EVERY = 25  # cycles: 2 Hz, as when its timing is relayed; MAP too
LANE_WIDTH = 3.25  # m

_LONG_GREEN = PhaseTiming(Phase.GREEN, 60.0, 60.0)
_OTHER_GROUP = 128  # added to a light's own, for the lane beside it
_IN_THE_BYTES = frozenset({"spat_stuck", "spat_invalid", "spat_no_minute", "route_off_lane"})


class Roadside:
    def __init__(
        self,
        lines: Sequence[StopLine],
        signals: Sequence[Signal],
        seed: int,
        utc_at_zero: float,
        route: Route | None = None,
        periods: Sequence[float] = (),
    ) -> None:
        """Without a `route`, it sends no MAP. `periods` are the lights' own, in seconds."""
        self._every = {
            index: NEAR_EVERY * round(period / (NEAR_EVERY * CYCLE))
            for index, period in enumerate(periods)
        }
        self._lines, self._signals, self._utc_at_zero = lines, signals, utc_at_zero
        self._route, self._positions = route, [line.position for line in lines]
        self._chance = random.Random(f"spat {seed}")
        self._air: DelayLine[SignalState | V2xDatagram] = DelayLine()
        self._stuck: dict[int, tuple[float, Sequence[PhaseTiming]]] = {}  # by light: when, on what

    def read(
        self, cycle: int, truth: Truth, faults: ActiveFaults
    ) -> Sequence[SignalState | V2xDatagram]:
        if cycle % NEAR_EVERY == 0:
            first = bisect_left(self._positions, truth.position - HEARD_BEHIND)
            near = bisect_right(self._positions, truth.position + NEAR)
            for index in range(first, len(self._positions) if cycle % FAR_EVERY == 0 else near):
                if cycle % self._every.get(index, NEAR_EVERY) == 0:
                    self._broadcast(index, cycle, truth.time, _faults_of(index, faults))
        return self._air.arrivals(truth.time)

    def _broadcast(self, index: int, cycle: int, time: float, faults: dict[str, float]) -> None:
        line = self._lines[index]
        if self._route and "route_off_lane" in faults and cycle % FAR_EVERY == 0:
            junction = _two_lanes(self._route, line, faults["route_off_lane"])
            self._air.send(V2xDatagram(time, encode_map(junction)), 0.0)
        timings, delay = self._announcement(index, time, faults), self._delay(faults)
        if not timings or delay is None:
            return
        utc = (self._utc_at_zero + time + faults.get("spat_clock", 0.0)) % 3600.0
        current, upcoming = timings[0], tuple(timings[1:])
        state = SignalState(time, line.intersection, line.group, utc, current, upcoming)
        self._air.send(state if _IN_THE_BYTES.isdisjoint(faults) else _bytes(state, faults), delay)

    def _announcement(
        self, index: int, time: float, faults: dict[str, float]
    ) -> Sequence[PhaseTiming]:
        if "spat_invalid" in faults:
            return [_LONG_GREEN]
        timings = self._signals[index].announcement(time)
        if "spat_stuck" not in faults:
            self._stuck.pop(index, None)
            return timings
        if timings and timings[0].phase is Phase.GREEN:
            self._stuck.setdefault(index, (time, timings))
        since, timings = self._stuck.get(index, (time, timings))
        return [_aged(timing, time - since) for timing in timings]

    def _delay(self, faults: dict[str, float]) -> float | None:
        """Seconds in the air; None for a message that is lost."""
        if not faults:
            return 0.0
        if self._chance.random() < faults.get("spat_loss", 0.0):
            return None
        scatter = faults.get("spat_reorder", 0.0) * self._chance.random()
        return faults.get("spat_delay", 0.0) + faults.get("spat_no_minute", 0.0) + scatter


class OnBoardUnit:
    """Decodes the bytes among the samples, for a drive that has no wires."""

    def __init__(self) -> None:
        self._decoder = V2xDecoder()

    def hear(self, arrivals: Iterable[Sample | V2xDatagram]) -> list[Sample]:
        samples: list[Sample] = []
        for arrival in arrivals:
            if isinstance(arrival, V2xDatagram):
                samples += self._decoder.decode(arrival)
                continue
            if isinstance(arrival, Fix):
                self._decoder.set_clock(arrival)
            samples.append(arrival)
        return samples


def as_surveyed(lines: Sequence[StopLine], faults: Iterable[Fault]) -> tuple[StopLine, ...]:
    """The lines that the runtime is told of. It must find the others in their MAP."""
    mapped = [fault for fault in faults if fault.kind == "route_off_lane"]
    return tuple(
        line
        for index, line in enumerate(lines)
        if not any(fault.concerns(index) for fault in mapped)
    )


def _faults_of(index: int, faults: ActiveFaults) -> dict[str, float]:
    """The summed size of each kind that concerns this light."""
    return {
        kind: sum(sizes)
        for kind, active in faults.kinds.items()
        if (sizes := [fault.amount for fault in active if fault.concerns(index)])
    }


def _bytes(state: SignalState, faults: dict[str, float]) -> V2xDatagram:
    states = [state]
    if "route_off_lane" in faults:
        other = state.group ^ _OTHER_GROUP
        states.append(replace(state, group=other, current=_LONG_GREEN, upcoming=()))
    valid, minute = "spat_invalid" not in faults, "spat_no_minute" not in faults
    return V2xDatagram(state.time, encode_spat(states, valid=valid, minute=minute))


def _aged(timing: PhaseTiming, seconds: float) -> PhaseTiming:
    """With the same ends, which may now lie in the past."""
    least, most = (None if end is None else end - seconds for end in timing[1:])
    return PhaseTiming(timing.phase, least, most)


def _two_lanes(route: Route, line: StopLine, offset: float) -> IntersectionMap:
    """The car's lane, `offset` metres to the right of the route, and the next lane over."""
    point, course = route.point_at(line.position), route.course_at(line.position)
    east, north = math.cos(math.radians(course)), -math.sin(math.radians(course))
    beside = offset - math.copysign(LANE_WIDTH, offset)
    lanes = (
        Approach(group, *moved(point, right * east, right * north), course)
        for group, right in ((line.group, offset), (line.group ^ _OTHER_GROUP, beside))
    )
    return IntersectionMap(0.0, line.intersection, tuple(lanes))
