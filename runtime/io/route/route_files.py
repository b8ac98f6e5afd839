"""A route from GPX, GeoJSON, CSV, a GNSS capture or a drive log."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from runtime.errors import InputError
from runtime.io.can.decoder import CanDecoder
from runtime.io.file_kinds import FileKind, kind_of
from runtime.io.gnss.capture import read_fixes
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.log.drive_log import DriveLog
from runtime.io.packets import CanFrame, GnssBytes
from runtime.io.route import geojson, gpx
from runtime.io.route.coordinates import coordinate_columns, point_in
from runtime.io.route.laps import one_lap, without_drift
from runtime.io.route.recorded_track import driven_line, looks_recorded
from runtime.io.text.csv_table import Column, CsvTable
from runtime.io.text.text_file import read_text
from runtime.io.text.unzipping import first_bytes
from runtime.model.geodesy import Point, distance
from runtime.model.route import Route
from runtime.model.samples import Fix, Sample

MAX_BYTES = 30_000_000  # of GPX or GeoJSON; the other forms are streamed
MAX_POINTS = 200_000
MIN_LENGTH, MAX_LENGTH = 10.0, 500_000.0  # m, of a lap
MAX_LAPS = 1000
_JOIN = 50.0  # m between the end of one line and the start of the next


def load_route(path: Path, laps: int = 1) -> Route:
    if not 1 <= laps <= MAX_LAPS:
        raise InputError(f"{path}: laps must be from 1 to {MAX_LAPS}, not {laps}")
    kind = kind_of(first_bytes(path))
    fixes = kind in (FileKind.GNSS, FileKind.DRIVE_LOG)
    return route_through(_READERS[kind](path), path, laps, are_fixes=fixes)


def route_through(read: Iterable[Point], path: Path, laps: int, *, are_fixes: bool) -> Route:
    """`read` comes from `path`, and may raise `ValueError` as it goes."""
    try:
        points = _within_limits(read)
        recorded = are_fixes or looks_recorded(points)
        if recorded:
            points = driven_line(points)
        if sum(map(distance, points, points[1:])) < MIN_LENGTH:
            raise ValueError(f"the route is shorter than {MIN_LENGTH:g} m")
        if laps > 1:
            points = without_drift(one_lap(points)) if recorded else one_lap(points)
        return Route(points, laps)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _within_limits(read: Iterable[Point]) -> list[Point]:
    # Loggers write zeros while they have no fix.
    points = list(itertools.islice((each for each in read if each != (0.0, 0.0)), MAX_POINTS + 1))
    _check_count(len(points))
    if len(points) < 2:
        raise ValueError(f"a route needs at least 2 points, and this holds {len(points)}")
    steps = list(map(distance, points, points[1:]))
    if sum(steps) > MAX_LENGTH:
        raise ValueError(
            f"the route is longer than the limit of {MAX_LENGTH / 1000:g} km, with "
            f"{max(steps) / 1000:.1f} km up to point {steps.index(max(steps)) + 2}; "
            "are all points in degrees, and latitude and longitude nowhere swapped?"
        )
    return points


def _check_count(points: int) -> None:
    if points > MAX_POINTS:
        raise ValueError(f"holds more than the limit of {MAX_POINTS:,} points; thin or shorten it")


def _from_gpx(path: Path) -> Iterator[Point]:
    text = read_text(path, MAX_BYTES)
    _check_count(text.count("<trkpt"))  # parsing so many would take seconds
    yield from _joined(gpx.read_lines(text))


def _from_geojson(path: Path) -> Iterator[Point]:
    shapes = geojson.read_shapes(read_text(path, MAX_BYTES))
    lines = [shape.points for shape in shapes if shape.is_line]
    yield from _joined(lines) or [point for shape in shapes for point in shape.points]


def _joined(lines: list[list[Point]]) -> list[Point]:
    for number, (before, after) in enumerate(itertools.pairwise(filter(None, lines)), start=1):
        if (gap := distance(before[-1], after[0])) > _JOIN:
            raise ValueError(
                f"holds several lines, and line {number + 1} starts {gap:.0f} m from the end of "
                f"line {number}; keep only the one to drive"
            )
    return [point for line in lines for point in line]


def _from_csv(path: Path) -> Iterator[Point]:
    table = CsvTable(path)
    columns = coordinate_columns(table) or _unnamed_columns(table)
    yield from filter(None, (point_in(table, row, columns) for row in table.rows()))


def _unnamed_columns(table: CsvTable) -> tuple[Column, Column]:
    """Without a header, only a longitude beyond 90 degrees shows which column is which."""
    headers = [column.header for column in table.columns]
    if any(headers) or len(headers) not in (2, 3):
        found = f" (it has {', '.join(headers)[:200]})" if any(headers) else ""
        raise ValueError(
            f'is not GPX or GeoJSON, and as CSV it needs columns "lat" and "lon"{found}'
        )
    first, second = table.columns[:2]
    values = next(table.numbers([first, second]), [0.0, 0.0])
    if not any(abs(value) > 90.0 for value in values):
        raise ValueError(
            "has no header, so latitude and longitude may be swapped; "
            'add a first line that names the columns, such as "lat,lon"'
        )
    return (second, first) if abs(values[0]) > 90.0 else (first, second)


def _from_capture(path: Path) -> Iterator[Point]:
    return ((fix.latitude, fix.longitude) for fix in read_fixes(path, GnssDecoder()))


def _from_drive_log(path: Path) -> Iterator[Point]:
    """The fixes as they were received: the log's own track is bound to the route of that day."""
    log = DriveLog(path)
    gnss, can = GnssDecoder(), CanDecoder(log.vehicle)
    for packet in log.packets():
        samples: Sequence[Sample] = ()
        if isinstance(packet, GnssBytes):
            samples = gnss.decode(packet)
        elif isinstance(packet, CanFrame) and "gnss" in log.vehicle.inputs:
            samples = can.decode(packet)
        yield from ((fix.latitude, fix.longitude) for fix in samples if isinstance(fix, Fix))


_READERS = {
    FileKind.XML: _from_gpx,
    FileKind.JSON: _from_geojson,
    FileKind.GNSS: _from_capture,
    FileKind.DRIVE_LOG: _from_drive_log,
    FileKind.OTHER: _from_csv,
}
