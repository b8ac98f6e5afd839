"""Metres and bearings between nearby points on the WGS 84 ellipsoid."""

import math

Point = tuple[float, float]  # degrees of latitude and longitude

_EQUATOR_RADIUS = 6_378_137.0  # m
_ECCENTRICITY_SQUARED = 6.694379990141e-3


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Eastward and northward, at this latitude."""
    angle = math.radians(latitude)
    flattening = 1.0 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    across = math.radians(_EQUATOR_RADIUS) / math.sqrt(flattening)
    return across * math.cos(angle), across * (1.0 - _ECCENTRICITY_SQUARED) / flattening


def wrapped(degrees: float) -> float:
    """The same angle, from -180 to 180."""
    return math.remainder(degrees, 360.0)


def displacement(start: Point, end: Point) -> tuple[float, float]:
    """Metres east and north."""
    east_scale, north_scale = metres_per_degree((start[0] + end[0]) / 2.0)
    return wrapped(end[1] - start[1]) * east_scale, (end[0] - start[0]) * north_scale


def distance(start: Point, end: Point) -> float:
    return math.hypot(*displacement(start, end))


def bearing(east: float, north: float) -> float:
    """Degrees clockwise from north."""
    return math.degrees(math.atan2(east, north)) % 360.0


def moved(start: Point, east: float, north: float) -> Point:
    """The point that lies these metres from `start`."""
    rough_latitude = start[0] + north / metres_per_degree(start[0])[1]
    east_scale, north_scale = metres_per_degree((start[0] + rough_latitude) / 2.0)
    return start[0] + north / north_scale, wrapped(start[1] + east / east_scale)
