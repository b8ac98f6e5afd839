"""The other cars on a scenario's straight road. SUMO drives them, unless a script does."""

import math
import random

import libsumo

from hil.scenario import Scenario
from hil.sumo.network import START
from hil.sumo.vehicle_types import CAR, OTHER
from hil.world.lead_drivers import BRAKING, LENGTH, Script

UNCHECKED = 0b1100000  # a speed mode: no safe speed, limit, right of way or red light holds
_LEAD = "ecodrive.lead"
_SPEED_SPREAD = 0.1  # of the flow speed, either way
_SHORTEST_HEADWAY = 2.0  # s


class SumoTraffic:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._awaited = lead = scenario.lead
        self._script = Script(lead.speeds) if lead and lead.speeds else None
        self._flow_speed = min(scenario.flow_speed, scenario.speed_limit)
        self.prepare(0.0, 0.0, 0.0)
        if scenario.sumo is not None and scenario.sumo.traffic:
            self._populate(3600.0 / scenario.sumo.traffic, random.Random(f"traffic {seed}"))

    def prepare(self, time: float, car_position: float, step: float) -> None:
        """Before SUMO takes the step from `time`."""
        if self._awaited is not None and self._awaited.appears <= time + 1e-9:
            self._place(_LEAD, car_position + self._awaited.gap, self._flow_speed)
            self._awaited = None
            if self._script is not None:
                libsumo.vehicle.setSpeedMode(_LEAD, UNCHECKED)
                libsumo.vehicle.setActionStepLength(_LEAD, libsumo.simulation.getDeltaT())
                libsumo.vehicle.setPreviousSpeed(_LEAD, self._script.speed_at(time))
        if self._script is not None and _LEAD in libsumo.vehicle.getIDList():
            libsumo.vehicle.setSpeed(_LEAD, self._script.speed_at(time + step))

    def _populate(self, headway: float, chance: random.Random) -> None:
        lead, lights = self._scenario.lead, self._scenario.lights
        position = lead.gap + LENGTH if lead else 0.0
        end = lights[-1].position if lights else self._flow_speed * self._scenario.finish_time
        while position < end:
            seconds = _SHORTEST_HEADWAY + (headway - _SHORTEST_HEADWAY) * chance.expovariate(1.0)
            position += LENGTH + self._flow_speed * seconds
            speed = self._flow_speed * (1.0 + chance.uniform(-_SPEED_SPREAD, _SPEED_SPREAD))
            self._place(f"{OTHER}.{position:.1f}", position - LENGTH, speed)

    def _place(self, name: str, rear: float, speed: float) -> None:
        speed, front = min(speed, self._scenario.speed_limit), START + rear + LENGTH
        for edge in libsumo.route.getEdges(CAR):
            length = libsumo.lane.getLength(f"{edge}_0")
            if front <= length:
                libsumo.vehicle.add(name, CAR, OTHER)
                libsumo.vehicle.moveTo(name, f"{edge}_0", front)
                libsumo.vehicle.setSpeedFactor(name, speed / self._scenario.speed_limit)
                libsumo.vehicle.setPreviousSpeed(name, min(speed, _able_to_stop(name)))
                return
            front -= length


def _able_to_stop(name: str) -> float:
    """The speed from which it stops gently at the first light that is not green."""
    ahead = libsumo.vehicle.getNextTLS(name)
    room = next((distance for _, _, distance, state in ahead if state != "G"), math.inf)
    return math.sqrt(2.0 * BRAKING * max(room - 1.0, 0.0))
