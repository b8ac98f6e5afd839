"""Stop, hold and launch, as a state machine.

DRIVING -> STOPPING -> HOLDING -> LAUNCHING -> DRIVING
                          |         ^    |
                          v         |    v
                       CLAMPING ----+  STALLED, until RESUME
"""

from enum import Enum
from typing import NamedTuple

from runtime.model.beliefs import AT_REST

BACKWARDS = -0.01  # m/s
_CREEPING = 2.0 * AT_REST  # m/s


class Stage(Enum):
    DRIVING = "driving"
    STOPPING = "stopping"  # crawling to rest
    HOLDING = "holding"  # as lightly as the road allows, so that a launch is prompt
    CLAMPING = "clamping"  # holding hard: the car has rolled, or the driver's foot hid the slope
    LAUNCHING = "launching"  # asked to move off, and not yet seen to
    STALLED = "stalled"  # it did not move off, most likely under the maker's auto-hold


AT_A_STAND = (Stage.HOLDING, Stage.CLAMPING, Stage.STALLED)


class Cues(NamedTuple):
    velocity: float  # m/s; negative backwards
    stand: bool = False  # the plan or the guard wants the car at rest
    driver_brakes: bool = False
    resumed: bool = False  # the driver has pressed RESUME
    tried_enough: bool = False  # a launch has asked for all that a hill can take, for long enough


def next_stage(stage: Stage, cues: Cues) -> Stage:
    velocity, moving = cues.velocity, cues.velocity >= AT_REST
    if cues.driver_brakes or (stage is Stage.CLAMPING and velocity <= BACKWARDS):
        return Stage.CLAMPING
    if stage is Stage.STALLED and not cues.resumed and BACKWARDS < velocity < AT_REST:
        return Stage.STALLED
    if not cues.stand:
        if moving:
            return Stage.DRIVING
        return Stage.STALLED if cues.tried_enough and not cues.resumed else Stage.LAUNCHING
    rolls = velocity <= BACKWARDS or (stage in AT_A_STAND and velocity > _CREEPING)
    if rolls or stage is Stage.CLAMPING:
        return Stage.CLAMPING
    return Stage.STOPPING if moving and stage not in AT_A_STAND else Stage.HOLDING
