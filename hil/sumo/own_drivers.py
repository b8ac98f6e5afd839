"""A drive by one of SUMO's own drivers, before the same judge as ours."""

import math
from dataclasses import replace

import libsumo

from hil.scenario import Scenario
from hil.sumo.session import session
from hil.sumo.survey import depart
from hil.sumo.vehicle_types import DECISION_PERIOD, SumoDriver
from hil.sumo.world import SumoWorld
from hil.tables.traffic import SumoSettings
from hil.world.judge import Judge


def drive_by_sumo(scenario: Scenario, seed: int, driver: SumoDriver) -> Judge:
    """On the scenario's straight road."""
    longest_cycle = max((light.cycle for light in scenario.lights), default=0.0)
    settings = replace(scenario.sumo or SumoSettings(), depart=math.ceil(longest_cycle) + 1.0)
    scenario = replace(scenario, sumo=settings)
    with session(scenario, seed, DECISION_PERIOD, driver) as waypoints:
        if driver.counts_queues:
            _restart_programs(scenario, settings.depart)
        depart(settings, waypoints)
        world = SumoWorld(scenario, seed)
        world.pre_roll(0.0)
        judge, steps = Judge(scenario, world), 0
        while judge.ending is None:
            steps += 1
            judge.watch(world.step(steps * DECISION_PERIOD), taken_over=False)
        return judge


def _restart_programs(scenario: Scenario, time_zero: float) -> None:
    """A program that counts queues misplaces its offset, so start each when its red is due."""
    starts = [
        (time_zero - ((light.offset + light.durations[2]) % light.cycle or light.cycle), f"node{n}")
        for n, light in enumerate(scenario.lights, start=1)
    ]
    for time, junction in sorted(starts):
        if time > libsumo.simulation.getTime() + DECISION_PERIOD / 2:
            libsumo.simulationStep(round(time, 3))
        libsumo.trafficlight.setPhase(junction, 0)
