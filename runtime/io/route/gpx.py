"""The lines of a GPX file. A `ValueError` says what is wrong with it."""

from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from runtime.io.route.coordinates import checked_point
from runtime.io.text.numbers import parse_number
from runtime.model.geodesy import Point


def read_lines(text: str) -> list[list[Point]]:
    """Its tracks; failing those its routes, and failing those its waypoints as one line."""
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise ValueError(f"is not valid XML: {error}") from None
    if _name(root) != "gpx":
        raise ValueError(f"is {_name(root)[:40]} XML, not GPX; export the route as GPX")
    for container, kind in (("trk", "trkpt"), ("rte", "rtept"), ("gpx", "wpt")):
        lines = [_points(each, kind) for each in root.iter() if _name(each) == container]
        if any(lines):
            return lines
    return []


def _points(container: Element, kind: str) -> list[Point]:
    points: list[Point] = []
    for element in container.iter():
        if _name(element) == kind:
            try:
                points.append(checked_point(_degrees(element, "lat"), _degrees(element, "lon")))
            except ValueError as error:
                raise ValueError(f"{kind} {len(points) + 1}: {error}") from None
    return points


def _degrees(element: Element, attribute: str) -> float:
    return parse_number(element.get(attribute, "").strip().replace(",", "."), ".")


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()
