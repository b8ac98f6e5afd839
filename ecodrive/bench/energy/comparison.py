"""Set controllers against each other on one route, and each drive against its own optimum."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ecodrive.bench.energy.tuning import TUNERS, Track, is_lawful
from ecodrive.bench.optimum.hindsight import optimum_for
from hil.drive import Drive
from runtime.control.registry import make_controller

_STOPPED = 0.1  # m/s


@dataclass(frozen=True, slots=True)
class Score:
    energy: float  # kJ, less the gain in kinetic energy
    arrival: float  # s
    stops: int
    optimum: float = math.nan  # kJ at the same arrival, where sought; none for an unlawful drive

    @classmethod
    def of(cls, drive: Drive) -> "Score":
        summary = drive.summary
        stops = int(np.sum(np.diff((drive.trace["v"] < _STOPPED).astype(int)) > 0))
        return cls(summary["energy_kj"], summary["travel_time_s"], stops)

    @property
    def excess(self) -> float:
        """Per cent above the optimum."""
        return 100.0 * (self.energy / self.optimum - 1.0)


@dataclass(frozen=True, slots=True)
class Comparison:
    """One route and one seed."""

    reference: Score
    untuned: dict[str, Score]  # by controller
    tuned: dict[str, Score]  # to the reference's arrival

    def mismatch(self, rival: str) -> float:
        return self.tuned[rival].arrival - self.reference.arrival

    def saving(self, rival: str) -> float:
        """Per cent of the tuned rival's energy that the reference saves."""
        return 100.0 * (1.0 - self.reference.energy / self.tuned[rival].energy)

    def corrected_saving(self, rival: str) -> float:
        """The same, with each energy taken relative to the optimum at its own arrival."""
        return 100.0 * (1.0 - (100.0 + self.reference.excess) / (100.0 + self.tuned[rival].excess))


def compare(track: Track, reference: str, rivals: tuple[str, ...]) -> Comparison:
    goal = track.drive(make_controller(reference, track.calibration))
    untuned, tuned = {}, {}
    for rival in rivals:
        first = track.drive(make_controller(rival, track.calibration))
        untuned[rival] = Score.of(first)
        tuned[rival] = _scored(
            track, TUNERS[rival](track, first, goal) if is_lawful(goal) else first
        )
    return Comparison(_scored(track, goal), untuned, tuned)


def alone(track: Track, controller: str) -> tuple[Score, Score]:
    """Against the optimum, and against one that must pass the finish as fast."""
    drive = track.drive(make_controller(controller, track.calibration))
    return _scored(track, drive), _scored(track, drive, as_fast=True)


def _scored(track: Track, drive: Drive, *, as_fast: bool = False) -> Score:
    score = Score.of(drive)
    optimum = optimum_for(track.scenario, drive, as_fast=as_fast) if is_lawful(drive) else None
    return score if optimum is None else replace(score, optimum=optimum.energy / 1e3)
