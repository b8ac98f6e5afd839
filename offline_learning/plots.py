"""Pictures of what was learned, as PNG files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from offline_learning.check import Stage
from offline_learning.energy.study import Study
from offline_learning.energy.trip import Trip
from runtime.arrays import Array
from runtime.control.eco.terminal import value
from runtime.control.paper.sets import ControllableSets
from runtime.model.calibration import Calibration

_MOST_POINTS = 5000
_MOST_NAMES = 20
_REACH = 300.0  # m before the line that the pictures of V_f and the sets show
_TIMES_LEFT = (4, 8, 12, 16, 24)  # s
_TO_THE_LINE, _SPEED = "position from the stop line, m", "speed, m/s"


def plot_energy_fit(study: Study, trips: Sequence[Trip], folder: Path) -> None:
    figure, (steps, errors) = _figure("The energy model")
    measured = np.concatenate([np.zeros(0), *(trip.battery for trip in trips)])
    modelled = np.concatenate([np.zeros(0), *(study.model.battery(trip) for trip in trips)])
    shown = slice(None, None, 1 + len(measured) // _MOST_POINTS)
    steps.plot(measured[shown] / 1e3, modelled[shown] / 1e3, ".", markersize=3, alpha=0.4)
    steps.axline((0.0, 0.0), slope=1.0, color="black", linewidth=0.8)
    steps.set(title="Battery energy of each second", xlabel="measured, kJ", ylabel="model, kJ")
    percent = [each.error_percent or 0.0 for each in study.held_out]
    if len(percent) <= _MOST_NAMES:
        names = [Path(each.name).name for each in study.held_out]
        errors.barh(range(len(percent)), percent, tick_label=names or None)
        errors.invert_yaxis()
    else:
        errors.hist(percent, bins=30)
        errors.set_ylabel("trips")
    mean = "none" if study.mean_error is None else f"mean size {study.mean_error:.1f} %"
    errors.set(title=f"Held-out trips: {mean}", xlabel="error in battery energy, %")
    figure.savefig(folder / "energy_fit.png")


def plot_learning_curve(curve: Sequence[Stage], folder: Path) -> None:
    if not curve:  # an older picture must not pass for this calibration's
        (folder / "learning_curve.png").unlink(missing_ok=True)
        return
    figure, (energy, time) = _figure("The same routes, driven on each calibration")
    names = [stage.name for stage in curve]
    for controller in curve[0].scores:
        scores = [stage.scores[controller] for stage in curve]
        energy.plot(names, [score.energy for score in scores], "o-", label=controller)
        time.plot(names, [score.time for score in scores], "o-")
    energy.set(title="Energy", ylabel="kJ a route")
    time.set(title="Travel time", ylabel="s a route")
    energy.legend()
    figure.savefig(folder / "learning_curve.png")


def plot_terminal_cost(calibration: Calibration, folder: Path) -> None:
    figure, (paper, eco) = _figure("V_f, the energy still to spend before the line")
    table, facets = calibration.timed_value, calibration.paper_value.facets
    grid = np.array(np.meshgrid(np.linspace(-_REACH, 0.0, 61), table.speeds))
    heights = np.tensordot(facets[:, :2], grid, 1) + facets[:, 2, None, None]
    _contours(paper, grid, heights.max(axis=0), "paper: at any time; dots are the data")
    data = calibration.paper_value.data
    paper.plot(data[:, 0], data[:, 1], "w.", markersize=1.5)
    index = int(np.searchsorted(table.times, _TIMES_LEFT[-1]))
    left, exit_speed = table.times[index], 8.0
    costs = np.vectorize(lambda s, v: value(table, index, -s, v, exit_speed))(*grid)
    inside = (table.shortest[index, :, None] <= -grid[0]) & (
        -grid[0] <= table.longest[index, :, None]
    )
    title = f"eco: to cross in {left:g} s at {exit_speed:g} m/s"
    _contours(eco, grid, np.where(inside, costs, np.nan), title)
    figure.savefig(folder / "terminal_cost.png")


def plot_terminal_sets(calibration: Calibration, folder: Path) -> None:
    figure, (paper, eco) = _figure("X_f, by the time that is left")
    table, bound = calibration.timed_value, calibration.gnss_bound
    sets = ControllableSets(calibration.paper_value.data, calibration.step_noise.offsets[-1])
    colours = colormaps["viridis"](np.linspace(0.0, 0.85, len(_TIMES_LEFT)))
    for left, colour in zip(_TIMES_LEFT, colours, strict=True):
        for region, style in ((sets.passing(left, bound), "-"), (sets.staying(left, bound), "--")):
            paper.plot(region.side * region.edge, region.speeds, style, color=colour)
        index = int(np.searchsorted(table.times, left))
        eco.plot(-table.longest[index], table.speeds, "-", color=colour, label=f"{left} s")
        eco.plot(-table.shortest[index], table.speeds, "--", color=colour)
    for axes, name in ((paper, "paper"), (eco, "eco")):
        title = f"{name}: passes in time right of solid, can wait left of dashed"
        axes.set(title=title, xlabel=_TO_THE_LINE, ylabel=_SPEED, xlim=(-1.6 * _REACH, 10.0))
    figure.legend(loc="outside right center", title="time left")
    figure.savefig(folder / "terminal_sets.png")


def _figure(title: str) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure(figsize=(12.0, 4.5), dpi=90, layout="constrained")
    figure.suptitle(title)
    panels = [figure.add_subplot(1, 2, number) for number in (1, 2)]
    for axes in panels:
        axes.grid(alpha=0.3)
    return figure, panels


def _contours(axes: Axes, grid: Array, joules: Array, title: str) -> None:
    axes.figure.colorbar(axes.contourf(*grid, joules / 1e3, levels=14), ax=axes, label="kJ")
    axes.set(title=title, xlabel=_TO_THE_LINE, ylabel=_SPEED, xlim=(-_REACH, 0.0))
