"""The lines and points of a GeoJSON file. A `ValueError` says what is wrong with it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from runtime.io.route.coordinates import checked_point
from runtime.model.geodesy import Point


@dataclass(frozen=True, slots=True)
class Shape:
    points: list[Point]
    is_line: bool
    properties: dict[str, Any]


def read_shapes(text: str) -> list[Shape]:
    try:
        return list(_shapes(json.loads(text), {}))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"is not valid JSON: {error}") from None
    except (AttributeError, LookupError, TypeError, OverflowError):
        raise ValueError('is not GeoJSON: a "type" or its "coordinates" are amiss') from None


def _shapes(item: dict[str, Any], properties: dict[str, Any]) -> Iterator[Shape]:
    match item["type"]:
        case "FeatureCollection" | "GeometryCollection":
            for member in item.get("features") or item.get("geometries") or ():
                yield from _shapes(member, properties)
        case "Feature":
            if item["geometry"] is not None:
                yield from _shapes(item["geometry"], dict(item.get("properties") or {}))
        case "Point":
            yield Shape([_point(item["coordinates"])], False, properties)
        case "MultiPoint" | "LineString":
            points = list(map(_point, item["coordinates"]))
            yield Shape(points, item["type"] == "LineString", properties)
        case "MultiLineString" | "Polygon":
            lines = item["coordinates"][: 1 if item["type"] == "Polygon" else None]
            yield from (Shape(list(map(_point, line)), True, properties) for line in lines)
        case "MultiPolygon":
            yield from (Shape(list(map(_point, each[0])), True, {}) for each in item["coordinates"])
        case other:
            raise ValueError(f"GeoJSON has no type {json.dumps(other)[:40]}")


def _point(coordinates: Any) -> Point:
    if not isinstance(coordinates, list):
        raise TypeError
    try:
        return checked_point(float(coordinates[1]), float(coordinates[0]))
    except ValueError as error:
        raise ValueError(f"{error} (GeoJSON puts the longitude first)") from None
