"""The lines of a GPX file. A `ValueError` says what is wrong with it."""

import math
from xml.etree.ElementTree import Element

from runtime.io.route.coordinates import checked_point
from runtime.io.route.shapes import Origin, Shape, Vertex
from runtime.io.text.numbers import parse_number

_KINDS = {"trkpt": "track points", "rtept": "route points", "wpt": "waypoints"}


def read_shapes(root: Element, notes: list[str]) -> list[Shape]:
    """Its tracks; failing those its routes, and failing those its waypoints as one line."""
    counts = {tag: count for tag in _KINDS if (count := sum(1 for _ in root.iter(tag)))}
    if not counts:
        return []
    tag, *others = counts
    notes += [f"read its {_KINDS[tag]}, not its {_KINDS[o]} ({counts[o]})" for o in others]
    later_segments = {each for track in root.iter("trk") for each in track.findall("trkseg")[1:]}
    shapes, count = [], 0
    for parent in root.iter():
        if elements := parent.findall(tag):
            vertices = [_vertex(each, n) for n, each in enumerate(elements, start=count + 1)]
            count += len(vertices)
            resumes = parent in later_segments
            shapes.append(Shape(vertices, True, origin=_origin(elements[0]), resumes=resumes))
    return shapes


def _origin(first: Element) -> Origin:
    if first.tag != "trkpt":
        return Origin.DRAWN
    return Origin.UNKNOWN if first.find("time") is None else Origin.TIMED


def _vertex(element: Element, number: int) -> Vertex:
    where = f"{element.tag} {number}"
    try:
        point = checked_point(_number(element.get("lat", "")), _number(element.get("lon", "")))
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    try:
        return Vertex(point, _number(element.findtext("ele", "")), where)
    except ValueError:
        return Vertex(point, math.nan, where)


def _number(text: str) -> float:
    return parse_number(text.strip().replace(",", "."), ".")
