"""The rig's own world: a physical car on a level road."""

from collections.abc import Sequence

from hil.faults import ActiveFaults
from hil.scenario import Scenario, road_of
from hil.world.interface import PRE_ROLL, Signal, Truth
from hil.world.lights import FixedCycle, with_faults
from hil.world.motion import move
from hil.world.traffic import Traffic
from runtime.errors import InputError
from runtime.model.samples import CYCLE


class PlantWorld:
    def __init__(self, scenario: Scenario, signals: Sequence[Signal] | None = None) -> None:
        """`signals`, one for each of the scenario's lights, replace their fixed cycles."""
        if scenario.sumo is not None:
            raise InputError("a scenario with a [sumo] table runs only in `sim --world sumo`")
        if signals is None:
            signals = [FixedCycle.of(light) for light in scenario.lights]
        self.road = road_of(scenario)
        self.signals: Sequence[Signal] = with_faults(signals, scenario.faults)
        self.finish_position = scenario.finish_position
        self.truth = Truth(-PRE_ROLL, -PRE_ROLL * scenario.initial_speed, scenario.initial_speed)
        self._powertrain = scenario.vehicle.powertrain
        self._traffic = Traffic(scenario, self.signals)

    def advance(self, time: float, acceleration: float, faults: ActiveFaults) -> Truth:
        before = self.truth
        started = time > CYCLE / 2
        if started:
            position, speed = move(before.position, before.speed, acceleration)
        else:
            position, speed = before.speed * time + 0.0, before.speed
        acceleration, mean_speed = (speed - before.speed) / CYCLE, 0.5 * (speed + before.speed)
        power = self._powertrain.battery_power(mean_speed, acceleration)
        into_motion = self._powertrain.mass * acceleration * mean_speed  # W
        energy = before.energy + (power - into_motion) * CYCLE if started else 0.0
        lead_position, lead_speed = self._traffic.advance(time, position, speed, faults)
        collided = lead_position is not None and lead_position <= position
        self.truth = Truth(
            time, position, speed, acceleration, power, energy, lead_position, lead_speed, collided
        )
        return self.truth
