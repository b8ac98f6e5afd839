"""Where the lead will be. A controller takes any `Predictor`; two come with the project."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Array
from runtime.model.beliefs import STANDING, Lead, Light

_FOREVER = 3600.0  # s
_LENGTH = 4.5  # m, of a typical car
_LINE_GAP = 1.5  # m that a driver leaves to a stop line
_ACCELERATION = 1.2  # m/s²
_BRAKING = 1.3  # m/s², for a light seen in good time
_HARDEST_BRAKING = 4.0  # m/s²; past this a driver goes on
_REACTION = 1.0  # s from green to moving off
_QUEUE_WAVE = 5.0  # m/s at which a queue dissolves from its head
_QUEUE_LENGTH = 80.0  # m; a car that stands further from a line is not waiting for it
_STEADY = 0.15  # m/s²
_TREND = 2.0  # s for which a lead keeps the acceleration that it has


@dataclass(frozen=True, slots=True)
class Halt:
    """The lead's next standstill."""

    rear: float  # m
    until: float  # s; infinite for a parked car


@dataclass(frozen=True, slots=True)
class LeadPath:
    """The lead's rear bumper, in metres from where our front bumper is now."""

    times: Array  # s from now
    rear: Array  # m
    speeds: Array  # m/s
    halt: Halt | None
    cruise_speed: float  # m/s that it seems to want; pass this to the next prediction

    def at(self, times: Array) -> tuple[Array, Array]:
        return np.interp(times, self.times, self.rear), np.interp(times, self.times, self.speeds)

    @property
    def parked(self) -> bool:
        return self.halt is not None and math.isinf(self.halt.until)


@dataclass(frozen=True, slots=True)
class Scene:
    """What a predictor is told."""

    time: float  # s, monotonic
    position: float  # m, ours along the route
    lead: Lead
    lights: Sequence[Light]
    cruise_speed: float  # m/s, from the last prediction, or the flow speed


Predictor = Callable[[Scene], LeadPath]


def keeps_speed(scene: Scene) -> LeadPath:
    """The paper's: a short prediction, extended at constant speed."""
    path = _Path(scene.lead)
    path.change_speed(_trend_speed(scene.lead), _TREND)
    if path.speed < STANDING:
        path.wait_until(math.inf)
    return path.finish(path.speed)


def obeys_lights(scene: Scene) -> LeadPath:
    """The lead holds its cruise speed, stops for each red, and moves off after green."""
    path = _Path(scene.lead)
    stops = [
        (light.position - scene.position - _LENGTH - _LINE_GAP, light) for light in scene.lights
    ]
    stops = [(stop, light) for stop, light in stops if stop > path.rear - 4.0 * _LINE_GAP]
    cruise = _cruise_speed(scene, stops[0] if stops else None)
    if path.speed < STANDING and scene.lead.acceleration < _STEADY:
        path.wait_until(
            _queue_moves(scene, stops[0][0] - path.rear, stops[0][1]) if stops else math.inf
        )
    elif cruise < STANDING:
        path.change_speed(0.0, path.speed / max(-scene.lead.acceleration, _STEADY))
        path.wait_until(math.inf)
        cruise = scene.cruise_speed
    elif cruise > path.speed and -_STEADY < scene.lead.acceleration < _ACCELERATION:
        # A plan that counts on a brisker lead than it sees runs into the guard.
        path.change_speed(_trend_speed(scene.lead), _TREND)
    for stop, light in stops:
        if path.time < _FOREVER:
            _meet_light(path, cruise, stop, light, scene.time)
    path.cruise_to(math.inf, cruise)
    return path.finish(cruise)


def _trend_speed(lead: Lead) -> float:
    return max(lead.speed + _TREND * lead.acceleration, 0.0)


def _cruise_speed(scene: Scene, next_stop: tuple[float, Light] | None) -> float:
    lead = scene.lead
    trend = _trend_speed(lead)
    if lead.acceleration > _STEADY or lead.speed < STANDING:
        return max(scene.cruise_speed, trend)
    if next_stop is not None:
        distance, light = next_stop[0] - lead.gap, next_stop[1]
        now = scene.time
        open_for_it = any(g.start + 4.0 < now < g.end - distance / lead.speed for g in light.greens)
        if not open_for_it and distance < scene.cruise_speed**2 / _BRAKING:
            return max(scene.cruise_speed, lead.speed)  # It is the light that holds it back.
    return lead.speed if lead.acceleration > -_STEADY else trend


def _queue_moves(scene: Scene, distance: float, light: Light) -> float:
    """When a lead that stands `distance` before its place at the line will move off."""
    if distance > _QUEUE_LENGTH or not light.greens:
        return math.inf
    due = light.greens[0].start - scene.time + _REACTION + max(distance, 0.0) / _QUEUE_WAVE
    return max(due, _REACTION) if due > -3.0 else math.inf


def _meet_light(path: "_Path", cruise: float, stop: float, light: Light, now: float) -> None:
    path.cruise_to(stop, cruise)
    distance = stop - path.rear
    if path.speed < STANDING or path.speed**2 > 2.0 * _HARDEST_BRAKING * distance:
        return
    arrival = now + path.time + distance / path.speed
    opens = next((g.start - now for g in light.greens if g.end + 1.0 > arrival), math.inf)
    if opens <= path.time:
        return
    to_rest = 2.0 * distance / path.speed
    braking = min(to_rest, opens - path.time)
    path.change_speed(path.speed * (1.0 - braking / to_rest), braking)
    if braking == to_rest:
        path.wait_until(opens + _REACTION)


class _Path:
    """A path under construction, as stretches of constant acceleration."""

    def __init__(self, lead: Lead) -> None:
        self.time, self.rear, self.speed = 0.0, lead.gap, max(lead.speed, 0.0)
        self._knots = [(self.time, self.rear, self.speed)]
        self._halt: Halt | None = None

    def change_speed(self, speed: float, duration: float) -> None:
        pieces = min(math.ceil(abs(speed - self.speed)), 12) or 1
        step, gain = duration / pieces, (speed - self.speed) / pieces
        for _ in range(pieces):
            self.time += step
            self.rear += (self.speed + 0.5 * gain) * step
            self.speed += gain
            self._knots.append((self.time, self.rear, self.speed))

    def wait_until(self, time: float) -> None:
        self.speed = 0.0
        self._halt = self._halt or Halt(self.rear, time)
        self.change_speed(0.0, max(min(time, _FOREVER) - self.time, 0.0))

    def cruise_to(self, stop: float, cruise: float) -> None:
        """Drive on at `cruise`, as far as the place where braking for `stop` would begin."""
        spare = stop - self.rear - self.speed**2 / (2.0 * _BRAKING)
        if spare <= 0.0 or self.time >= _FOREVER:
            return
        gain = 2.0 * spare / (1.0 / _ACCELERATION + 1.0 / _BRAKING)
        peak = max(min(cruise, math.sqrt(self.speed**2 + gain)), STANDING)
        self.change_speed(peak, abs(peak - self.speed) / _ACCELERATION)
        spare = stop - self.rear - peak**2 / (2.0 * _BRAKING)
        self.change_speed(peak, min(max(spare, 0.0) / peak, _FOREVER))

    def finish(self, cruise_speed: float) -> LeadPath:
        self.change_speed(self.speed, _FOREVER)
        times, rear, speeds = np.array(self._knots).T
        return LeadPath(times, rear, speeds, self._halt, cruise_speed)
