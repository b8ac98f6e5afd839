"""What a plot is made of, and the one palette. Nothing here knows the plotting library."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecodrive.report.series import Series
from runtime.model.samples import Phase
from runtime.model.status import Mode

CAR = "#1558c0"
PALE_CAR = "#9dbdf0"
LEAD = "#8659b5"
PLAN = "#ee8a2d"
GREY = "#8a94a3"
PALE_GREY = "#b9c0cb"
INK = "#1d2733"
ALERT = "#d62f3a"
GRID = "#e9ecf1"
SERIES = (CAR, PLAN, "#1f9d6b", LEAD, ALERT, "#2bb5b0", "#8c6239", GREY)  # for one line each

FONT = {"family": "system-ui, sans-serif", "size": 12, "color": INK}
LEGEND = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}

PHASE_COLOURS = {
    Phase.GREEN: "#5cc48c",
    Phase.YELLOW: "#f5c02e",
    Phase.RED: ALERT,
    Phase.UNKNOWN: PALE_GREY,
}
MODE_COLOURS = {
    Mode.LISTENING: PALE_GREY,
    Mode.READY: PALE_CAR,
    Mode.ENGAGED: CAR,
    Mode.OVERRIDDEN: "#2bb5b0",
    Mode.STOPPING: "#f5c02e",
    Mode.FAULT: ALERT,
}

Style = Literal["line", "thin", "dashed", "band", "dots", "crosses", "ticks", "bars", "strokes"]


@dataclass(frozen=True, slots=True)
class Mark:
    name: str
    series: Series  # for bars and strokes: separate pieces, as `pieces` joins them
    colour: str
    style: Style = "line"
    sets_scale: bool = True  # False for context, which may lie off the plot
    labels: Sequence[str] = ()  # one for each point, shown on hover


def pieces(lines: Iterable[tuple[Sequence[float], Sequence[float]]]) -> Series:
    """Many short lines as one series, since a browser draws one long trace far faster."""
    times: list[float] = []
    values: list[float] = []
    for line_times, line_values in lines:
        times += [*line_times, line_times[-1]]
        values += [*line_values, math.nan]
    return Series(np.array(times), np.array(values))
