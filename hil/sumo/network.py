"""A scenario's straight road and fixed cycles, as a SUMO network."""

from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

from hil.scenario import Scenario, road_of
from hil.tables.traffic import LightSettings

START = 10.0  # m into the first edge at which s = 0
_SHORTEST_EDGE = 0.1  # m; SUMO's least


def straight_network(
    scenario: Scenario, time_zero: float, *, count_queues: bool
) -> tuple[Element, list[str]]:
    """The network and its edges in order. `time_zero` is SUMO's clock at t = 0.

    It is written whole: netconvert would take longer than most drives do.
    """
    nodes = [-START]
    for position in (
        *(light.position for light in scenario.lights),
        road_of(scenario).route.length,
    ):
        nodes.append(max(position, nodes[-1] + _SHORTEST_EDGE))
    network = Element("net", version="1.20")
    edges = [f"edge{index}" for index in range(len(nodes) - 1)]
    for index, (start, end) in enumerate(pairwise(nodes)):
        ends = {"from": f"node{index}", "to": f"node{index + 1}"}
        lane = {"index": 0, "speed": scenario.speed_limit, "length": end - start}
        edge = _add(network, "edge", id=edges[index], **ends)
        _add(edge, "lane", id=f"{edges[index]}_0", shape=f"{start},0 {end},0", **lane)
    for index, light in enumerate(scenario.lights, start=1):
        _add_program(network, f"node{index}", light, time_zero, count_queues)
    for index, position in enumerate(nodes):
        incoming = f"{edges[index - 1]}_0" if index else ""
        _add_junction(network, f"node{index}", position, incoming, 0 < index < len(edges))
    for index, (before, after) in enumerate(pairwise(edges), start=1):
        link = {"from": before, "to": after, "fromLane": 0, "toLane": 0, "dir": "s", "state": "O"}
        _add(network, "connection", tl=f"node{index}", linkIndex=0, **link)
    return network, edges


def _add_program(
    network: Element, name: str, light: LightSettings, time_zero: float, count_queues: bool
) -> None:
    green, yellow, red = light.durations
    offset = (time_zero - light.offset - red) % light.cycle
    # Only this type tells GLOSA of queues. With no range of durations, its timing is fixed too.
    kind = "delay_based" if count_queues else "static"
    program = _add(network, "tlLogic", id=name, type=kind, programID=0, offset=offset)
    # Red first: GLOSA looks back from a green, and crashes if that opens the program.
    for state, duration in (("r", red), ("G", green), ("y", yellow)):
        if duration >= 0.001:  # SUMO counts in milliseconds, and refuses a phase of none
            _add(program, "phase", duration=duration, state=state)


def _add_junction(network: Element, name: str, x: float, incoming: str, signalled: bool) -> None:
    kind = "traffic_light" if signalled else "dead_end"
    junction = _add(
        network, "junction", id=name, type=kind, x=x, y=0, incLanes=incoming, intLanes=""
    )
    if signalled:
        _add(junction, "request", index=0, response=0, foes=0)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
