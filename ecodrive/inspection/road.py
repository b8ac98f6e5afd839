"""A route or a config, as the road that the runtime would drive. No port is opened."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecodrive.inspection.records import Record
from ecodrive.printable import printable
from hil import own_track, scenario
from runtime.config.prepare import road_of
from runtime.config.schema import load_config
from runtime.config.speed_limits import speed_limits
from runtime.errors import InputError
from runtime.io.file_kinds import kind_of
from runtime.io.route import map_files
from runtime.io.route.coordinates import find_coordinates
from runtime.io.route.route_files import load_route
from runtime.io.text.csv_table import CsvTable
from runtime.io.text.text_file import detect_encoding, read_text
from runtime.io.text.toml_file import MAX_BYTES, parse_table
from runtime.io.text.unzipping import first_bytes
from runtime.model.road import Road, StopLine

_FASTEST = 45.0  # m/s, the highest limit that a config may set
_GRADE_STEP = 5.0  # m
_CONFIG_LINE = re.compile(r"^[ \t]*(\[+ *(route|can)\b|(vehicle|route\.\w+) *=)", re.MULTILINE)


def is_config(path: Path) -> bool:
    start = first_bytes(path)
    text = start.decode(detect_encoding(start), errors="replace")
    return path.suffix.lower() == ".toml" or bool(_CONFIG_LINE.search(text))


def is_route(path: Path) -> bool:
    """Whether it is meant as one, even if it then proves faulty."""
    if kind_of(first_bytes(path)) in map_files.KINDS:
        return True
    try:
        table = CsvTable(path)
    except InputError as error:
        if "limit" in str(error):
            raise
        return False
    if table.find("intersection", "intersection id"):
        raise InputError(f"{path}: holds stop lines; inspect the config that puts them on a route")
    is_bare = len(table.columns) in (2, 3) and not any(column.header for column in table.columns)
    return is_bare or find_coordinates(table) is not None


class RoadView:
    def __init__(self, road: Road, *, has_limit: bool) -> None:
        """Without a limit of its own, the road has only those of its bends."""
        self.road, self._has_limit = road, has_limit

    @classmethod
    def of_config(cls, path: Path) -> "RoadView":
        """Or of a scenario."""
        if not own_track.is_config(parse_table(read_text(path, MAX_BYTES), path)):
            return cls(scenario.road_of(scenario.load_scenario(path)), has_limit=True)
        return cls(road_of(load_config(path).route, path), has_limit=True)

    @classmethod
    def of_route(cls, path: Path) -> "RoadView":
        route = load_route(path)
        return cls(Road(route, speed_limits(route, _FASTEST), _FASTEST), has_limit=False)

    def records(self) -> Iterator[Record]:
        route, grades = self.road.route, self._grades()
        yield {
            "kind": "route",
            "length_m": round(route.length, 2),
            "stop_lines": len(self.road.stop_lines),
            "laps": route.laps,
            "points": len(route.points),
            "start": route.points[0],
            "min_grade_percent": grades and grades[0],
            "max_grade_percent": grades and grades[1],
            "limits": [
                {"start_m": round(start, 2), "end_m": round(end, 2), "speed": speed}
                for start, end, speed in self._limits(route.length)
            ],
            "lines": [self._line_record(line) for line in self.road.stop_lines],
        }

    def lines(self) -> Iterator[str]:
        route, grades = self.road.route, self._grades()
        laps = f", in {route.laps} laps of {route.lap_length:,.0f} m" if route.laps > 1 else ""
        yield f"Route     {route.length:,.0f} m{laps}, through {len(route.points):,} points"
        yield f"start     {self._place(0.0)}"
        yield f"end       {self._place(route.length)}"
        level = "no heights, so the road is taken as level"
        yield "grade     " + (f"{grades[0]:+.1f} % to {grades[1]:+.1f} %" if grades else level)
        yield from ("", *self._limit_lines())
        if self._has_limit:
            yield from ("", *self._stop_line_lines())

    def draw(self, source: Path, out: Path) -> None:
        from ecodrive.report.rendering import write_page
        from ecodrive.report.road_map import road_map

        figure = road_map(self.road, no_limit=None if self._has_limit else _FASTEST)
        name, lines = printable(source.name), list(self.lines())
        write_page(out, "road.html", [source], name=name, map=figure, lines=lines)

    def _limit_lines(self) -> Iterator[str]:
        route = self.road.route
        limits = list(self._limits(route.lap_length))
        title = "Speed limits" if self._has_limit else "Speed limits for bends"
        yield title + (", in each lap" if route.laps > 1 else "") + ("" if limits else ": none")
        if limits:
            yield f"{'from m':>9}{'to m':>9}{'m/s':>7}{'km/h':>7}"
        for start, end, speed in limits:
            yield f"{start:9.0f}{end:9.0f}{speed:7.1f}{3.6 * speed:7.0f}"

    def _stop_line_lines(self) -> Iterator[str]:
        if not self.road.stop_lines:
            yield "Stop lines: none is surveyed, so the car knows only those that a MAP gives"
            return
        yield f"Stop lines: {len(self.road.stop_lines)}"
        yield f"{'at m':>9}{'intersection':>14}{'group':>7}  place"
        for line in self.road.stop_lines:
            deadline = "" if line.cross_by is None else f", cross by {line.cross_by:g} s"
            place = self._place(line.position)
            yield f"{line.position:9.1f}{line.intersection:14}{line.group:7}  {place}{deadline}"

    def _line_record(self, line: StopLine) -> Record:
        latitude, longitude = self.road.route.point_at(line.position)
        return {
            "position_m": round(line.position, 2),
            "intersection": line.intersection,
            "group": line.group,
            "lat": round(latitude, 7),
            "lon": round(longitude, 7),
            "cross_by_s": line.cross_by,
        }

    def _limits(self, until: float) -> Iterator[tuple[float, float, float]]:
        """The start, end and speed of each."""
        limits = [limit for limit in self.road.limits if limit.start < until]
        spans = itertools.pairwise([*(limit.start for limit in limits), until])
        for (start, end), limit in zip(spans, limits, strict=True):
            if self._has_limit or limit.speed < _FASTEST:
                yield start, end, limit.speed

    def _grades(self) -> tuple[float, float] | None:
        """The least and the most, in percent."""
        route = self.road.route
        if not route.heights:
            return None
        positions = np.arange(0.0, route.lap_length, _GRADE_STEP).tolist()
        grades = [round(100.0 * route.grade_at(position), 2) + 0.0 for position in positions]
        return min(grades), max(grades)

    def _place(self, position: float) -> str:
        latitude, longitude = self.road.route.point_at(position)
        heading = round(self.road.route.course_at(position)) % 360
        return f"{latitude:.6f}, {longitude:.6f}, heading {heading} deg"
