"""The optimum that belongs to a simulated drive: same road, lead, finish and arrival time."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ecodrive.bench.optimum.course import Closure, Course, EnergyModel, Path
from ecodrive.bench.optimum.search import Optimum, find_optimum
from hil.drive import Drive
from hil.scenario import Scenario
from hil.world.interface import Signal, World
from hil.world.plant import PlantWorld
from runtime.model.road import StopLine
from runtime.model.samples import CYCLE, Phase


def optimum_for(
    scenario: Scenario, drive: Drive, model: EnergyModel | None = None
) -> Optimum | None:
    """On the plant's own energy model, unless another is given."""
    course = course_of(PlantWorld(scenario), drive)
    return find_optimum(course, model or scenario.vehicle.powertrain)


def course_of(world: World, drive: Drive) -> Course:
    """Where the road has several speed limits, the highest holds for all of it."""
    trace = drive.trace
    arrival = float(trace["t"][-1])
    lights = zip(world.road.stop_lines, world.signals, strict=True)
    return Course(
        finish=float(trace["s"][-1]),
        arrival=arrival,
        speed_limit=max(limit.speed for limit in world.road.limits),
        initial_speed=float(trace["v"][0]),
        closures=tuple(closure for light in lights for closure in _closures(*light, arrival)),
        lead=Path(trace["t"], trace["lead_s"], trace["lead_v"]),
        driven=Path(trace["t"], trace["s"], trace["v"]),
    )


def _closures(line: StopLine, signal: Signal, until: float) -> Iterator[Closure]:
    times = np.arange(0.0, until + CYCLE, CYCLE).tolist()
    for green, span in groupby(times, lambda time: signal.phase_at(time) is Phase.GREEN):
        if not green:
            closed = list(span)
            yield Closure(line.position, closed[0], closed[-1])
    if line.cross_by is not None:
        yield Closure(line.position, line.cross_by, math.inf)
