"""Virtual lights and a virtual lead around a real car, placed by its GNSS. No I/O."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

from hil.faults import ActiveFaults
from hil.scenario import Scenario, stop_lines_of
from hil.sensors.car import RADAR_EVERY, read_radar
from hil.sensors.gnss import PERIOD, BoundedError
from hil.sensors.roadside import Roadside
from hil.world.interface import Signal, Truth
from hil.world.judge import Judge
from hil.world.lights import signals_of, with_faults
from hil.world.traffic import Traffic
from runtime.io.packets import V2xDatagram
from runtime.model.road import Road
from runtime.model.samples import CYCLE, Fix, Sample, WheelSpeed
from runtime.model.setup import GnssSettings

PRECISE_BOUND = 0.1  # m of the scenario's bound, left for a precise fix's own error
REACH = 50.0  # m from the expected position within which a fix is sought on the route
SETTLING = 0.5  # s over which a fix's correction is spread, so that the gap never jumps
FIX_STALE = 3.0  # s, after which the rig no longer knows where the car is, and falls silent


class TrackedWorld:
    """A `World` whose car is real, so that no acceleration of ours moves it."""

    def __init__(self, scenario: Scenario, road: Road, start: Truth, seed: int) -> None:
        self.road = replace(road, stop_lines=stop_lines_of(scenario))
        lights = signals_of(scenario.lights, seed)
        self.signals: Sequence[Signal] = with_faults(lights, scenario.faults)
        self.finish_position = scenario.finish_position
        self.truth = start
        self.measured = (start.position, start.speed)  # where the car is at the next `advance`
        if (lead := scenario.lead) is not None and not lead.appears:
            # Such a lead is placed from s = 0, where a real car seldom stands.
            scenario = replace(scenario, lead=replace(lead, gap=lead.gap + start.position))
        self._traffic = Traffic(scenario, self.signals, seed)

    def advance(self, time: float, acceleration: float, faults: ActiveFaults) -> Truth:
        position, speed = self.measured
        lead_position, lead_speed = self._traffic.advance(time, position, speed, faults)
        self.truth = Truth(
            time,
            position,
            speed,
            lead_position=lead_position,
            lead_speed=lead_speed,
            collided=lead_position is not None and lead_position <= position,
        )
        return self.truth


class VirtualTraffic:
    """Follows the car by its measured speed, corrected by its fixes.

    The scenario stands at t = 0 until the driver first engages.
    """

    def __init__(self, scenario: Scenario, road: Road, gnss: GnssSettings, seed: int) -> None:
        self.judge: Judge | None = None  # from the first engagement
        self._scenario, self._road, self._gnss, self._seed = scenario, road, gnss, seed
        added = replace(scenario.gnss, bound=max(scenario.gnss.bound - PRECISE_BOUND, 0.0))
        self._error = BoundedError(added, random.Random(f"gnss {seed}"))
        self._faults = ActiveFaults(scenario.faults)
        self._position: float | None = None
        self._correction = self._speed = 0.0
        self._fix_age = math.inf
        self._utc = 0.0  # s since midnight, by the receiver: the runtime trusts no other clock
        self._last_degraded = -math.inf
        self._cycle = 0
        self._first_cycle = 0

    def receive(self, fix: Fix) -> float:
        """Gives the fix's position on the route."""
        position = self._road.route.project(
            fix.latitude, fix.longitude, near=self._position, reach=REACH, course=fix.course
        ).position
        bumper = position + self._gnss.antenna_offset + self._speed * self._gnss.latency
        if self._position is None:
            self._position = bumper
        self._correction, self._fix_age = bumper - self._position, 0.0
        if fix.utc_of_day is not None:
            self._utc = fix.utc_of_day + self._gnss.latency
        return position

    def degraded(self, fix: Fix, position: float) -> Fix | None:
        """A precise fix with the scenario's error along the route, once a second; else None."""
        if not fix.precise or fix.time - self._last_degraded < 0.95 * PERIOD:
            return None
        self._last_degraded = fix.time
        latitude, longitude = self._road.route.point_at(position + self._error.draw())
        return replace(fix, latitude=latitude, longitude=longitude, accuracy=None, precise=False)

    def step(self, speed: float, engaged: bool) -> list[Sample | V2xDatagram]:
        """Advance one cycle. Gives the radar's and the roadside's samples."""
        self._cycle += 1
        self._fix_age += CYCLE
        if self._position is None:
            return []
        shift = self._correction * CYCLE / SETTLING
        self._position += speed * CYCLE + shift
        self._correction -= shift
        self._speed = speed
        samples = self._play(self._position, engaged)
        self._utc += CYCLE
        return samples if self._fix_age < FIX_STALE else []

    def _play(self, position: float, engaged: bool) -> list[Sample | V2xDatagram]:
        if self.judge is None:
            self._set_the_stage(Truth(0.0, position, self._speed), engaged)
        time = (self._cycle - self._first_cycle) / 50
        if self.judge is not None:
            self._faults.advance(time)
        self._world.measured = (position, self._speed)
        truth = self._world.advance(time, 0.0, self._faults)
        if self.judge is not None:
            self.judge.watch(truth, taken_over=False)
        samples: list[Sample | V2xDatagram] = [
            *self._roadside.read(self._cycle, truth, self._faults)
        ]
        if self._cycle % RADAR_EVERY == 0 and "radar_silence" not in self._faults.kinds:
            # A radar that reports relative speed is encoded with the wheels' speed.
            radar = read_radar(truth, self._scenario.vehicle.radar_range, self._faults)
            samples += [WheelSpeed(time, self._speed), radar]
        return samples

    def _set_the_stage(self, start: Truth, engaged: bool) -> None:
        self._first_cycle = self._cycle
        self._world = world = TrackedWorld(self._scenario, self._road, start, self._seed)
        periods = [light.spat_period for light in self._scenario.lights]
        self._roadside = Roadside(
            world.road.stop_lines, world.signals, self._seed, self._utc, world.road.route, periods
        )
        if engaged:
            self.judge = Judge(self._scenario, world)
