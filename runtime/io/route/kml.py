"""The placemarks of a KML file, as Google Earth saves them. A `ValueError` says what is wrong."""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from runtime.io.route.coordinates import checked_point
from runtime.io.route.shapes import Origin, Shape, Vertex, check_count

_GEOMETRIES = ("point", "linestring", "linearring", "track")
_NOT_READ = {"networklink": "links to other files", "innerboundaryis": "holes in polygons"}


def read_shapes(root: Element, notes: list[str]) -> list[Shape]:
    shapes: list[Shape] = []
    for number, placemark in enumerate(root.iter("placemark"), start=1):
        name = placemark.findtext("name", "").strip()
        where = f'placemark {number} ("{name[:40]}")' if name else f"placemark {number}"
        properties = _properties(placemark)
        # Heights mean nothing in any other mode, and a placemark that names none is clamped.
        has_heights = placemark.findtext(".//altitudemode", "").strip() == "absolute"
        for geometry in _geometries(placemark):
            vertices = _vertices(geometry, where)
            is_line, timed = geometry.tag != "point", geometry.tag == "track"
            if not has_heights:
                if is_line and any(abs(each.height) > 0.0 for each in vertices):
                    notes.append(f'{where}: heights left out, as altitudeMode is not "absolute"')
                vertices = [each._replace(height=math.nan) for each in vertices]
            origin = Origin.TIMED if timed else Origin.UNKNOWN
            shapes.append(Shape(vertices, is_line, where, properties, origin))
        if not shapes or shapes[-1].where != where:
            shapes.append(Shape([], False, where, properties))
    notes += [f"left out its {what}" for tag, what in _NOT_READ.items() if [*root.iter(tag)]]
    return shapes


def _geometries(element: Element) -> Iterator[Element]:
    for child in element:
        if child.tag in _GEOMETRIES:
            yield child
        elif child.tag not in ("placemark", *_NOT_READ):
            yield from _geometries(child)


def _properties(placemark: Element) -> dict[str, str]:
    found = {tag: placemark.findtext(tag, "") for tag in ("name", "description")}
    found |= {each.get("name", ""): each.findtext("value", "") for each in placemark.iter("data")}
    found |= {each.get("name", ""): each.text or "" for each in placemark.iter("simpledata")}
    return {key: value.strip() for key, value in found.items() if value.strip()}


def _vertices(geometry: Element, where: str) -> list[Vertex]:
    if geometry.tag == "track":
        tuples = [",".join((each.text or "").split()) for each in geometry.findall("coord")]
    else:
        text = " ".join(geometry.findtext("coordinates", "").split())
        tuples = re.sub(" ?, ?", ",", text).split()
    check_count(len(tuples))
    return [_vertex(each, f"{where}, point {n}") for n, each in enumerate(tuples, start=1)]


def _vertex(text: str, where: str) -> Vertex:
    try:
        longitude, latitude, *height = map(float, text.split(","))
        (metres,) = height or [math.nan]
    except ValueError:
        raise ValueError(f'{where}: "{text[:60]}" is not longitude,latitude[,height]') from None
    try:
        return Vertex(checked_point(latitude, longitude), metres, where)
    except ValueError as error:
        raise ValueError(f"{where}: {error} (KML puts the longitude first)") from None
