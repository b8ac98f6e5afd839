"""What every page shares: one HTML file that needs no network, and the look of its figures."""

import base64
import hashlib
import html
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ecodrive.printable import printable
from ecodrive.report import marks
from runtime.io import outputs

_ASSETS = Path(__file__).with_name("assets")
_AXIS = {"gridcolor": marks.GRID, "zerolinecolor": "#cfd5de", "automargin": True}


def write_page(out: Path, template: str, inputs: outputs.Inputs, **content: Any) -> None:
    """`template` is a file in assets/."""
    scripts = [get_plotlyjs(), _asset("report.js")]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["plain"] = lambda figure: json.loads(figure.to_json())
    page = environment.get_template(template).render(
        style=_asset("report.css"),
        scripts=scripts,
        script_hashes=[_hash(script) for script in scripts],
        **content,
    )
    outputs.write_text(out, outputs.PAGE, page, inputs)


def new_figure(x_title: str, y_title: str, height: int = 320) -> go.Figure:
    """For a figure with axes of its own, unlike the report's plots over time."""
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 60, "r": 8, "t": 30, "b": 40},
            "font": marks.FONT,
            "legend": marks.LEGEND,
            "hovermode": "closest",
            "xaxis": _AXIS | {"title": label(x_title), "exponentformat": "none"},
            "yaxis": _AXIS | {"title": label(y_title), "exponentformat": "none"},
        }
    )


def label(text: str) -> str:
    """Plotly reads some tags in a label, links among them."""
    return html.escape(text, quote=False)


def short_names(logs: Sequence[Path]) -> list[str]:
    """File names, with as much of their folders as tells them apart."""
    paths = [log.resolve() for log in logs]
    shared = os.path.commonpath([path.parent for path in paths])
    return [printable(str(path.relative_to(shared))) for path in paths]


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    """For the page's security policy, which lets only these scripts run."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
