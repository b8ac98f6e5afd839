"""Drive logs as one page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import cycle
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from ecodrive.printable import printable
from ecodrive.report import marks
from ecodrive.report.drive import Drive
from ecodrive.report.figures import FIGURES
from ecodrive.report.panels import MODES, PANELS
from ecodrive.report.plots import plot
from ecodrive.report.rendering import short_names, write_page
from ecodrive.report.road_map import drives_map
from ecodrive.report.window import Window, own_window, same_road, shared_windows
from runtime.io import outputs
from runtime.io.calibration_files import SHIPPED_NAME, fingerprint, load_calibration
from runtime.io.log.log_header import Header


def write_report(logs: Sequence[Path], out: Path) -> None:
    outputs.check(out, outputs.PAGE, logs)
    drives, names = [Drive(log) for log in logs], short_names(logs)
    shared = shared_windows(drives)
    windows = shared or list(map(own_window, drives))
    # One drive keeps the clock that `watch` and `export` show. Several need a common start.
    origins = [drive.start if len(drives) > 1 else 0.0 for drive in drives]
    write_page(
        out,
        "report.html",
        logs,
        columns=list(map(_column, names, windows, origins)),
        stretch=shared and shared[0].path.values[[0, -1]],
        figure_names=FIGURES,
        modes=plot(MODES, drives, origins),
        panels=[(panel, plot(panel, drives, origins)) for panel in PANELS],
        maps=list(_maps(drives, names)),
    )


def _maps(drives: Sequence[Drive], names: Sequence[str]) -> Iterator[go.Figure]:
    """One for each route among the drives."""
    routes = [drive.header.setup.road.route for drive in drives]
    groups: dict[int, list[int]] = defaultdict(list)  # by the first drive on their route
    for number, route in enumerate(routes):
        alike = (
            n
            for n in groups
            if same_road(routes[n], route, 0.0, min(route.length, routes[n].length))
        )
        groups[next(alike, number)].append(number)
    for group in groups.values():
        yield drives_map([drives[n] for n in group], [names[n] for n in group], cycle(marks.SERIES))


def _calibration(header: Header) -> str:
    """Older logs have no name for it, but the shipped one can be told by its content."""
    mark = fingerprint(header.calibration)
    name = header.calibration_name or SHIPPED_NAME * (mark == fingerprint(load_calibration()))
    return f"{printable(name)} ({mark})" if name else mark


def _column(name: str, window: Window, origin: float) -> dict[str, Any]:
    started = datetime.fromtimestamp(window.drive.header.started, UTC)
    return {
        "name": name,
        "drive": window.drive,
        "calibration": _calibration(window.drive.header),
        "origin": origin,
        "date": started.strftime("%Y-%m-%d %H:%M UTC"),
        "figures": [figure(window) for figure in FIGURES.values()],
    }
