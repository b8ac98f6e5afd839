"""Seeded urban routes, for learning and for the benchmarks."""

import random
from collections.abc import Iterable

from hil.scenario import Scenario
from hil.tables.car import GnssError
from hil.tables.traffic import LeadSettings, LightSettings


def random_roads(seeds: Iterable[int]) -> list[tuple[Scenario, int]]:
    """Each with its seed. The odd ones have a lead."""
    return [(random_scenario(seed, lead=seed % 2 == 1), seed) for seed in seeds]


def random_scenario(seed: int, *, lead: bool) -> Scenario:
    """Two to five uncoordinated lights, from rest. `lead` changes nothing else of a seed."""
    chance = random.Random(f"scenario {seed}")
    speed_limit = round(chance.uniform(11.0, 18.0), 1)
    flow_speed = round(speed_limit * chance.uniform(0.55, 0.9), 1)
    lights, position = [], 0.0
    for _ in range(chance.randint(2, 5)):
        position += chance.randint(100, 400)
        lights.append(_light(chance, position, speed_limit))
    correlation_time = chance.choice((0.0, round(chance.uniform(5.0, 60.0), 1)))
    return Scenario(
        speed_limit=speed_limit,
        flow_speed=flow_speed,
        lights=tuple(lights),
        lead=LeadSettings(gap=round(chance.uniform(8.0, 40.0), 1)) if lead else None,
        gnss=GnssError(correlation_time=correlation_time),
    )


def _light(chance: random.Random, position: float, speed_limit: float) -> LightSettings:
    cycle = chance.randint(40, 90)
    green = round(cycle * chance.uniform(0.35, 0.6))
    # The traffic engineer's rule: a second to react, then time to stop at 3 m/s².
    yellow = max(3.0, round(1.0 + speed_limit / 6.0, 1))
    offset = round(chance.uniform(0.0, cycle), 1)
    return LightSettings(position, float(green), yellow, round(cycle - green - yellow, 1), offset)
