"""The rig's own world: a physical car on a road with grades and bends."""

from collections.abc import Sequence

from hil.faults import ActiveFaults
from hil.scenario import Scenario, road_of, terrain_of
from hil.world.interface import PRE_ROLL, Signal, Truth
from hil.world.lights import signals_of, with_faults
from hil.world.motion import roll
from hil.world.traffic import Traffic
from runtime.errors import InputError
from runtime.model.samples import CYCLE


class PlantWorld:
    def __init__(
        self, scenario: Scenario, signals: Sequence[Signal] | None = None, seed: int = 0
    ) -> None:
        """`signals`, one for each of the scenario's lights, replace their fixed cycles."""
        if scenario.sumo is not None:
            raise InputError("a scenario with a [sumo] table runs only in `sim --world sumo`")
        if signals is None:
            signals = signals_of(scenario.lights, seed)
        self.terrain = terrain_of(scenario)
        self.road = road_of(scenario, self.terrain)
        self.signals: Sequence[Signal] = with_faults(signals, scenario.faults)
        self.finish_position = scenario.finish_position
        speed, grade = scenario.initial_speed, self.terrain.grade_at(0.0)
        self.truth = Truth(-PRE_ROLL, -PRE_ROLL * speed, speed, grade=grade)
        self._powertrain = scenario.vehicle.powertrain
        self._traffic = Traffic(scenario, self.signals, seed)

    def advance(self, time: float, acceleration: float, faults: ActiveFaults) -> Truth:
        before = self.truth
        started = time > CYCLE / 2
        if started:
            position, speed = roll(before.position, before.speed, acceleration)
        else:
            position, speed = before.speed * time + 0.0, before.speed
        acceleration, mean_speed = (speed - before.speed) / CYCLE, 0.5 * (speed + before.speed)
        grade = self.terrain.grade_at(position)
        way = -1.0 if mean_speed < 0.0 else 1.0
        power = self._powertrain.battery_power(way * mean_speed, way * acceleration, way * grade)
        into_motion = self._powertrain.mass * acceleration * mean_speed  # W
        energy = before.energy + (power - into_motion) * CYCLE if started else 0.0
        lead_position, lead_speed = self._traffic.advance(time, position, speed, faults)
        collided = lead_position is not None and lead_position <= position
        self.truth = Truth(
            time,
            position,
            speed,
            acceleration,
            power,
            energy,
            lead_position,
            lead_speed,
            collided,
            grade,
        )
        return self.truth
