"""The comparison as tables and targets."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from statistics import fmean, pstdev

from ecodrive.bench.result import Cell, Result, Table, Target
from ecodrive.bench.sumo.comparison import Comparison, Summary, best_of
from hil.sumo.vehicle_types import SumoDriver

SAVING = 10.0  # percent

_COLUMNS = (
    *("driver", "energy, kJ", "saving, %", "spread, %", "arrival, s"),
    *("on yellow", "on red", "collisions", "unfinished"),
)
_NOTE = (
    "Means over the plans. Energy is SUMO's battery energy less the gain in kinetic energy. The "
    "saving is against {best}, the best of SUMO's drivers, and its spread is the standard "
    "deviation over the plans. The optimum knows the future, and arrives with eco."
)
_SETTINGS = (
    *("driver", "vehicles an hour", "range, m", "least speed, m/s", "speed-up", "switch time, s"),
    *("use queue", "ignore model", "override safety"),
)


def result_of(comparisons: Sequence[Comparison]) -> Result:
    tables = (*map(_table, comparisons), _settings(comparisons))
    return Result(tables, tuple(target for each in comparisons for target in _targets(each)))


def _table(comparison: Comparison) -> Table:
    best = best_of(comparison.rivals)
    drivers = {_name(driver): drives for driver, drives in comparison.rivals.items()}
    reference = comparison.rivals[best]
    rows = [_row(name, drives, reference) for name, drives in drivers.items()]
    rows += [_row("eco", comparison.eco, reference), _optimum_row(comparison, reference)]
    title = f"SUMO, {len(reference)} signal plans {_condition(comparison)}"
    return Table(title, _COLUMNS, tuple(rows), _NOTE.format(best=_name(best)))


def _row(name: str, drives: Sequence[Summary], reference: Sequence[Summary]) -> tuple[Cell, ...]:
    return (
        name,
        *_energy_cells([each["energy_kj"] for each in drives], reference),
        round(_mean(drives, "travel_time_s"), 1),
        sum(each["yellow_crossings"] for each in drives),
        *_mishaps(drives),
    )


def _optimum_row(comparison: Comparison, reference: Sequence[Summary]) -> tuple[Cell, ...]:
    # Where the search found nothing, eco's own drive is the best that is known.
    pairs = zip(comparison.optima, comparison.eco, strict=True)
    energies = [eco["energy_kj"] if optimum is None else optimum for optimum, eco in pairs]
    missing = comparison.optima.count(None)
    name = "hindsight optimum" + (f" (eco's drive in {missing})" if missing else "")
    arrival = round(_mean(comparison.eco, "travel_time_s"), 1)
    return (name, *_energy_cells(energies, reference), arrival, None, None, None, None)


def _energy_cells(energies: Sequence[float], reference: Sequence[Summary]) -> tuple[float, ...]:
    pairs = zip(energies, reference, strict=True)
    spread = pstdev(100.0 * energy / rival["energy_kj"] for energy, rival in pairs)
    mean = fmean(energies)
    return round(mean, 1), round(_saving(mean, reference), 1), round(spread, 1)


def _settings(comparisons: Sequence[Comparison]) -> Table:
    rows = tuple(
        (_name(driver), comparison.traffic, *map(_cell, astuple(driver.glosa)))
        for comparison in comparisons
        for driver in comparison.rivals
        if driver.glosa is not None
    )
    note = "Tuned on these very plans. Speed-up runs from the flow speed (0) to the limit (1)."
    return Table("GLOSA settings", _SETTINGS, rows, note)


def _targets(comparison: Comparison) -> Iterator[Target]:
    best, eco, condition = best_of(comparison.rivals), comparison.eco, _condition(comparison)
    reference = comparison.rivals[best]
    saving = _saving(_mean(eco, "energy_kj"), reference)
    late = _mean(eco, "travel_time_s") - _mean(reference, "travel_time_s")
    reds, collisions, unfinished = _mishaps(eco)
    yield Target(
        f"{SAVING:g} % less energy than the best of SUMO's drivers, {condition}",
        f"{saving:.1f} % less than {_name(best)}",
        saving >= SAVING and not unfinished,
    )
    yield Target(
        f"no later on average, {condition}",
        f"{late:+.1f} s",
        late <= 0.0 and not unfinished,
    )
    yield Target(
        f"no red crossing and no collision, {condition}",
        f"{reds} and {collisions} in {len(eco)} drives",
        reds + collisions == 0,
    )


def _mishaps(drives: Sequence[Summary]) -> tuple[int, int, int]:
    return (
        sum(each["red_crossings"] for each in drives),
        sum(each["collisions"] for each in drives),
        sum(not each["finished"] for each in drives),
    )


def _saving(energy: float, reference: Sequence[Summary]) -> float:
    return 100.0 * (1.0 - energy / _mean(reference, "energy_kj"))


def _mean(drives: Sequence[Summary], key: str) -> float:
    return fmean(each[key] for each in drives)


def _name(driver: SumoDriver) -> str:
    return driver.model + (" with GLOSA" if driver.glosa else "")


def _condition(comparison: Comparison) -> str:
    return "with traffic" if comparison.traffic else "without traffic"


def _cell(setting: float | bool) -> Cell:
    return ("yes" if setting else "no") if isinstance(setting, bool) else setting
