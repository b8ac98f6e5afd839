"""The signalled approaches in a MAP message."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from runtime.model.geodesy import Point, bearing, displacement, moved
from runtime.model.samples import Approach

_CENTIMETRE = 0.01  # m
_BASELINE = 5.0  # m of lane over which its direction is taken
_UNKNOWN_ROTATION = 28_800  # in steps of 1/80 degree
# A manoeuvre's bit, and its turn in degrees to the right: straight, left, right, U-turn.
_TURNS = {0x800: 0.0, 0x400: -90.0, 0x200: 90.0, 0x100: 180.0}
# Bits of a vehicle lane's attributes, from the left.
_REVOCABLE = 0
_RESTRICTIONS = (2, 3, 4, 5)  # to full cars, to buses, to taxis, and from public use


@dataclass(frozen=True, slots=True)
class _Lane:
    """Places are metres east + 1j * north of the reference point."""

    nodes: list[complex]  # from the junction outwards
    stop: int = 0  # the node at the stop line

    def outward(self, start: int) -> complex:
        """Its direction away from the junction, or 0 if it has none."""
        steps = [node - self.nodes[start] for node in self.nodes[start:]]
        step = next((step for step in steps if abs(step) >= _BASELINE), steps[-1])
        return step or self.nodes[-1] - self.nodes[0]


def approaches(intersection: dict[str, Any]) -> tuple[Approach, ...]:
    """Lanes are known by their connections: real maps mark ingress and egress the wrong way."""
    origin = _point(intersection["refPoint"]["lat"], intersection["refPoint"]["long"])
    if abs(origin[0]) >= 90.0 or abs(origin[1]) > 180.0:
        return ()
    lanes = _lanes(intersection["laneSet"], origin)
    found = (
        approach
        for lane in intersection["laneSet"]
        if lane["laneAttributes"]["laneType"][0] == "vehicle" and lane["laneID"] in lanes
        for approach in _lane_approaches(lane, lanes, origin)
    )
    return tuple(dict.fromkeys(found))


def _lane_approaches(
    description: dict[str, Any], lanes: dict[int, _Lane], origin: Point
) -> Iterator[Approach]:
    lane = lanes[description["laneID"]]
    line, course = lane.nodes[lane.stop], _course(-lane.outward(lane.stop))
    bits, count = description["laneAttributes"]["laneType"][1]
    attributes = {index for index in range(count) if bits >> (count - 1 - index) & 1}
    revocable = description["laneID"] if _REVOCABLE in attributes else None
    for connection in description.get("connectsTo", ()):
        if connection.get("signalGroup", 0) != 0:  # 0 stands for "not known"
            point = moved(origin, line.real, line.imag)
            exit_course = _exit_course(connection, lanes, course)
            restricted = "userClass" in connection or not attributes.isdisjoint(_RESTRICTIONS)
            group = connection["signalGroup"]
            yield Approach(group, *point, course, exit_course, restricted, revocable)


def _exit_course(
    connection: dict[str, Any], lanes: dict[int, _Lane], course: float
) -> float | None:
    target = connection["connectingLane"]
    if target["lane"] in lanes and "remoteIntersection" not in connection:
        return _course(lanes[target["lane"]].outward(0))
    manoeuvres, _ = target.get("maneuver", (0, 0))
    turns = [turn for bit, turn in _TURNS.items() if manoeuvres & bit]
    return (course + turns[0]) % 360.0 if len(turns) == 1 else None


def _lanes(descriptions: list[dict[str, Any]], origin: Point) -> dict[int, _Lane]:
    """Those whose shape can be worked out, by their id."""
    shapes = {lane["laneID"]: lane["nodeList"] for lane in descriptions}
    lanes = {key: _drawn(nodes, origin) for key, (form, nodes) in shapes.items() if form == "nodes"}
    for key, (form, shape) in shapes.items():
        if form == "computed" and (reference := lanes.get(shape["referenceLaneId"])):
            lanes[key] = _computed(shape, reference)
    return {key: lane for key, lane in lanes.items() if lane and lane.outward(0)}


def _drawn(nodes: list[dict[str, Any]], origin: Point) -> _Lane | None:
    places = [0j]
    for form, delta in (node["delta"] for node in nodes):
        if form == "regional":
            return None
        if form == "node-LatLon":
            places.append(complex(*displacement(origin, _point(delta["lat"], delta["lon"]))))
        else:
            places.append(places[-1] + complex(delta["x"], delta["y"]) * _CENTIMETRE)
    marked = ["stopLine" in node.get("attributes", {}).get("localNode", ()) for node in nodes]
    return _Lane(places[1:], marked.index(True) if any(marked) else 0)


def _computed(shape: dict[str, Any], reference: _Lane) -> _Lane:
    """A copy of another lane, shifted, and turned about its first node."""
    shift = complex(shape["offsetXaxis"][1], shape["offsetYaxis"][1]) * _CENTIMETRE
    clockwise = math.radians(shape.get("rotateXY", 0) % _UNKNOWN_ROTATION / 80)
    first, turn = reference.nodes[0], cmath.rect(1.0, -clockwise)
    return _Lane(
        [first + shift + (node - first) * turn for node in reference.nodes], reference.stop
    )


def _point(latitude: int, longitude: int) -> Point:
    return latitude / 1e7, longitude / 1e7


def _course(direction: complex) -> float:
    return bearing(direction.real, direction.imag)
