"""The vehicles ahead. Our car's position counts only at the moment when one appears."""

import math
import random
from collections.abc import Sequence

from hil.faults import ActiveFaults, Fault
from hil.scenario import Scenario
from hil.tables.traffic import LeadSettings
from hil.world.interface import Signal
from hil.world.lead_drivers import LENGTH, FlowDriver, Human, Script, following, human_speeds
from hil.world.motion import move
from hil.world.queues import Queue
from hil.world.recorded import read_speeds
from runtime.model.samples import CYCLE

STOP_AND_GO_PERIOD = 16.0  # s, of which it brakes and stands for the first half
CUT_IN_SPEED = 0.8  # of our car's, where the fault names none
_PAST = 3.0  # m


class Traffic:
    """One lead, and the lights' queues. A car that cuts in or is revealed replaces the lead."""

    def __init__(self, scenario: Scenario, signals: Sequence[Signal], seed: int = 0) -> None:
        self._scenario, self._signals = scenario, signals
        self._awaited = scenario.lead
        self._driver: Script | FlowDriver | None = None
        self._position = self._speed = 0.0
        self._parked_until = -math.inf
        self._wishes = _wishes_of(scenario, seed)
        self._queues = [
            Queue(light, signal, self._flow_driver, random.Random(f"queue {number} {seed}"))
            for number, (light, signal) in enumerate(zip(scenario.lights, signals, strict=False))
            if light.queue
        ]

    def advance(
        self, time: float, car_position: float, car_speed: float, faults: ActiveFaults
    ) -> tuple[float, float] | tuple[None, None]:
        """Move on by one cycle, to `time`. Gives the nearest rear bumper and its speed."""
        lead = self._advance_lead(time, car_position, car_speed, faults)
        if not self._queues:
            return lead
        others = [(car_position, car_speed)]
        if self._driver is not None:
            others.append((self._position + LENGTH, self._speed))
        for queue in self._queues:
            queue.advance(time, others + self._queued())
        ahead = [car for car in self._queued() if car[0] + LENGTH > car_position]
        return min(ahead if lead[0] is None else [*ahead, lead], default=(None, None))

    def _queued(self) -> list[tuple[float, float]]:
        return [queue.last_car for queue in self._queues if queue.last_car is not None]

    def _advance_lead(
        self, time: float, car_position: float, car_speed: float, faults: ActiveFaults
    ) -> tuple[float, float] | tuple[None, None]:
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
            return in_pre_roll(time, self._position, self._speed, car_position)
        return self._position, self._speed

    def _acceleration(
        self, driver: Script | FlowDriver, time: float, faults: ActiveFaults
    ) -> float:
        if time < self._parked_until:
            return 0.0
        lawful = "lead_runs_red" not in faults.kinds
        acceleration = driver.acceleration(time, self._position, self._speed, lawful)
        for rear, speed in self._queued() if self._queues else ():
            if rear > self._position:
                gap = rear - self._position - LENGTH
                acceleration = min(acceleration, following(self._speed, gap, speed))
        if faults.kinds:
            for fault in faults.kinds.get("lead_brakes", ()):
                acceleration = min(acceleration, -fault.amount)
            for fault in faults.kinds.get("lead_stop_and_go", ()):
                if (time + CYCLE - fault.at) % STOP_AND_GO_PERIOD < STOP_AND_GO_PERIOD / 2:
                    acceleration = min(acceleration, -fault.amount)
        return acceleration

    def _appear(self, lead: LeadSettings, car_position: float) -> None:
        self._awaited = None
        if isinstance(self._wishes, Script) and not lead.obeys_lights:
            self._driver = self._wishes
        else:
            self._driver = self._flow_driver(wishes=self._wishes)
        self._position = lead.gap + (car_position if lead.appears else 0.0)
        self._speed = self._driver.initial_speed(lead.appears, self._position)

    def _replace(self, fault: Fault, car_position: float, car_speed: float) -> None:
        if fault.kind == "lead_turns_off":
            self._driver = None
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

    def _flow_driver(
        self, speed: float | None = None, wishes: Script | Human | None = None
    ) -> FlowDriver:
        lines = [light.position for light in self._scenario.lights]
        flow_speed = min(self._scenario.flow_speed, self._scenario.speed_limit)
        return FlowDriver(flow_speed if speed is None else speed, lines, self._signals, wishes)


def in_pre_roll(
    time: float, rear: float, speed: float, car_position: float
) -> tuple[float, float] | tuple[None, None]:
    """Where a lead was before t = 0. A faster one comes into our lane once it is past."""
    earlier = rear + speed * time
    return (earlier, speed) if earlier - car_position >= min(rear, _PAST) - 1e-9 else (None, None)


def _wishes_of(scenario: Scenario, seed: int) -> Script | Human | None:
    lead = scenario.lead
    if lead is None:
        return None
    if lead.human:
        chance, flow = random.Random(f"lead {seed}"), min(scenario.flow_speed, scenario.speed_limit)
        return Human(human_speeds(chance, flow, stops=not scenario.lights))
    points = read_speeds(lead.recording, lead.offset) if lead.recording else lead.speeds
    return Script(points) if points else None
