"""The kinematics that the baseline planners share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from runtime.calibration import Actuator
from runtime.control.plan import STEP, Plan, Situation
from runtime.estimation.beliefs import Lead
from runtime.road import SpeedLimit
from runtime.samples import CYCLE


@dataclass(frozen=True, slots=True)
class Motion:
    position: float  # m
    speed: float  # m/s

    def after(self, acceleration: float, duration: float = STEP) -> "Motion":
        """Braking ends at rest: nothing rolls backwards."""
        if self.speed + acceleration * duration < 0.0:
            return Motion(self.position - 0.5 * self.speed**2 / acceleration, 0.0)
        speed = self.speed + acceleration * duration
        return Motion(self.position + 0.5 * (self.speed + speed) * duration, speed)


def settled_speed(situation: Situation, actuator: Actuator) -> float:
    """The speed that the car will have once the requests already sent have acted."""
    pending = 0.0
    for cycles, request in enumerate(reversed(situation.recent_requests)):
        acting_for = max(cycles * CYCLE - actuator.delay, 0.0)
        pending += request * CYCLE * math.exp(-acting_for / max(actuator.lag, CYCLE))
    return max(situation.speed + pending, 0.0)


def lead_after(lead: Lead, start: float, duration: float) -> Motion:
    """The lead's rear, seen from `start`. It may go on braking, but is not trusted to speed up."""
    now = Motion(start + lead.gap, max(lead.speed, 0.0))
    return now.after(min(lead.acceleration, 0.0), duration)


def limit_at(limits: Sequence[SpeedLimit], position: float) -> float:
    in_force = [limit.speed for limit in limits if limit.start <= position]
    return in_force[-1] if in_force else limits[0].speed


def plan_of(situation: Situation, accelerations: Iterable[float]) -> Plan:
    steps = tuple(accelerations)
    path = [Motion(situation.position.estimate, situation.speed)]
    for acceleration in steps:
        path.append(path[-1].after(acceleration))
    speeds = tuple(motion.speed for motion in path)
    return Plan(situation.time, steps, speeds, tuple(motion.position for motion in path))
