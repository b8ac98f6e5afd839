"""The summary of a drive, gathered as it goes by."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from runtime.io.log.messages import Payload, known
from runtime.model.samples import Phase
from runtime.model.status import SignalView
from runtime.safety.supervisor import ACTIVE


class Tally:
    """Times count from the first engagement, or from the start in a drive without one."""

    def __init__(self) -> None:
        self.guard_interventions = 0
        self.plan_seconds: list[float] = []
        self.plan_failures = 0
        self._lights: Sequence[SignalView] = ()  # ahead, at the last state
        self._passed = -math.inf  # m; an estimate that steps back does not cross a line again
        self._crossings: list[tuple[float, Phase]] = []
        self._first: Payload = {}
        self._last: Payload = {}
        self._engaged = False
        self._min_gap: float | None = None

    def add(self, state: Payload, lights: Sequence[SignalView]) -> None:
        """A `state` message, with the truth in it where the log has that."""
        driven = state["mode"] in ACTIVE
        if self._engaged and not driven:
            return
        if not self._first or (driven and not self._engaged):
            self._first, self._last, self._engaged = state, state, driven
            self._crossings, self._min_gap = [], None
        self._cross(self._last, state)
        self._last, self._lights = state, lights
        if "gap" in state and (self._min_gap is None or state["gap"] < self._min_gap):
            self._min_gap = state["gap"]

    def summary(self) -> dict[str, Any]:
        first, last = self._first, self._last
        energy = last["energy_kj"] - first.get("energy_kj", 0.0) if "energy_kj" in last else None
        phases = [phase for _, phase in self._crossings]
        return known(
            energy_kj=energy,
            travel_time_s=last["t"] - first["t"] if last else 0.0,
            crossings_s=[time for time, _ in self._crossings],
            red_crossings=None if Phase.UNKNOWN in phases else phases.count(Phase.RED),
            min_gap_m=self._min_gap,
            guard_interventions=self.guard_interventions,
            plans=len(self.plan_seconds),
            plan_failures=self.plan_failures,
        ) | plan_times(self.plan_seconds)

    def _cross(self, before: Payload, after: Payload) -> None:
        start, end = (state.get("s", state.get("s_est")) for state in (before, after))
        if start is None or end is None:
            return
        for light in self._lights:
            if max(start, self._passed) < light.position <= end:
                share = (light.position - start) / (end - start)
                time = before["t"] + share * (after["t"] - before["t"]) - self._first["t"]
                self._crossings.append((round(time, 3), light.phase))
                self._passed = light.position


def plan_times(seconds: list[float]) -> Payload:
    if not seconds:
        return {}
    median, high = (1e3 * np.percentile(seconds, (50, 99))).tolist()
    return known(plan_ms_p50=median, plan_ms_p99=high)
