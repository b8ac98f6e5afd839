"""Our route through a running SUMO: putting the car on it, and what the runtime is told of it."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import libsumo

from hil.scenario import RUN_OUT, Scenario, straight_route
from hil.sumo.network import START
from hil.sumo.vehicle_types import CAR
from hil.tables.traffic import SumoSettings
from runtime.errors import InputError
from runtime.model.road import Road, SpeedLimit, StopLine

_WAIT_TO_DEPART = 300.0  # s
_END_MARGIN = 2.0  # m; SUMO removes a car at the end of its route


def depart(settings: SumoSettings, waypoints: Sequence[str]) -> None:
    """Run SUMO until our car stands at the start of its route."""
    edges = _connected(waypoints, settings)
    start = min(START, libsumo.lane.getLength(f"{edges[0]}_0"))
    libsumo.simulationStep(settings.depart - libsumo.simulation.getDeltaT())
    libsumo.route.add(CAR, edges)
    libsumo.vehicle.add(CAR, CAR, CAR, departLane="best", departPos=str(start))
    while CAR not in libsumo.vehicle.getIDList():
        if libsumo.simulation.getTime() > settings.depart + _WAIT_TO_DEPART:
            raise InputError(
                f'{settings.network}: traffic leaves no room to depart on edge "{edges[0]}"; '
                'choose another first edge, or another "depart"'
            )
        libsumo.simulationStep()


def survey(scenario: Scenario) -> tuple[Road, float]:
    """The route from where our car stands, unrolled into a straight road, and its finish."""
    lanes = [f"{edge}_0" for edge in libsumo.vehicle.getRoute(CAR)]
    lengths = map(libsumo.lane.getLength, lanes)
    *starts, end = accumulate(lengths, initial=-libsumo.vehicle.getLanePosition(CAR))
    limits: list[SpeedLimit] = []
    for start, edge in zip(starts, libsumo.vehicle.getRoute(CAR), strict=True):
        speed = min(_speed_limit(edge), scenario.speed_limit)
        if not limits or limits[-1].speed != speed:
            limits.append(SpeedLimit(max(start, 0.0), speed))
    ahead = enumerate(libsumo.vehicle.getNextTLS(CAR), start=1)
    lines = tuple(StopLine(distance, number, group=1) for number, (_, _, distance, _) in ahead)
    finish = lines[-1].position + RUN_OUT if lines and scenario.duration is None else end
    flow_speed = min(scenario.flow_speed, scenario.speed_limit)
    road = Road(straight_route(end), tuple(limits), flow_speed, lines)
    return road, min(finish, end - _END_MARGIN)


def _speed_limit(edge: str) -> float:
    """Of its fastest lane, since the first may be a footway."""
    lanes = range(libsumo.edge.getLaneNumber(edge))
    return float(max(libsumo.lane.getMaxSpeed(f"{edge}_{index}") for index in lanes))


def _connected(waypoints: Sequence[str], settings: SumoSettings) -> list[str]:
    known = set(libsumo.edge.getIDList())
    for edge in waypoints:
        if edge not in known:
            raise InputError(f'{settings.network}: has no edge "{edge}"; correct [sumo] route')
    edges = [waypoints[0]]
    for start, end in pairwise(waypoints):
        leg = libsumo.simulation.findRoute(start, end, CAR).edges
        if not leg:
            raise InputError(
                f'{settings.network}: no car can drive from edge "{start}" to "{end}"; '
                "correct [sumo] route"
            )
        edges += leg[1:]
    return edges
