"""The plans' forecasts of the lead and the lights, as marks beside what then happened."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np

from ecodrive.report import marks
from ecodrive.report.drive import Drive
from ecodrive.report.marks import Mark, pieces
from ecodrive.report.series import SILENCE, Series
from runtime.model.plan import STEP
from runtime.model.samples import Phase

_EVERY = 2  # plans
_FURTHEST = 120.0  # s; a light that stays for longer would flatten the plot
_SAME_LINE = 0.01  # m

_position = attrgetter("position")


def speeds_ahead(plans: Iterable[tuple[float, list[float]]]) -> Series:
    """A stroke for each plan, which is its start and a speed for each step."""
    return pieces(
        ([start + step * STEP for step in range(len(speeds))], speeds) for start, speeds in plans
    )


def lead_forecasts(drive: Drive) -> Iterator[Mark]:
    if not drive.lead_forecasts:
        return
    yield Mark("forecasts", speeds_ahead(drive.lead_forecasts[::_EVERY]), marks.PLAN, "strokes")
    yield Mark("lead (estimate)", drive.state["lead_speed"], marks.LEAD)


def light_forecasts(drive: Drive) -> Iterator[Mark]:
    plan = drive.plan
    times = plan["from_t"].values

    def left(key: str) -> Series:
        seconds = plan[key].values - times
        return Series(times, np.where(seconds < _FURTHEST, seconds, math.nan))

    if not len((expected := left("light_change_t")).known):
        return
    ranges = zip(times, left("light_soonest_t").values, left("light_latest_t").values, strict=True)
    bars = pieces(((time, time), (low, high)) for time, low, high in ranges if high > low)
    yield Mark("range of the forecast", bars, marks.PLAN, "strokes")
    yield Mark("forecast", expected, marks.PLAN, "dots")
    yield Mark("as it turned out", _countdowns(drive), marks.CAR, "strokes")


def _countdowns(drive: Drive) -> Series:
    """The seconds until each plan's light was heard to turn green, or to stop being green."""
    times, lines = drive.plan["from_t"].values, drive.plan["light_s"].values
    found = []
    for position, since, change in _changes(drive):
        asked = (np.abs(lines - position) < _SAME_LINE) & (times >= since) & (times <= change)
        if len(during := times[asked & (times > change - _FURTHEST)]):
            found.append((during[[0, -1]].tolist(), (change - during[[0, -1]]).tolist()))
    return pieces(found)


def _changes(drive: Drive) -> Iterator[tuple[float, float, float]]:
    """A stop line, since when it had been green or not, and when that changed."""
    known = (span for span in drive.phases if span.phase is not Phase.UNKNOWN)
    for position, spans in groupby(sorted(known, key=_position), key=_position):
        runs = [list(run) for _, run in groupby(spans, lambda span: span.phase is Phase.GREEN)]
        for before, after in pairwise(runs):
            if after[0].start - before[-1].end <= SILENCE:
                yield position, before[0].start, after[0].start
