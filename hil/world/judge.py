"""Scores a drive by the world's truth, and says when it is over."""

import math
from typing import Any

from hil.scenario import Scenario
from hil.world.interface import Truth, World
from hil.world.ride import Ride
from runtime.model.samples import Phase

PATIENCE = 60.0  # s at rest, beyond the longest cycle, after which a drive is given up
_AFTER_TAKEOVER = 3.0  # s at rest under the safety driver, likewise
_SLOWEST = 0.2  # of the flow speed; a drive that averages less is given up too
_MOVING = 0.05  # m/s


class Judge:
    """Crossings and the finish are interpolated within their cycle."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        self.crossings: list[float] = []  # s, one for each stop line passed
        self.red_crossings = self.yellow_crossings = 0
        self.climb = 0.0  # m since t = 0
        self.min_gap: float | None = None  # m
        self.last = world.truth  # at the end: the truth at the exact finish
        self.ending: str | None = None  # "finished", "collision", "taken over" or "stuck"
        self._world, self._ride = world, Ride(scenario.vehicle.powertrain)
        self._lines = [*(line.position for line in world.road.stop_lines), math.inf]
        self._finish_time = scenario.finish_time
        self._moved_at = 0.0
        self._last_event = _last_event(scenario)
        self._last_resume = max(
            (fault.end for fault in scenario.faults if fault.kind == "driver_resume"), default=0.0
        )
        self._patience = PATIENCE + max((light.cycle for light in scenario.lights), default=120.0)
        slow_drive = world.finish_position / (_SLOWEST * world.road.flow_speed)
        self._give_up_at = self._last_event + slow_drive + self._patience * len(self._lines)

    def watch(self, truth: Truth, taken_over: bool) -> None:
        if self.ending is not None:
            return
        before = self.last
        if truth.position >= self._world.finish_position or truth.time > self._finish_time - 1e-9:
            truth, self.ending = self._at_finish(before, truth), "finished"
        self.last = truth
        if truth.time < 0.0:
            return
        self.climb += truth.grade * (truth.position - before.position)
        self._ride.add(truth)
        if self.crossings and truth.position < self._lines[len(self.crossings) - 1]:
            self.crossings.pop()  # It has backed up, and will cross again.
        while truth.position > self._lines[len(self.crossings)]:
            self._cross(before, truth)
        gap = truth.gap
        if gap is not None and (self.min_gap is None or gap < self.min_gap):
            self.min_gap = gap
        if abs(truth.speed) > _MOVING:
            self._moved_at = truth.time
        if truth.collided:
            self.ending = "collision"
        elif self.ending is None and self._finish_time == math.inf:
            self.ending = self._reason_to_give_up(truth.time, taken_over)

    def summary(self) -> dict[str, Any]:
        gap = {} if self.min_gap is None else {"min_gap_m": round(self.min_gap, 3)}
        return {
            "finished": self.ending == "finished",
            "ending": self.ending,
            "energy_kj": round(self.last.energy / 1e3, 3),
            "travel_time_s": round(self.last.time, 3),
            "distance_m": round(self.last.position, 3),
            "final_speed": round(self.last.speed, 3),
            "crossings_s": [round(time, 3) for time in self.crossings],
            "yellow_crossings": self.yellow_crossings,
            "red_crossings": self.red_crossings,
            "collisions": int(self.ending == "collision"),
            **gap,
            "climb_m": round(self.climb, 3),
            **self._ride.summary(),
        }

    def _cross(self, before: Truth, after: Truth) -> None:
        index = len(self.crossings)
        share = (self._lines[index] - before.position) / (after.position - before.position)
        time = before.time + share * (after.time - before.time)
        self.crossings.append(time)
        phase = self._world.signals[index].phase_at(time)
        self.red_crossings += phase is Phase.RED
        self.yellow_crossings += phase is Phase.YELLOW

    def _at_finish(self, before: Truth, after: Truth) -> Truth:
        if after.position >= self._world.finish_position:
            covered = after.position - before.position
            share = (self._world.finish_position - before.position) / covered
        else:
            share = (self._finish_time - before.time) / (after.time - before.time)
        between = {
            name: getattr(before, name) + share * (getattr(after, name) - getattr(before, name))
            for name in ("time", "position", "speed", "energy")
        }
        return after._replace(**between)

    def _reason_to_give_up(self, time: float, taken_over: bool) -> str | None:
        if taken_over and time > max(self._moved_at, self._last_resume) + _AFTER_TAKEOVER:
            return "taken over"
        if time > self._give_up_at or time - self._patience > max(self._moved_at, self._last_event):
            return "stuck"
        return None


def _last_event(scenario: Scenario) -> float:
    """The time after which the scenario itself changes nothing."""
    times = [light.cross_by or 0.0 for light in scenario.lights]
    for fault in scenario.faults:
        holds_a_light = fault.kind in ("late_green", "timing_change")
        times.append(fault.end if fault.end < math.inf else fault.at + holds_a_light * fault.amount)
    if scenario.lead is not None:
        times += [scenario.lead.appears, *(time for time, _ in scenario.lead.speeds)]
    return max(times, default=0.0)
