"""Latitudes and longitudes in the files of routes and stop lines."""

import math
import re

from runtime.errors import InputError
from runtime.io.text.csv_table import Column, CsvTable, Row
from runtime.model.geodesy import Point

_LATITUDE = ("latitude", "lat", "y")
_LONGITUDE = ("longitude", "lon", "long", "lng", "x")
_FILLERS = frozenset({"gps", "gnss", "pos", "position", "wgs84", "deg", "degrees", "dd"})
_DEGREES = re.compile(r"|°.?|deg.*|dd|wgs ?84", re.IGNORECASE)


def checked_point(latitude: float, longitude: float) -> Point:
    """A `ValueError` names the likely cause of a point that is not on the Earth."""
    if abs(latitude) < 90.0 and abs(longitude) <= 180.0:
        return latitude, longitude
    if math.isnan(latitude + longitude):
        raise ValueError("needs both a latitude and a longitude")
    if abs(longitude) < 90.0 and abs(latitude) <= 180.0:
        raise ValueError(f"{latitude:g} is no latitude; are latitude and longitude swapped?")
    raise ValueError(f"{latitude:g}, {longitude:g} are not degrees of latitude and longitude")


def coordinate_columns(table: CsvTable) -> tuple[Column, Column] | None:
    latitude, longitude = _column(table, _LATITUDE), _column(table, _LONGITUDE)
    return (latitude, longitude) if latitude and longitude else None


def point_in(table: CsvTable, row: Row, columns: tuple[Column, Column]) -> Point | None:
    """None where both cells are blank."""
    latitude, longitude = (table.number(row, column) for column in columns)
    if math.isnan(latitude) and math.isnan(longitude):
        return None
    try:
        return checked_point(latitude, longitude)
    except ValueError as error:
        raise table.error(row, str(error)) from None


def _column(table: CsvTable, names: tuple[str, ...]) -> Column | None:
    for name in names:
        found = [each for each in table.columns if set(each.name.split()) - _FILLERS == {name}]
        if len(found) > 1:
            headers = " and ".join(f'"{column.header}"' for column in found)
            raise InputError(f"{table.path}: {headers} could each be the {names[0]}; keep one")
        if found and not _DEGREES.fullmatch(found[0].unit):
            raise InputError(f'{table.path}: "{found[0].header}" must be in degrees (WGS 84)')
        if found:
            return found[0]
    return None
