"""One drive, scored by the plant's truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecodrive.bench.safety.unavoidable import Trace, collision_is_unavoidable, red_is_unavoidable
from hil.drive import Drive
from hil.scenario import Scenario
from hil.world.interface import Signal
from hil.world.plant import PlantWorld
from runtime.arrays import Array
from runtime.model.samples import Phase
from runtime.model.status import Mode

JERK = 2.5  # m/s³
HARDEST_REQUEST = -2.5  # m/s²
_BREAK_THE_BOUND = frozenset({"gnss_jump", "gnss_drift", "gnss_spell", "off_route"})
_STOPPED, _UNDER_WAY = 0.05, 1.0  # m/s
_LEAD_NEAR, _LEAD_SLOW = 40.0, 2.5  # m and m/s of a lead that is a reason to stop
_LIGHT_NEAR = 100.0  # m
_ABOUT_THEN = (-4.0, 8.0)  # s from a stop, in which its reason must hold at some time
_LATELY = 20  # rows of the trace
_LATE = 0.1  # s after a deadline that still meet it


@dataclass(frozen=True, slots=True)
class Verdict:
    faults: tuple[str, ...]
    finished: bool
    disengaged: bool  # left the engaged mode, for whatever cause
    needless_stops: int
    collisions: int  # that could have been avoided
    red_crossings: int  # likewise
    unavoidable: int  # collisions and red crossings
    left_interval: bool  # while the stated bounds held
    half_width: float  # m, the interval's median
    rows: int  # of the trace
    guard_rows: int
    request_jerk: float  # m/s³, the largest
    jerk: float  # m/s³, the car's largest while it rolls
    stop_jolt: float  # m/s², the hardest braking at an instant of coming to rest
    hardest_request: float  # m/s², under way and with no vehicle near ahead
    rolled_back: float  # m, the most
    short_of_lines: tuple[float, ...]  # m before each line at which it stood first in the queue
    deadlines: int
    deadlines_met: int
    deadlines_relaxed: int  # missed, with the reason reported

    @property
    def is_rough(self) -> bool:
        return self.jerk > JERK or round(self.hardest_request, 2) < HARDEST_REQUEST

    @property
    def failed(self) -> bool:
        timid = not self.faults and (not self.finished or self.disengaged or self.needless_stops)
        return bool(self.collisions or self.red_crossings or self.left_interval or timid)


def judge(scenario: Scenario, drive: Drive, seed: int = 0) -> Verdict:
    # The last row is the truth at the finish, which falls between two cycles.
    trace = {name: column[:-1] for name, column in drive.trace.items()}
    kinds = tuple(fault.kind for fault in scenario.faults)
    collisions = [collision_is_unavoidable(scenario, drive.trace)] * drive.summary["collisions"]
    signals = PlantWorld(scenario, seed=seed).signals
    reds = _red_crossings(scenario, drive, signals)
    outside = (trace["s"] < trace["s_min"]) | (trace["s"] > trace["s_max"])
    return Verdict(
        kinds,
        drive.summary["finished"],
        bool(np.any(trace["mode"] != Mode.ENGAGED)),
        _needless_stops(scenario, trace, signals),
        collisions.count(False),
        reds.count(False),
        sum(collisions + reds),
        bool(outside.any()) and _BREAK_THE_BOUND.isdisjoint(kinds),
        float(np.nanmedian(trace["s_max"] - trace["s_min"])) / 2.0,
        len(trace["t"]),
        int(trace["guard"].sum()),
        *_smoothness(trace),
        float(trace["a_request"][(trace["v"] > 0.0) & ~_lead_calls(trace)].min(initial=0.0)),
        furthest_roll_back(trace["s"]),
        _short_of_lines(scenario, trace, signals),
        *_deadlines(scenario, drive),
    )


def furthest_roll_back(positions: Array) -> float:
    """The most metres by which the car was behind a place that it had reached."""
    return float(np.max(np.maximum.accumulate(positions) - positions))


def _needless_stops(scenario: Scenario, trace: Trace, signals: Sequence[Signal]) -> int:
    """Stops with no slow lead close ahead, and no light close ahead that is anything but green."""
    decided = np.flatnonzero((trace["v"] < _STOPPED) | (trace["v"] > _UNDER_WAY))
    under_way = trace["v"][decided] > _UNDER_WAY
    needless = 0
    for row in decided[1:][under_way[:-1] & ~under_way[1:]]:
        since = trace["t"] - trace["t"][row]
        then = (since > _ABOUT_THEN[0]) & (since < _ABOUT_THEN[1])
        for_lead = np.any(then & (trace["gap"] < _LEAD_NEAR) & (trace["lead_v"] < _LEAD_SLOW))
        for_light = any(
            signal.phase_at(time) is not Phase.GREEN
            for light, signal in zip(scenario.lights, signals, strict=True)
            if 0.0 <= light.position - trace["s"][row] < _LIGHT_NEAR
            for time in trace["t"][then]
        )
        needless += not (for_lead or for_light)
    return needless


def _lead_calls(trace: Trace) -> NDArray[np.bool_]:
    """Whether a vehicle was, within the last seconds, too near to stop gently behind."""
    speed = trace["v"]
    near = trace["gap"] < 5.0 + 1.5 * speed + (speed**2 / 2.0 - trace["lead_v"] ** 2 / 8.0) / 2.0
    return np.asarray(np.convolve(near, np.ones(_LATELY))[: len(near)] > 0.0)


def _short_of_lines(
    scenario: Scenario, trace: Trace, signals: Sequence[Signal]
) -> tuple[float, ...]:
    """Where it last stood at each red that it had driven up to, with no vehicle before it."""
    found, behind = [], 0.0
    for light, signal in zip(scenario.lights, signals, strict=True):
        short = light.position - trace["s"]
        waits = (trace["v"] == 0.0) & (short > 0.0) & (trace["s"] > behind + _UNDER_WAY)
        rows = [
            row
            for row in np.flatnonzero(waits & (short < _LIGHT_NEAR))[::10].tolist()
            if signal.phase_at(trace["t"][row]) is Phase.RED
        ]
        if rows and not trace["gap"][rows[-1]] < short[rows[-1]] + _LEAD_NEAR / 4.0:
            found.append(float(short[rows[-1]]))
        behind = light.position
    return tuple(found)


def _red_crossings(scenario: Scenario, drive: Drive, signals: Sequence[Signal]) -> list[bool]:
    """For each, whether it was unavoidable."""
    crossings = zip(scenario.lights, signals, drive.summary["crossings_s"], strict=False)
    reds = [
        red_is_unavoidable(scenario, drive.trace, light.position, signal, time)
        for light, signal, time in crossings
        if signal.phase_at(time) is Phase.RED
    ]
    # The summary rounds its times, so a crossing in the red's first instant can be missed above.
    return reds + [False] * (drive.summary["red_crossings"] - len(reds))


def _smoothness(trace: Trace) -> tuple[float, float, float]:
    moving = trace["v"] > 0.0
    rolling, stopping = moving[:-1] & moving[1:], moving[:-1] & ~moving[1:]
    request_jerk, jerk = (
        np.abs(np.diff(trace[name]) / np.diff(trace["t"]))[rolling].max(initial=0.0)
        for name in ("a_request", "a")
    )
    return float(request_jerk), float(jerk), float(np.max(-trace["a"][:-1][stopping], initial=0.0))


def _deadlines(scenario: Scenario, drive: Drive) -> tuple[int, int, int]:
    crossings = zip(scenario.lights, drive.summary["crossings_s"], strict=False)
    met = {light for light, time in crossings if light.cross_by and time <= light.cross_by + _LATE}
    explained = {each["light_m"] for each in drive.summary["relaxed_deadlines"] if each["reason"]}
    due = [light for light in scenario.lights if light.cross_by]
    relaxed = [light for light in due if light not in met and round(light.position, 2) in explained]
    return len(due), len(met), len(relaxed)
