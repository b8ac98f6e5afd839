"""From accelerations to a plan."""

from collections.abc import Sequence

from runtime.control.horizon import Start
from runtime.control.plan import STEP, Plan, Situation


def roll_out(situation: Situation, start: Start, accelerations: Sequence[float]) -> Plan:
    speeds, positions = [start.speed], [situation.position.estimate + start.travel]
    for acceleration in accelerations:
        positions.append(positions[-1] + (speeds[-1] + 0.5 * acceleration * STEP) * STEP)
        speeds.append(speeds[-1] + acceleration * STEP)
    return Plan(situation.time, tuple(accelerations), tuple(speeds), tuple(positions))
