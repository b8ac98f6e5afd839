"""One drive, scored by the plant's truth."""

from dataclasses import dataclass

import numpy as np

from ecodrive.bench.safety.unavoidable import Trace, collision_is_unavoidable, red_is_unavoidable
from hil.drive import Drive
from hil.scenario import Scenario
from hil.world.plant import PlantWorld
from runtime.model.samples import Phase

_BREAK_THE_BOUND = frozenset({"gnss_jump", "gnss_drift", "off_route"})
_LATE = 0.1  # s after a deadline that still meet it


@dataclass(frozen=True, slots=True)
class Verdict:
    faults: tuple[str, ...]
    finished: bool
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
    deadlines: int
    deadlines_met: int
    deadlines_relaxed: int  # missed, with the reason reported

    @property
    def failed(self) -> bool:
        stalled = not self.faults and not self.finished
        return bool(self.collisions or self.red_crossings or self.left_interval or stalled)


def judge(scenario: Scenario, drive: Drive) -> Verdict:
    # The last row is the truth at the finish, which falls between two cycles.
    trace = {name: column[:-1] for name, column in drive.trace.items()}
    kinds = tuple(fault.kind for fault in scenario.faults)
    collisions = [collision_is_unavoidable(scenario, drive.trace)] * drive.summary["collisions"]
    reds = _red_crossings(scenario, drive)
    outside = (trace["s"] < trace["s_min"]) | (trace["s"] > trace["s_max"])
    return Verdict(
        kinds,
        drive.summary["finished"],
        collisions.count(False),
        reds.count(False),
        sum(collisions + reds),
        bool(outside.any()) and _BREAK_THE_BOUND.isdisjoint(kinds),
        float(np.nanmedian(trace["s_max"] - trace["s_min"])) / 2.0,
        len(trace["t"]),
        int(trace["guard"].sum()),
        *_smoothness(trace),
        *_deadlines(scenario, drive),
    )


def _red_crossings(scenario: Scenario, drive: Drive) -> list[bool]:
    """For each, whether it was unavoidable."""
    crossings = zip(
        scenario.lights, PlantWorld(scenario).signals, drive.summary["crossings_s"], strict=False
    )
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
