"""Surveyed stop lines, from CSV, GeoJSON, KML or KMZ. One that cannot be read is an error."""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError
from runtime.estimation.stop_lines import SurveyedLine, locate
from runtime.io.file_kinds import kind_of
from runtime.io.route import map_files
from runtime.io.route.coordinates import find_coordinates
from runtime.io.route.shapes import Shape
from runtime.io.text.accounting import noting, unused
from runtime.io.text.csv_layout import Column, plain_name
from runtime.io.text.csv_table import CsvTable
from runtime.io.text.numbers import parse_number
from runtime.io.text.unzipping import first_bytes
from runtime.model.geodesy import Point, distance
from runtime.model.road import StopLine
from runtime.model.route import Route

MAX_LINES = 1000
_WIDEST_ROAD = 60.0  # m
_LEAST_ANGLE = 30.0  # degrees between the route and a line across it
_ROUNDS = 50  # of the search for a crossing; each takes at least a quarter off the error

# Each field, the names that it may have, and the units that a header may give it.
_FIELDS = {
    "intersection": (("intersection", "intersection id"), None),
    "group": (("group", "signal group"), None),
    "position": (("position", "position m", "s", "s m"), ("", "m")),
    "course": (("course", "course deg", "heading"), ("", "°", "deg", "degrees")),
    "cross_by": (("cross by", "cross by s"), ("", "s")),
}
_FIELD_OF = {name: field for field, (names, _) in _FIELDS.items() for name in names}
_LABELS = ("name", "description", "note", "notes", "comment")  # for people
_IN_WORDS = re.compile(r"\b(intersection|group|course|cross[ _]by)(?: id)?[\s:=#]*([-\d][\w.]*)")
_ID_PAIR = re.compile(r"(\d+) ?/ ?(\d+)")

_Entry = tuple[str, dict[str, float]]  # where it stands in the file, and its fields


def load_stop_lines(path: Path, route: Route) -> tuple[StopLine, ...]:
    """Each line, as often as the drive meets it, in order."""
    kind, notes = kind_of(first_bytes(path)), list[str]()
    lines: list[StopLine] = []
    with noting(path, notes):
        if kind in map_files.KINDS:
            read = _from_shapes(map_files.read_shapes(path, kind, notes), route, notes)
        else:
            read = _from_csv(path)
        entries = list(itertools.islice(read, MAX_LINES + 1))
        if not 1 <= len(entries) <= MAX_LINES:
            raise ValueError(f"must hold from 1 to {MAX_LINES:,} stop lines")
        for where, fields in entries:
            try:
                lines += locate(route, _surveyed(fields))
            except ValueError as error:
                raise InputError(f"{path}: {where}: {error}") from None
    return tuple(sorted(dict.fromkeys(lines), key=lambda line: line.position))


def is_stop_line(shape: Shape) -> bool:
    """Whether it has the ids of one, since a file may hold a route and its stop lines."""
    return {"intersection", "group"} <= _texts(shape.properties).keys()


def _surveyed(fields: dict[str, float]) -> SurveyedLine:
    given = {name: value for name, value in fields.items() if not math.isnan(value)}
    intersection, group = given.pop("intersection", math.nan), given.pop("group", math.nan)
    if not (intersection.is_integer() and group.is_integer()):
        raise ValueError('needs an "intersection" and a "group", both whole numbers')
    return SurveyedLine(int(intersection), int(group), **given)


def _from_csv(path: Path) -> Iterator[_Entry]:
    table = CsvTable(path, strict=True)
    columns = {field: column for field in _FIELDS if (column := _column(table, field))}
    coordinates = find_coordinates(table)
    labels = [column for column in table.columns if column.name in _LABELS]
    used = [*columns.values(), *labels, *(coordinates.columns if coordinates else ())]
    table.say_unused(used, known=[*_FIELDS, "latitude", "longitude"])
    for row in table.rows():
        fields = {field: table.number(row, column) for field, column in columns.items()}
        if coordinates and (point := coordinates.point(row)):
            fields["latitude"], fields["longitude"] = point
        yield f"line {row.line}", fields


def _column(table: CsvTable, field: str) -> Column | None:
    names, units = _FIELDS[field]
    column = table.find(*names)
    if column and units and column.unit.lower() not in units:
        raise ValueError(f'"{column.header}" must be in {units[1]}')
    return column


def _from_shapes(shapes: list[Shape], route: Route, notes: list[str]) -> Iterator[_Entry]:
    for shape in shapes:
        where, points = shape.where or "its shape", [each.point for each in shape.vertices]
        try:
            fields = {
                key: parse_number(text, None) for key, text in _texts(shape.properties).items()
            }
            if "intersection" not in fields and "group" not in fields:
                if shape.is_line and len(shapes) > 1 and _runs_along(points, route):
                    notes.append(f"left out {where}: it has no ids, and is no line across the road")
                    continue
                raise ValueError(
                    'needs an "intersection" and a "group"; give it these properties, or a name '
                    'such as "intersection 871 group 2"'
                )
            places = [_crossing(points, route)] if shape.is_line else points
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
        if not places:
            yield where, fields
        elif fields.pop("position", None) is not None:
            notes.append(f'{where}: is placed by its coordinates, not by its "position"')
        yield from ((where, {**fields, "latitude": lat, "longitude": lon}) for lat, lon in places)
    keys = dict.fromkeys(key for shape in shapes for key in shape.properties)
    if others := [key for key in keys if plain_name(key) not in (*_FIELD_OF, *_LABELS)]:
        notes.append(unused("properties", others, known=_FIELDS))


def _texts(properties: dict[str, str]) -> dict[str, str]:
    """By field. Google Earth offers only a name and a description, so they may stand in those."""
    texts = {plain_name(key): value.strip() for key, value in properties.items()}
    words = f"{texts.get('name', '')} {texts.get('description', '')}".lower()
    found = {plain_name(name): text.rstrip(".") for name, text in _IN_WORDS.findall(words)}
    if pair := _ID_PAIR.fullmatch(texts.get("name", "")):
        found = {"intersection": pair[1], "group": pair[2]} | found
    named = (found | texts).items()
    return {_FIELD_OF[name]: text for name, text in named if name in _FIELD_OF}


def _runs_along(points: list[Point], route: Route) -> bool:
    """Whether this is rather the route itself, saved in the same file."""
    length = sum(map(distance, points, points[1:]))
    return length > min(_WIDEST_ROAD, route.lap_length / 2.0)


def _crossing(points: list[Point], route: Route) -> Point:
    """The point of a line drawn across the lane that is nearest to the route."""
    if len(set(points)) < 2:
        raise ValueError("a line needs two different points")
    line = Route(points)
    if line.length > _WIDEST_ROAD or points[0] == points[-1]:
        raise ValueError(f"is no line across the road, of up to {_WIDEST_ROAD:g} m")
    along = line.length / 2.0
    position = route.project(*line.point_at(along), near=None, reach=0.0).position
    for _ in range(_ROUNDS):
        foot = line.project(*route.point_at(position), near=along, reach=line.length)
        along = min(max(foot.position, 0.0), line.length)
        position = route.project(*line.point_at(along), near=position, reach=_WIDEST_ROAD).position
    angle = (line.course_at(along) - route.course_at(position)) % 180.0
    if not _LEAST_ANGLE <= angle <= 180.0 - _LEAST_ANGLE:
        raise ValueError("runs along the route; draw a stop line across it, or as a point")
    return line.point_at(along)
