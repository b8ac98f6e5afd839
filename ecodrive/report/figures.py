"""The figures at the head of a report. Each counts from `Drive.start`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecodrive.report.drive import Drive
from ecodrive.report.series import Series
from runtime.model.beliefs import AT_REST
from runtime.model.samples import Phase

_MOVING = 1.0  # m/s; a stop is a fall from above this speed to rest
_SHORTEST = 10.0  # m, under which energy per kilometre says nothing


@dataclass(frozen=True, slots=True)
class Figure:
    value: str
    note: str = ""


_UNKNOWN = Figure("–")


def _source(true: bool) -> str:
    return "true" if true else "estimate"


def _change(drive: Drive, quantity: str) -> float | None:
    values = drive.reading(quantity).series.since(drive.start).known
    return float(values[-1] - values[0]) if len(values) else None


def _energy(drive: Drive) -> Figure:
    energy, distance = _change(drive, "energy_kj"), _change(drive, "s")
    if energy is None:
        return _UNKNOWN
    note = _source(drive.reading("energy_kj").true)
    if distance is not None and distance > _SHORTEST:
        note += f", {energy / distance * 1e3:,.0f} kJ/km"
    return Figure(f"{energy:,.1f} kJ", note)


def _time(drive: Drive) -> Figure:
    note = "never engaged" if drive.first_engaged is None else "from engaging"
    return Figure(f"{drive.end - drive.start:,.1f} s", note)


def _distance(drive: Drive) -> Figure:
    distance = _change(drive, "s")
    if distance is None:
        return _UNKNOWN
    return Figure(f"{distance:,.0f} m", _source(drive.reading("s").true))


def _stops(drive: Drive) -> Figure:
    speeds = drive.reading("v").series.since(drive.start).known
    moving = speeds[(speeds < AT_REST) | (speeds > _MOVING)] > _MOVING
    return Figure(str(np.sum(moving[:-1] & ~moving[1:]))) if len(speeds) else _UNKNOWN


def _lights(drive: Drive) -> Figure:
    path = drive.reading("s").series.since(drive.start)
    lines = {span.position for span in drive.phases}
    crossings = {line: time for line in lines if (time := _crossing(path, line)) is not None}
    # The runtime drops a light once past it, so the phase is the last one that began before.
    heard = {
        span.position: span.phase
        for span in drive.phases
        if span.position in crossings and span.start <= crossings[span.position]
    }
    phases = [heard.get(line, Phase.UNKNOWN) for line in crossings]
    counts = [
        f"{phases.count(phase)} on {phase.name.lower()}" for phase in Phase if phase in phases
    ]
    return Figure(str(len(crossings)), ", ".join(counts))


def _crossing(path: Series, line: float) -> float | None:
    steps = np.flatnonzero((path.values[:-1] <= line) & (path.values[1:] > line))
    if not len(steps):
        return None
    around = slice(steps[0], steps[0] + 2)
    return float(np.interp(line, path.values[around], path.times[around]))


def _least_gap(drive: Drive) -> Figure:
    gap = drive.reading("gap")
    gaps = gap.series.since(drive.start).known
    return Figure(f"{gaps.min():.1f} m", _source(gap.true)) if len(gaps) else Figure("–", "no lead")


def _guard(drive: Drive) -> Figure:
    return Figure(str(sum(event.kind == "guard" for event in drive.events)), "interventions")


def _planning(drive: Drive) -> Figure:
    times = drive.plan["solve_ms"].known
    if not len(times):
        return _UNKNOWN
    median, worst = np.percentile(times, [50, 99])
    failed = np.sum(drive.plan["ok"].values == 0)
    return Figure(
        f"{median:.1f} ms", f"p99 {worst:.1f} ms" + (f", {failed} failed" if failed else "")
    )


FIGURES: dict[str, Callable[[Drive], Figure]] = {
    "Energy": _energy,
    "Time": _time,
    "Distance": _distance,
    "Stops": _stops,
    "Lights passed": _lights,
    "Least gap": _least_gap,
    "Guard": _guard,
    "Median plan": _planning,
}
