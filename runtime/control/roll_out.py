"""The car's motion under known accelerations: those already sent, and those of a plan."""

from collections.abc import Sequence

import numpy as np

from runtime.actuator import Actuator
from runtime.control.horizon import Start
from runtime.control.plan import STEP, Plan, Situation
from runtime.samples import CYCLE


def delayed_start(situation: Situation, actuator: Actuator) -> Start:
    """Where the requests already sent will take the car, before a new one can act."""
    ages = CYCLE * np.arange(len(situation.recent_requests) - 0.5, 0.0, -1.0)
    still_to_come = np.exp(-np.maximum(ages - actuator.delay, 0.0) / max(actuator.lag, 1e-3))
    now = max(situation.speed, 0.0)
    speed = max(now + CYCLE * float(still_to_come @ situation.recent_requests), 0.0)
    time = actuator.delay + actuator.lag
    return Start(time, 0.5 * (now + speed) * time, speed)


def roll_out(situation: Situation, start: Start, accelerations: Sequence[float]) -> Plan:
    speeds, positions = [start.speed], [situation.position.estimate + start.travel]
    for acceleration in accelerations:
        positions.append(positions[-1] + (speeds[-1] + 0.5 * acceleration * STEP) * STEP)
        speeds.append(speeds[-1] + acceleration * STEP)
    return Plan(situation.time, tuple(accelerations), tuple(speeds), tuple(positions))
