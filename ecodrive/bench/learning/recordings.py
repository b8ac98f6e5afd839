"""The real recordings, each split into a half to learn from and a half to be judged on.

Drivers are split by car or by trip, Antwerp by day, and Oregon into its first and second half.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hil.world.recorded import SIGNAL_COLUMNS
from runtime.arrays import Array
from runtime.errors import InputError

FOLDERS = ("antwerp", "oregon", "chicago", "changchun", "i3")
STRETCH = 120  # s
ANTWERP_GROUPS = (1, 4, 3, 5)
OREGON_JUNCTIONS = (227, 452)
_DAYS = ("2019-05-01", "2019-06-03")
_MAIN_ROAD = "2"  # Oregon's phase
_TOP_SPEED, _LEAST_MEAN = 18.0, 4.0  # m/s, of a stretch that counts as urban
_HILL_LENGTH = 2000.0  # m
_HILL_STEP = 50.0  # m


@dataclass(frozen=True, slots=True)
class Half:
    folder: Path
    held_out: bool

    def __post_init__(self) -> None:
        if missing := [name for name in FOLDERS if not (self.folder / name).is_dir()]:
            raise InputError(f"{self.folder}: lacks the recordings in {', '.join(missing)}")

    def trips(self) -> list[Array]:
        """Each driver's speeds, a second apart."""
        table = np.loadtxt(self.folder / "chicago" / "stretches.csv", delimiter=",", skiprows=1)
        cars = np.unique(table[:, 1])[self.held_out :: 2]
        trips = [table[table[:, 1] == car, 3] for car in cars]
        trips += [_each_second(path, ",", 1.0) for path in self._files("changchun", "trip_*.csv")]
        return trips + [_each_second(path, ";", 1.0 / 3.6) for path in self._files("i3", "*.csv")]

    def stretches(self) -> list[Array]:
        """Two minutes each of urban driving, in an order that mixes the drivers."""
        cut = [
            trip[start : start + STRETCH + 1]
            for trip in self.trips()
            for start in range(0, len(trip) - STRETCH, STRETCH)
        ]
        urban = [each for each in cut if each.max() <= _TOP_SPEED and each.mean() >= _LEAST_MEAN]
        return [urban[index] for index in np.random.default_rng(0).permutation(len(urban))]

    def hills(self) -> list[tuple[tuple[float, float], ...]]:
        """Profiles of grade over distance, from Changchun."""
        table = np.loadtxt(self.folder / "changchun" / "elevation.csv", delimiter=",", skiprows=1)
        places, found = np.arange(0.0, _HILL_LENGTH, _HILL_STEP), []
        for trip in np.unique(table[:, 0])[self.held_out :: 2]:
            distance, height = table[table[:, 0] == trip, 1:].T
            for start in np.arange(0.0, distance[-1] - _HILL_LENGTH, _HILL_LENGTH):
                grades = np.gradient(np.interp(start + places, distance, height), _HILL_STEP)
                found.append(tuple(zip(places.tolist(), grades.tolist(), strict=True)))
        return found

    def antwerp(self, group: int) -> Path:
        return self.folder / "antwerp" / f"{_DAYS[self.held_out]}-group{group}.csv"

    def oregon(self, junction: int, scratch: Path) -> Path:
        """As a light's recording, written into `scratch`. These junctions announce no ends."""
        with (self.folder / "oregon" / "cycles.csv").open() as file:
            wanted = (str(junction), _MAIN_ROAD)
            cycles = [
                row for row in csv.DictReader(file) if (row["junction"], row["phase"]) == wanted
            ]
        middle = len(cycles) // 2
        path = scratch / f"oregon-{junction}-{int(self.held_out)}.csv"
        rows = _without_holes(cycles[middle:] if self.held_out else cycles[:middle])
        path.write_text("\n".join([",".join(SIGNAL_COLUMNS), *rows]) + "\n")
        return path

    def _files(self, name: str, pattern: str) -> list[Path]:
        return sorted((self.folder / name).glob(pattern))[self.held_out :: 2]


def _each_second(path: Path, separator: str, unit: float) -> Array:
    columns = np.loadtxt(path, delimiter=separator, skiprows=1, usecols=(0, 1), encoding="latin-1")
    times, speeds = columns.T
    return np.asarray(np.interp(np.arange(times[0], times[-1]), times, unit * np.abs(speeds)))


def _without_holes(cycles: list[dict[str, str]]) -> Iterator[str]:
    """The whole cycles, end to end."""
    clock = 0.0
    for cycle in cycles:
        times = [cycle[key] for key in ("green_s", "amber_s", "red_s", "next_green_s")]
        if all(times):
            durations = np.diff(np.array(times, dtype=float))
            for phase, duration in zip(("green", "yellow", "red"), durations, strict=True):
                yield f"{clock:.1f},{phase},,"
                clock += duration
