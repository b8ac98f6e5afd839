"""The straight ways through the junctions of a V2X capture, each with its recorded SPaT."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hil.world.interface import PRE_ROLL
from hil.world.recorded import RecordedSignal
from runtime.io.v2x.capture import read_capture
from runtime.io.v2x.decoder import V2xDecoder
from runtime.model.geodesy import bearing, displacement, distance, wrapped
from runtime.model.samples import Approach, IntersectionMap, Phase, SignalState

RUN_UP = 250.0  # m to the first light
_STRAIGHT = 20.0  # degrees
_LONGEST_BLOCK = 1000.0  # m
_UNHURRIED = 9.0  # m/s, of the car by which a start time is judged
_ROOM = 5  # s of green that this car needs

Movement = tuple[int, int]  # an intersection, and a signal group


@dataclass(frozen=True, slots=True)
class RecordedRoad:
    name: str
    positions: tuple[float, ...]  # m, of its stop lines
    lights: tuple[list[SignalState], ...]  # for each, as decoded, at their Unix time of arrival

    def start_times(self) -> list[float]:
        """Unix times, a tenth apart, from which a slow car gets through within the recording."""
        first = max(states[0].time for states in self.lights) + PRE_ROLL
        last = min(states[-1].time for states in self.lights)
        lamps = [RecordedSignal(states, 0.0) for states in self.lights]
        starts: list[float] = np.arange(first, last, 0.1).tolist()
        return [start for start in starts if self._gets_through(lamps, start, last)]

    def _gets_through(self, lamps: list[RecordedSignal], time: float, end: float) -> bool:
        for lamp, block in zip(lamps, np.diff(self.positions, prepend=0.0).tolist(), strict=True):
            time += block / _UNHURRIED
            while not lamp.phase_at(time) is lamp.phase_at(time + _ROOM) is Phase.GREEN:
                time += 1.0
                if time > end:
                    return False
        return True


def roads_in(capture: Path) -> list[RecordedRoad]:
    """Junctions that lie in a row make one road."""
    states, through = _decode(capture)
    following = {movement: _next_after(movement, through) for movement in through}
    firsts = sorted(through.keys() - following.values())
    roads = []
    for movements in (list(_row(first, following)) for first in firsts):
        points = [_point(through[movement]) for movement in movements]
        positions = np.cumsum([RUN_UP, *map(distance, points, points[1:])]).tolist()
        name = ", ".join(f"{intersection}/{group}" for intersection, group in movements)
        roads.append(RecordedRoad(name, tuple(positions), tuple(states[m] for m in movements)))
    return roads


def _decode(capture: Path) -> tuple[dict[Movement, list[SignalState]], dict[Movement, Approach]]:
    """Each movement's states, and a lane for each one that was heard and goes straight on."""
    decoder, states = V2xDecoder(), defaultdict(list)
    through: dict[Movement, Approach] = {}
    for sample in (each for datagram in read_capture(capture) for each in decoder.decode(datagram)):
        if isinstance(sample, IntersectionMap):
            lanes = (each for each in sample.approaches if _aligned(each.exit_course, each.course))
            through |= {(sample.intersection, lane.group): lane for lane in lanes}
        else:
            states[sample.intersection, sample.group].append(sample)
    return states, {movement: lane for movement, lane in through.items() if movement in states}


def _next_after(movement: Movement, through: dict[Movement, Approach]) -> Movement | None:
    here = through[movement]
    ahead = {
        other: distance(_point(here), _point(there))
        for other, there in through.items()
        if other[0] != movement[0]
        and _aligned(there.course, here.course)
        and _aligned(bearing(*displacement(_point(here), _point(there))), here.course)
    }
    nearest = min(ahead, key=ahead.__getitem__, default=None)
    return nearest if nearest and ahead[nearest] < _LONGEST_BLOCK else None


def _row(
    movement: Movement | None, following: dict[Movement, Movement | None]
) -> Iterator[Movement]:
    while movement:
        yield movement
        movement = following[movement]


def _aligned(course: float | None, other: float) -> bool:
    return course is not None and abs(wrapped(course - other)) < _STRAIGHT


def _point(approach: Approach) -> tuple[float, float]:
    return approach.latitude, approach.longitude
