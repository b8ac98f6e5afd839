"""The lights and the other vehicles: `[[lights]]`, `[lead]` and `[sumo]`."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from runtime.model.ranges import Range, Seconds, Speed


@dataclass(frozen=True, slots=True)
class LightSettings:
    position: Annotated[float, Range(0.0, 100_000.0, "m")]
    green: Seconds
    yellow: Seconds
    red: Seconds
    offset: Annotated[float, Range(-86_400.0, 86_400.0, "s")] = 0.0  # into its cycle at t = 0
    cross_by: Seconds | None = None
    intersection: Annotated[int, Range(0, 65_535)] | None = None  # None: its number on the road
    group: Annotated[int, Range(0, 255)] = 1

    def __post_init__(self) -> None:
        if self.cycle < 1.0:
            raise ValueError("green, yellow and red must add up to at least 1 s")

    @property
    def cycle(self) -> float:
        return self.green + self.yellow + self.red


@dataclass(frozen=True, slots=True)
class LeadSettings:
    gap: Annotated[float, Range(0.1, 100_000.0, "m")]
    appears: Seconds = 0.0
    speeds: tuple[tuple[Seconds, Speed], ...] = ()  # none: the flow speed, obeying the lights

    def __post_init__(self) -> None:
        for (earlier, _), (later, _) in pairwise(self.speeds):
            if later < earlier:
                raise ValueError(
                    f"speeds are [t, v] in order of time, but t = {later:g} follows {earlier:g}"
                )


@dataclass(frozen=True, slots=True)
class SumoSettings:
    """What only SUMO can stage. Without a network, it builds the scenario's straight road."""

    traffic: Annotated[float, Range(0.0, 1800.0, "vehicles an hour")] = 0.0  # on the road ahead
    network: Path | None = None
    route: tuple[str, ...] = ()  # edges; SUMO fills in the way between them
    demand: tuple[Path, ...] = ()  # route files of other traffic
    additional: tuple[Path, ...] = ()  # such as signal programs
    depart: Annotated[float, Range(1.0, 86_400.0, "s")] = 1.0  # on SUMO's clock

    def __post_init__(self) -> None:
        if (self.network is None) != (not self.route):
            raise ValueError('give both "network" and "route", or neither')
        if self.network is None and (self.demand or self.additional):
            raise ValueError('"demand" and "additional" need a "network"')
        if self.network is not None and self.traffic:
            raise ValueError('on a "network", other traffic comes from "demand"; remove "traffic"')
