"""Surveyed stop lines, from CSV or from the points of a GeoJSON file."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError
from runtime.estimation.stop_lines import SurveyedLine, locate
from runtime.io.file_kinds import FileKind, kind_of
from runtime.io.route import geojson
from runtime.io.route.coordinates import coordinate_columns, point_in
from runtime.io.text.csv_layout import Column, plain_name
from runtime.io.text.csv_table import CsvTable
from runtime.io.text.numbers import parse_number
from runtime.io.text.text_file import read_text
from runtime.io.text.unzipping import first_bytes
from runtime.model.road import StopLine
from runtime.model.route import Route

MAX_BYTES = 1_000_000
MAX_LINES = 1000

# Each field, the names that it may have, and the units that a header may give it.
_FIELDS = {
    "intersection": (("intersection", "intersection id"), None),
    "group": (("group", "signal group"), None),
    "position": (("position", "position m", "s", "s m"), ("", "m")),
    "course": (("course", "course deg", "heading"), ("", "°", "deg", "degrees")),
    "cross_by": (("cross by", "cross by s"), ("", "s")),
}

_Entry = tuple[str, dict[str, float]]  # where it stands in the file, and its fields


def load_stop_lines(path: Path, route: Route) -> tuple[StopLine, ...]:
    """Each line, as often as the drive meets it, in order."""
    read = _from_geojson if kind_of(first_bytes(path)) is FileKind.JSON else _from_csv
    try:
        entries = list(itertools.islice(read(path), MAX_LINES + 1))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not 1 <= len(entries) <= MAX_LINES:
        raise InputError(f"{path}: must hold from 1 to {MAX_LINES:,} stop lines")
    lines: list[StopLine] = []
    for where, fields in entries:
        try:
            lines += locate(route, _surveyed(fields))
        except ValueError as error:
            raise InputError(f"{path}: {where}: {error}") from None
    return tuple(sorted(dict.fromkeys(lines), key=lambda line: line.position))


def _surveyed(fields: dict[str, float]) -> SurveyedLine:
    given = {name: value for name, value in fields.items() if not math.isnan(value)}
    intersection, group = given.pop("intersection", math.nan), given.pop("group", math.nan)
    if not (intersection.is_integer() and group.is_integer()):
        raise ValueError('needs an "intersection" and a "group", both whole numbers')
    return SurveyedLine(int(intersection), int(group), **given)


def _from_csv(path: Path) -> Iterator[_Entry]:
    table = CsvTable(path)
    columns = {field: column for field in _FIELDS if (column := _column(table, field))}
    coordinates = coordinate_columns(table)
    for row in table.rows(ragged=True):
        fields = {field: table.number(row, column) for field, column in columns.items()}
        if coordinates and (point := point_in(table, row, coordinates)):
            fields["latitude"], fields["longitude"] = point
        yield f"line {row.line}", fields


def _column(table: CsvTable, field: str) -> Column | None:
    names, units = _FIELDS[field]
    column = table.find(*names)
    if column and units and column.unit.lower() not in units:
        raise ValueError(f'"{column.header}" must be in {units[1]}')
    return column


def _from_geojson(path: Path) -> Iterator[_Entry]:
    shapes = geojson.read_shapes(read_text(path, MAX_BYTES))
    marks = ((point, shape) for shape in shapes if not shape.is_line for point in shape.points)
    for number, ((latitude, longitude), shape) in enumerate(marks, start=1):
        properties = {plain_name(key): str(value) for key, value in shape.properties.items()}
        fields = {
            field: parse_number(properties[name].strip(), None)
            for field, (names, _) in _FIELDS.items()
            for name in names
            if name in properties and field != "position"
        }
        yield f"point {number}", {**fields, "latitude": latitude, "longitude": longitude}
