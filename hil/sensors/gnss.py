"""A 1 Hz receiver whose error lies along the route."""

import math
import random

from hil.faults import ActiveFaults
from hil.sensors.delay_line import DelayLine
from hil.tables.car import GnssError
from hil.world.interface import Truth
from runtime.model.geodesy import moved
from runtime.model.route import Route
from runtime.model.samples import CYCLE, Fix

PERIOD = 1.0  # s
_EVERY = round(PERIOD / CYCLE)
_ROUNDING = 0.005  # m of the bound, left for the digits that NMEA drops
_COURSE_FROM = 0.5  # m/s; a receiver at rest knows no course


class BoundedError:
    """Uniform within the bound. Correlation comes from a Gauss-Markov process underneath."""

    def __init__(self, settings: GnssError, chance: random.Random) -> None:
        self._bound = max(settings.bound - _ROUNDING, 0.0)
        time_constant = settings.correlation_time
        self._memory = math.exp(-PERIOD / time_constant) if time_constant else 0.0
        self._chance = chance
        self._state = chance.gauss(0.0, 1.0)

    def draw(self) -> float:
        """The error, in metres, one period after the last."""
        fresh = self._chance.gauss(0.0, math.sqrt(1.0 - self._memory**2))
        self._state = self._memory * self._state + fresh
        return self._bound * math.erf(self._state / math.sqrt(2.0))


class Receiver:
    def __init__(self, route: Route, settings: GnssError, seed: int, utc_at_zero: float) -> None:
        self._route, self._utc_at_zero = route, utc_at_zero
        self._error = BoundedError(settings, random.Random(f"gnss {seed}"))
        self._chance = random.Random(f"gnss faults {seed}")
        self._line: DelayLine[Fix] = DelayLine()
        self._settings, self._timing = settings, random.Random(f"gnss timing {seed}")

    def read(self, cycle: int, truth: Truth, faults: ActiveFaults) -> list[Fix]:
        if cycle % _EVERY == 0:
            fix = self._fix(truth, faults)  # also when lost, so that a fault shifts no later error
            if not self._lost(faults):
                delay = self._settings.latency + self._settings.jitter * self._timing.random()
                self._line.send(fix, delay + faults.amount("gnss_latency"))
        return self._line.arrivals(truth.time)

    def _lost(self, faults: ActiveFaults) -> bool:
        garbled = self._chance.random() < faults.amount("gnss_line_noise")
        return garbled or "gnss_outage" in faults.kinds or "gnss_unplugged" in faults.kinds

    def _fix(self, truth: Truth, faults: ActiveFaults) -> Fix:
        error = self._error.draw() * (faults.amount("gnss_spell") or 1.0)
        position = truth.position + error + faults.amount("gnss_jump")
        stamp = self._utc_at_zero + truth.time + faults.amount("gnss_time_step")
        for fault in faults.kinds.get("gnss_drift", ()):
            position += fault.amount * (truth.time - fault.at)
        course, aside = self._route.course_at(position), faults.amount("off_route")
        east, north = math.cos(math.radians(course)), -math.sin(math.radians(course))
        return Fix(
            truth.time,
            *moved(self._route.point_at(position), aside * east, aside * north),
            utc_of_day=stamp % 86_400.0,
            course=course if truth.speed > _COURSE_FROM else None,
        )
