"""A panel as a plotly figure: a column for each drive, on shared axes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ecodrive.report import marks
from ecodrive.report.drive import Drive
from ecodrive.report.marks import Mark, Style
from ecodrive.report.panels import Panel
from ecodrive.report.rendering import label
from ecodrive.report.series import Series

MOST_LINE_POINTS = 40_000  # an hour at 10 Hz is drawn whole
MOST_MARKERS = 4_000  # each is an element of the page

_MARGIN = {"l": 52, "r": 8, "t": 30, "b": 24}  # px; report.css lines the headings up with these
_GUTTER = 0.03  # between two columns, as a share of the width
_STYLES: dict[Style, dict[str, Any]] = {
    "line": {"mode": "lines", "line_width": 2.2},
    "thin": {"mode": "lines", "line_width": 1.4},
    "dashed": {"mode": "lines", "line_width": 1.2, "line_dash": "4px,3px"},
    "band": {"mode": "lines", "line_width": 0.5, "fill": "tozeroy"},
    "dots": {"mode": "markers", "marker_size": 5},
    "crosses": {"mode": "markers", "marker_size": 8, "marker_symbol": "x"},
    "ticks": {"mode": "markers", "marker_size": 8, "marker_symbol": "triangle-down"},
    "bars": {"mode": "lines", "line_width": 7, "hoverinfo": "skip"},
    "strokes": {"mode": "lines", "line_width": 1, "opacity": 0.65, "hoverinfo": "skip"},
}


def plot(panel: Panel, drives: Sequence[Drive], origins: Sequence[float]) -> go.Figure | None:
    """Each drive's times are counted from its origin. None if there is nothing to draw."""
    columns = [
        [_from_origin(mark, origin) for mark in panel.draw(drive) if len(mark.series.known)]
        for drive, origin in zip(drives, origins, strict=True)
    ]
    if not any(mark.sets_scale for column in columns for mark in column):
        return None
    if panel.compare:
        columns = [_others(columns, own) + own for own in columns]
    figure = go.Figure(layout=_layout(panel, len(columns)))
    in_legend = set()
    for number, column in enumerate(columns, start=1):
        for mark in column:
            figure.add_trace(_trace(mark, panel.unit, number, mark.name not in in_legend))
            in_legend.add(mark.name)
    return figure


def _from_origin(mark: Mark, origin: float) -> Mark:
    series = Series(mark.series.times - origin, mark.series.values)
    if mark.style in ("line", "thin", "dashed", "band"):
        series = series.broken_at_silences().thinned(MOST_LINE_POINTS)
    elif mark.style in ("dots", "crosses"):
        known = np.isfinite(series.values)
        series = Series(series.times[known], series.values[known]).thinned(MOST_MARKERS)
    return replace(mark, series=series)


def _others(columns: Sequence[list[Mark]], own: list[Mark]) -> list[Mark]:
    others = (column[-1] for column in columns if column and column is not own)
    return [Mark("other drives", mark.series, marks.GREY, "thin") for mark in others]


def _trace(mark: Mark, unit: str, column: int, in_legend: bool) -> go.Scatter:
    style = _STYLES[mark.style]
    hover = "%{text}<extra></extra>" if mark.labels else f"%{{y:.2f}} {unit}"
    return go.Scatter(
        name=mark.name,
        x=mark.series.times.astype(np.float32),
        y=mark.series.values.astype(np.float32),
        xaxis=f"x{column}",
        yaxis=f"y{column}",
        text=list(map(label, mark.labels)) or None,
        hovertemplate=None if "hoverinfo" in style else hover,
        legendgroup=mark.name,
        showlegend=in_legend,
        line_color=mark.colour,
        marker_color=mark.colour,
        meta={"setsScale": mark.sets_scale},
        **style,
    )


def _layout(panel: Panel, columns: int) -> dict[str, Any]:
    layout: dict[str, Any] = {
        "template": "none",
        "height": panel.height + _MARGIN["t"] + _MARGIN["b"],
        "margin": _MARGIN | {"autoexpand": False},
        "font": marks.FONT,
        "legend": marks.LEGEND,
        "hovermode": "x unified" if panel.unit else "closest",
        "meta": {"leastSpan": panel.least_span, "fromZero": panel.from_zero},
    }
    width = (1 - _GUTTER * (columns - 1)) / columns
    for number in range(1, columns + 1):
        left = (number - 1) * (width + _GUTTER)
        layout[f"xaxis{number}"] = {
            "anchor": f"y{number}",
            "domain": [left, min(left + width, 1.0)],
            "matches": "x" if number > 1 else None,
            "gridcolor": marks.GRID,
            "zeroline": False,
            "ticksuffix": " s",
            "hoverformat": ".1f",
        }
        layout[f"yaxis{number}"] = {
            "anchor": f"x{number}",
            "visible": bool(panel.unit),
            "showticklabels": number == 1,
            "fixedrange": True,  # report.js fits it to the stretch of time in view
            "gridcolor": marks.GRID,
            "zerolinecolor": "#cfd5de",
            "exponentformat": "none",
            "ticklabelstandoff": 5,
        }
    return layout
