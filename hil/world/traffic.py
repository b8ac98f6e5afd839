"""The vehicle ahead. Our car's position counts only at the moment when one appears."""

import math
from collections.abc import Sequence

from hil.faults import ActiveFaults, Fault
from hil.scenario import Scenario
from hil.tables.traffic import LeadSettings
from hil.world.interface import Signal
from hil.world.lead_drivers import LENGTH, FlowDriver, Script
from hil.world.motion import move
from runtime.model.samples import CYCLE

STOP_AND_GO_PERIOD = 16.0  # s, of which it brakes and stands for the first half
CUT_IN_SPEED = 0.8  # of our car's, where the fault names none


class Traffic:
    """One vehicle at a time: a car that cuts in or is revealed takes the lead's place."""

    def __init__(self, scenario: Scenario, signals: Sequence[Signal], seed: int = 0) -> None:
        self._scenario, self._signals = scenario, signals
        self._awaited = scenario.lead
        self._driver: Script | FlowDriver | None = None
        self._position = self._speed = 0.0
        self._parked_until = -math.inf

    def advance(
        self, time: float, car_position: float, car_speed: float, faults: ActiveFaults
    ) -> tuple[float, float] | tuple[None, None]:
        """Move on by one cycle, to `time`. Gives the lead's rear bumper and its speed."""
        if self._driver is not None and time > CYCLE / 2:
            acceleration = self._acceleration(self._driver, time - CYCLE, faults)
            self._position, self._speed = move(self._position, self._speed, acceleration)
        if self._awaited is not None and self._awaited.appears <= max(time, 0.0) + 1e-9:
            self._appear(self._awaited, car_position)
        for fault in faults.begun:
            self._replace(fault, car_position, car_speed)
        if self._driver is None:
            return None, None
        if time < 0.0:
            # It keeps its gap: at its own speed, a faster lead would have to come from behind.
            return self._position + car_position, self._speed
        return self._position, self._speed

    def _acceleration(
        self, driver: Script | FlowDriver, time: float, faults: ActiveFaults
    ) -> float:
        if time < self._parked_until:
            return 0.0
        lawful = "lead_runs_red" not in faults.kinds
        acceleration = driver.acceleration(time, self._position, self._speed, lawful)
        if faults.kinds:
            for fault in faults.kinds.get("lead_brakes", ()):
                acceleration = min(acceleration, -fault.amount)
            for fault in faults.kinds.get("lead_stop_and_go", ()):
                if (time + CYCLE - fault.at) % STOP_AND_GO_PERIOD < STOP_AND_GO_PERIOD / 2:
                    acceleration = min(acceleration, -fault.amount)
        return acceleration

    def _appear(self, lead: LeadSettings, car_position: float) -> None:
        self._awaited = None
        self._driver = Script(lead.speeds) if lead.speeds else self._flow_driver()
        self._position = lead.gap + (car_position if lead.appears else 0.0)
        self._speed = self._driver.initial_speed(lead.appears, self._position)

    def _replace(self, fault: Fault, car_position: float, car_speed: float) -> None:
        if fault.kind not in ("cut_in", "cut_out", "parked_car"):
            return
        present = math.inf if self._driver is None else self._position
        position = car_position + fault.amount
        if fault.kind == "cut_out" and self._driver is not None:
            position = present + LENGTH + fault.amount
        elif position > present:
            return  # hidden behind the lead
        self._position, self._driver = position, self._flow_driver()
        if fault.kind == "cut_in":
            speed = CUT_IN_SPEED * car_speed if fault.speed is None else fault.speed
            self._speed = self._flow_driver(speed).initial_speed(fault.at, position)
            self._parked_until = -math.inf
        else:
            self._speed, self._parked_until = 0.0, fault.end

    def _flow_driver(self, speed: float | None = None) -> FlowDriver:
        lines = [light.position for light in self._scenario.lights]
        flow_speed = min(self._scenario.flow_speed, self._scenario.speed_limit)
        return FlowDriver(flow_speed if speed is None else speed, lines, self._signals)
