"""Drive logs as one HTML file that needs no network."""

import base64
import hashlib
import json
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from ecodrive.printable import printable
from ecodrive.report.drive import Drive
from ecodrive.report.figures import FIGURES
from ecodrive.report.panels import MODES, PANELS, Panel
from ecodrive.report.plots import plot
from runtime.io import outputs

_ASSETS = files("ecodrive.report") / "assets"


def write_report(logs: Sequence[Path], out: Path) -> None:
    outputs.check(out, outputs.PAGE, logs)
    drives = [Drive(log) for log in logs]
    # One drive keeps the clock that `watch` and `export` show. Several need a common start.
    origins = [drive.start if len(drives) > 1 else 0.0 for drive in drives]
    scripts = [get_plotlyjs(), _asset("report.js")]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(_asset("report.html")).render(
        columns=list(map(_column, _names(logs), drives, origins)),
        figure_names=FIGURES,
        modes=_plot_data(MODES, drives, origins),
        panels=[(panel, _plot_data(panel, drives, origins)) for panel in PANELS],
        style=_asset("report.css"),
        scripts=scripts,
        script_hashes=[_hash(script) for script in scripts],
    )
    outputs.write_text(out, outputs.PAGE, page, logs)


def _names(logs: Sequence[Path]) -> list[str]:
    """File names, with as much of their folders as tells them apart."""
    paths = [log.resolve() for log in logs]
    shared = os.path.commonpath([path.parent for path in paths])
    return [printable(str(path.relative_to(shared))) for path in paths]


def _column(name: str, drive: Drive, origin: float) -> dict[str, Any]:
    return {
        "name": name,
        "drive": drive,
        "origin": origin,
        "date": datetime.fromtimestamp(drive.header.started, UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "figures": [figure(drive) for figure in FIGURES.values()],
    }


def _plot_data(panel: Panel, drives: Sequence[Drive], origins: Sequence[float]) -> Any:
    figure = plot(panel, drives, origins)
    return None if figure is None else json.loads(figure.to_json())


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    """For the page's security policy, which lets only these scripts run."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
