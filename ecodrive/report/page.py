"""Drive logs as one page."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import cycle
from pathlib import Path
from typing import Any

from ecodrive.report import marks
from ecodrive.report.drive import Drive
from ecodrive.report.figures import FIGURES
from ecodrive.report.panels import MODES, PANELS
from ecodrive.report.plots import plot
from ecodrive.report.rendering import short_names, write_page
from ecodrive.report.road_map import drives_map
from ecodrive.report.window import Window, own_window, shared_windows
from runtime.io import outputs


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
        map=drives_map(drives, names, cycle(marks.SERIES)),
    )


def _column(name: str, window: Window, origin: float) -> dict[str, Any]:
    started = datetime.fromtimestamp(window.drive.header.started, UTC)
    return {
        "name": name,
        "drive": window.drive,
        "origin": origin,
        "date": started.strftime("%Y-%m-%d %H:%M UTC"),
        "figures": [figure(window) for figure in FIGURES.values()],
    }
