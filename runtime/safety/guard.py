"""The guard: bounds on each request that keep the car able to stop, whatever is planned.

`stopping` has the rule, and docs/safety.md what it guarantees and assumes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from runtime.estimation.world_model import WorldModel
from runtime.model.beliefs import Position
from runtime.model.envelope import FELT_BRAKING, HAND_OVER_SPEEDS, Envelope
from runtime.model.road import Road
from runtime.safety.events import Event
from runtime.safety.light_rule import LightRule
from runtime.safety.speed_limiter import SpeedLimiter
from runtime.safety.stopping import motion_of
from runtime.safety.traffic_rule import TrafficRule

_LAST_METRES = HAND_OVER_SPEEDS[1] + 1.0  # m/s
_FIRMLY = -1.8  # m/s²
_ROLLED_BACK = 0.25  # m
_ROLLED_BACK_AT_A_START = 1.0  # m; a slow motor needs some of this, and the brakes are no quicker


class Bounds(NamedTuple):
    """Accelerations in m/s². Where floor and ceiling cross, the ceiling wins."""

    floor: float
    ceiling: float
    advised: float  # a ceiling to be approached within the jerk limit, so that the other is spared


class Guard:
    def __init__(self, road: Road, envelope: Envelope) -> None:
        self.reason = ""  # what bounds the request
        self.events: list[Event] = []  # the doubts and broken assumptions of the last cycle
        self.lights = LightRule()
        self.limiter = SpeedLimiter(road.limits, envelope)
        self._traffic = TrafficRule(envelope.lead_braking)
        self._route_end = road.route.length
        self._furthest = -math.inf  # m on the odometer

    def let_go(self) -> None:
        """For each cycle in which the driver has the car."""
        self.lights.let_go()
        self._traffic.let_go()
        self._furthest = -math.inf

    def bounds(
        self,
        world: WorldModel,
        car: Position,
        acting: Sequence[float],
        envelope: Envelope,
        likely: Envelope,
    ) -> Bounds:
        """`envelope` is what is counted on, and `likely` what is expected."""
        sure = min(envelope.braking / likely.braking, 1.0)
        motion = motion_of(world.speed, world.acceleration, acting, envelope, sure)
        gap = math.inf if world.ahead is None else world.ahead.last_seen.gap
        line = self.lights.line_to_stop_at(
            world.time, world.signals.ahead, car, motion, likely, gap
        )
        stops_by = car.upper + motion.needed + envelope.line_margin
        lead = self._traffic.for_lead(world.ahead, motion, likely)
        sight = self._traffic.for_sight(world.sight, motion)
        limited = self.limiter.ceiling(car, motion.speed, motion.most, acting[-1])
        ceiling, self.reason = min(
            (motion.ceiling(line - stops_by), "a stop line"),
            (motion.ceiling(self._route_end - stops_by), "the end of the route"),
            (lead.ceiling, "the vehicle ahead"),
            (sight.ceiling, "the end of the radar's sight"),
            (max(limited, self.lights.floor), "the speed limit"),  # which is never an emergency
        )
        self.events = [*self.lights.events, *lead.events, *sight.events]
        self.events += self._rolling(world.driven, launching=acting[-1] > 0.0)
        if ceiling > 0.0 and self.lights.floor > -math.inf:
            self.reason = "a light that is too close to stop at"
        advised = min(lead.advised, sight.advised)
        if motion.most < sure * FELT_BRAKING and motion.speed < _LAST_METRES:
            # The braking may dip here, too late for a plan to mend it.
            slack = line - stops_by - envelope.hand_over_distance(motion.speed)
            advised = min(advised, max(motion.advice(slack), _FIRMLY))
        return Bounds(self.lights.floor, ceiling, advised)

    def _rolling(self, driven: float, *, launching: bool) -> list[Event]:
        rolled = self._furthest - driven > (_ROLLED_BACK_AT_A_START if launching else _ROLLED_BACK)
        self._furthest = driven if rolled else max(self._furthest, driven)
        return [Event.ROLLING_BACK] if rolled else []
