"""The road of one drive log, as far as the rig can stage it again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from offline_learning.recording import PERIOD, Recording
from runtime.model.envelope import Safety
from runtime.model.road import SpeedLimit, StopLine
from runtime.model.tuning import DEFAULT_TUNING, Tuning

Cycle = tuple[float, float, float]  # s of green, yellow and red

_GRADE_STEP = 25.0  # m
_OFTEN = 0.25  # of the time, for which a road with traffic had a lead


@dataclass(frozen=True, slots=True)
class LoggedRoad:
    start: float  # m along the route
    lines: tuple[StopLine, ...]  # that were passed
    limits: tuple[SpeedLimit, ...]
    flow_speed: float  # m/s
    cycles: Mapping[str, Cycle]  # of the fixed-time lights, by `junction_name`
    seconds: float = 0.0
    has_lead: bool = False
    grades: tuple[tuple[float, float], ...] = ()  # m, and the grade there
    tuning: Tuning = DEFAULT_TUNING
    safety: Safety = field(default_factory=Safety)


def road_of(
    recording: Recording, lines: Sequence[StopLine], cycles: Mapping[str, Cycle]
) -> LoggedRoad | None:
    """None for a car that never found its route."""
    places, setup = recording.estimate[np.isfinite(recording.estimate)], recording.setup
    if not len(places):
        return None
    start, end, road = float(places[0]), float(places.max()), setup.road
    passed = {round(line.position): line for line in lines if start < line.position < end}
    knots = np.arange(start, end, _GRADE_STEP).tolist() if road.route.heights else []
    return LoggedRoad(
        start,
        tuple(line for _, line in sorted(passed.items())),
        road.limits,
        road.flow_speed,
        cycles,
        seconds=PERIOD * len(places),
        has_lead=bool(np.isfinite(recording.gap).mean() > _OFTEN),
        grades=tuple((place, road.route.grade_at(place)) for place in knots),
        tuning=setup.tuning,
        safety=Safety(setup.envelope.lead_braking, setup.envelope.reaction_time),
    )
