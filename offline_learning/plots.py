"""Pictures of what was learned, as PNG files. One with nothing to show is not drawn."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from offline_learning.behaviour.signals import held_out_ends
from offline_learning.energy.study import Study
from offline_learning.energy.trip import Trip
from offline_learning.pipeline import Learned
from runtime.arrays import Array
from runtime.control.lead_forecast import PAST, TIMES, features
from runtime.control.paper.sets import ControllableSets
from runtime.io import outputs
from runtime.model.calibration import Calibration
from runtime.model.samples import GRAVITY

_MOST_POINTS = 5000
_MOST_NAMES = 20
_MOST_LIGHTS = 12
_COLUMNS = 3
_REACH = 300.0  # m before the line that the pictures of V_f and the sets show
_TIMES_LEFT = (4, 8, 12, 16, 24)  # s
_TRENDS = ((3.0, 1.0), (8.0, -0.8), (8.0, 0.3), (14.0, -0.3))  # m/s and m/s² of the leads shown
_TREND_TIME = 3.0  # s for which they have had that acceleration
_TO_THE_LINE, _SPEED = "position from the stop line, m", "speed, m/s"


def plot_all(learned: Learned, folder: Path) -> None:
    figures = {
        "energy_fit": _energy_fit(learned.study, learned.trips, learned.calibration),
        "learning_curve": _learning_curve(learned),
        "leads": _leads(learned.calibration),
        "phase_ends": _phase_ends(learned.calibration),
        "terminal_cost": _terminal_cost(learned.calibration),
        "terminal_sets": _terminal_sets(learned.calibration),
    }
    for name, figure in figures.items():
        path = folder / f"{name}.png"
        if figure is not None:
            outputs.write_plot(path, figure)
        elif path.is_file() and outputs.PLOT.is_own and outputs.PLOT.is_own(path):
            path.unlink()  # An older picture must not pass for this calibration's.


def plot_energy_fit(study: Study, trips: Sequence[Trip], folder: Path) -> None:
    if figure := _energy_fit(study, trips, None):
        outputs.write_plot(folder / "energy_fit.png", figure)


def _energy_fit(
    study: Study, trips: Sequence[Trip], calibration: Calibration | None
) -> Figure | None:
    if not trips:
        return None
    held_out = [each for each in study.held_out if each.error_percent is not None]
    models = {"paper's quadratic P": [study.model.battery(trip) for trip in trips]}
    if calibration is not None:
        models = {
            "eco's stage cost": [_by_stage_cost(calibration, trip) for trip in trips]
        } | models
    figure, panels = _figure("Battery energy of each second", len(models) + bool(held_out))
    measured = np.concatenate([trip.battery for trip in trips]) / 1e3
    shown = slice(None, None, 1 + len(measured) // _MOST_POINTS)
    for axes, (name, joules) in zip(panels, models.items(), strict=False):
        modelled = np.concatenate(joules) / 1e3
        axes.plot(measured[shown], modelled[shown], ".", markersize=3, alpha=0.4)
        axes.axline((0.0, 0.0), slope=1.0, color="black", linewidth=0.8)
        title = f"{name}: off by {np.sqrt(np.mean((modelled - measured) ** 2)):.2f} kJ rms"
        axes.set(title=title, xlabel="measured, kJ", ylabel="model, kJ")
    if held_out:
        errors, percent = panels[-1], [each.error_percent or 0.0 for each in held_out]
        if len(percent) <= _MOST_NAMES:
            errors.barh([Path(each.name).name for each in held_out], percent)
            errors.invert_yaxis()
        else:
            errors.hist(percent, bins=30)
            errors.set_ylabel("trips")
        errors.set(title="paper's P on each trip, held out", xlabel="error in battery energy, %")
    return figure


def _by_stage_cost(calibration: Calibration, trip: Trip) -> Array:
    """With the losses in proportion to the speed gained, which no plan can change, fitted here."""
    speed = trip.speed + 0.5 * trip.acceleration
    push = trip.acceleration + GRAVITY * trip.climb / np.maximum(speed, 0.5)
    joules = calibration.stage_cost.power(speed, push) + calibration.mass * trip.mechanical
    gains = np.column_stack([push, push * speed])
    return np.asarray(joules + gains @ np.linalg.lstsq(gains, trip.battery - joules)[0])


def _learning_curve(learned: Learned) -> Figure | None:
    if len(curve := learned.curve) < 2:
        return None
    figure, (energy, time) = _figure("The same routes, driven on each calibration", 2)
    names = [stage.name for stage in curve]
    for controller in curve[0].scores:
        scores = [stage.scores[controller] for stage in curve]
        energy.plot(names, [score.energy for score in scores], "o-", label=controller)
        time.plot(names, [score.time for score in scores], "o-")
    energy.set(title="Energy", ylabel="kJ a route")
    time.set(title="Travel time", ylabel="s a route")
    energy.legend()
    return figure


def _leads(calibration: Calibration) -> Figure | None:
    if not (leads := calibration.leads).gains.size:
        return None
    figure, (speeds, spreads) = _figure("What eco expects of a lead", 2)
    ago, times = np.minimum(np.arange(1.0, PAST + 1.0), _TREND_TIME), np.append(0.0, TIMES)
    for speed, trend in _TRENDS:
        seen = features(np.array([speed]), np.array([trend]), speed - trend * ago[None])[0]
        expected = np.maximum(speed + np.append(0.0, seen @ leads.gains), 0.0)
        speeds.plot(times, expected, label=f"{speed:g} m/s, {trend:+g} m/s²")
        spreads.plot(times, np.append(0.0, np.maximum(seen @ leads.spreads, 0.0)))
    speeds.set(title="Its speed", xlabel="s ahead", ylabel="m/s", ylim=(0.0, None))
    spreads.set(title="The standard deviation of its place", xlabel="s ahead", ylabel="m")
    spreads.legend(*speeds.get_legend_handles_labels(), title="a lead now at")
    return figure


def _phase_ends(calibration: Calibration) -> Figure | None:
    by_size = sorted(calibration.junctions.items(), key=lambda item: -len(item[1].messages))
    judged = {name: held_out_ends(junction) for name, junction in by_size[:_MOST_LIGHTS]}
    judged = {name: ends for name, ends in sorted(judged.items()) if len(ends)}
    if not judged:
        return None
    figure, panels = _figure("The time left in a phase, on messages held out", len(judged))
    for axes, (name, ends) in zip(panels, judged.items(), strict=True):
        real, learned, announced = ends.T
        axes.plot(real, announced, "x", color="grey", markersize=4, label="earliest end announced")
        axes.plot(real, learned, ".", markersize=4, label="learned")
        axes.axline((0.0, 0.0), slope=1.0, color="black", linewidth=0.8)
        axes.set(title=f"light {name}", xlabel="real, s", ylabel="predicted, s")
    panels[0].legend()
    return figure


def _terminal_cost(calibration: Calibration) -> Figure:
    figure, (axes,) = _figure("paper's V_f: the energy still to spend. Dots are its data", 1)
    data, facets = calibration.paper_value.data, calibration.paper_value.facets
    speeds = np.linspace(0.0, calibration.limits.speed, 41)
    grid = np.array(np.meshgrid(np.linspace(-_REACH, 0.0, 61), speeds))
    joules = (np.tensordot(facets[:, :2], grid, 1) + facets[:, 2, None, None]).max(axis=0)
    figure.colorbar(axes.contourf(*grid, joules / 1e3, levels=14), ax=axes, label="kJ")
    axes.plot(data[:, 0], data[:, 1], "w.", markersize=1.5)
    axes.set(xlabel=_TO_THE_LINE, ylabel=_SPEED, xlim=(-_REACH, 0.0), ylim=speeds[[0, -1]])
    return figure


def _terminal_sets(calibration: Calibration) -> Figure:
    figure, (axes,) = _figure("paper's X_f: in time right of solid, can wait left of dashed", 1)
    sets = ControllableSets(calibration.paper_value.data, calibration.step_noise.offsets[-1])
    colours, bound = (
        colormaps["viridis"](np.linspace(0, 0.85, len(_TIMES_LEFT))),
        calibration.gnss_bound,
    )
    for left, colour in zip(_TIMES_LEFT, colours, strict=True):
        passing, staying = sets.passing(left, bound), sets.staying(left, bound)
        axes.plot(passing.side * passing.edge, passing.speeds, color=colour, label=f"{left} s")
        axes.plot(staying.side * staying.edge, staying.speeds, "--", color=colour)
    axes.set(xlabel=_TO_THE_LINE, ylabel=_SPEED, xlim=(-1.6 * _REACH, 10.0))
    figure.legend(loc="outside right center", title="time left")
    return figure


def _figure(title: str, count: int) -> tuple[Figure, Sequence[Axes]]:
    columns, rows = min(count, _COLUMNS), -(-count // _COLUMNS)
    figure = Figure(figsize=(2.5 + 4.0 * columns, 4.5 * rows), dpi=90, layout="constrained")
    figure.suptitle(title)
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for axes in panels:
        axes.grid(alpha=0.3)
    return figure, panels
