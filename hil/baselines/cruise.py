"""Adaptive cruise that obeys lights: it holds a speed, and never slows down to catch a green."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from hil.baselines.motion import Motion, lead_after, limit_at, plan_of, settled_speed
from runtime.calibration import Actuator
from runtime.control.plan import COMFORT_ACCELERATION, COMFORT_BRAKING, STEP, Plan, Situation
from runtime.estimation.beliefs import Light
from runtime.safety.envelope import MIN_REQUEST, Envelope
from runtime.samples import Phase

HORIZON = 5  # steps
SPEED_GAIN = 0.5  # m/s² for each m/s of error
GAP_GAIN = 0.15  # m/s of closing speed for each metre of spare gap
SPARE_HEADWAY = 0.3  # s beyond the envelope, which absorbs the lead's changes of speed
GENTLE = 1.0  # m/s², of speeding up and of braking that is seen coming
GREEN_MARGIN = 1.0  # s of green that must be left on crossing
CREEP_SPEED = 0.5  # m/s
CREEP_ROOM = 1.5  # m that are not worth moving up for


@dataclass(frozen=True, slots=True)
class Cruise:
    actuator: Actuator
    set_speed: float | None = None  # m/s; None follows the flow speed

    def plan(self, situation: Situation) -> Plan:
        return plan_of(situation, self._accelerations(situation))

    def _accelerations(self, situation: Situation) -> Iterator[float]:
        wanted = situation.flow_speed if self.set_speed is None else self.set_speed
        car = Motion(situation.position.front, settled_speed(situation, self.actuator))
        lines = [light.position for light in situation.lights if _bars(light, situation, wanted)]
        stop = min([*lines, situation.route_end]) - situation.envelope.line_margin
        for step in range(HORIZON):
            choices = [_hold_speed(car, wanted, situation), _stop_at(stop, car, situation.envelope)]
            if situation.lead is not None:
                lead = lead_after(situation.lead, situation.position.front, step * STEP)
                choices.append(_follow(lead, situation.lead.acceleration, car, situation.envelope))
            acceleration = max(min(choices), MIN_REQUEST)
            yield acceleration
            car = car.after(acceleration)


def _bars(light: Light, situation: Situation, wanted: float) -> bool:
    """Whether to stop for a light, by its present phase and that phase's announced end."""
    if light.committed or light.position < situation.position.rear:
        return False
    if not light.greens:
        return True
    green = light.greens[0]
    room = light.position - situation.position.front - situation.envelope.line_margin
    if light.phase is not Phase.GREEN:
        fastest = max(situation.speed, wanted)
        on_green = fastest * (max(green.start - situation.time, 0.0) + STEP)
        return on_green + situation.envelope.stopping_distance(fastest) > room
    arrival = situation.time + _time_to(light.position, situation, wanted)
    can_stop = situation.speed**2 <= 2.0 * COMFORT_BRAKING * room
    return can_stop and arrival > green.end - GREEN_MARGIN


def _time_to(position: float, situation: Situation, wanted: float) -> float:
    """Seconds until the car is surely past `position`, if it cruises on."""
    distance = position - situation.position.rear
    speed = min(wanted, situation.limits[0].speed, limit_at(situation.limits, position))
    shortfall = max(speed - situation.speed, 0.0)
    free = (distance + shortfall**2 / (2.0 * GENTLE)) / speed
    if situation.lead is None:
        return free
    lead_speed = max(situation.lead.speed + max(situation.lead.acceleration, 0.0) * 3.0, 0.1)
    following = situation.envelope.safe_gap(lead_speed, lead_speed)
    return max(free, (distance + following - situation.lead.gap) / lead_speed)


def _hold_speed(car: Motion, wanted: float, situation: Situation) -> float:
    target = min(wanted, limit_at(situation.limits, car.position))
    acceleration = min(max(SPEED_GAIN * (target - car.speed), -GENTLE), GENTLE)
    for limit in situation.limits:
        if limit.start > car.position:
            room = max(limit.start - car.position - 2.0 * car.speed * STEP, 0.0)
            allowed = math.sqrt(limit.speed**2 + 2.0 * GENTLE * room)
            acceleration = min(acceleration, (allowed - car.speed) / STEP)
    return max(acceleration, -COMFORT_BRAKING)


def _stop_at(position: float, car: Motion, envelope: Envelope) -> float:
    """The highest acceleration that still ends in an even, gentle stop at `position`."""
    room = position - car.position
    if car.speed < CREEP_SPEED and room < CREEP_ROOM:
        return -0.5 * GENTLE
    even = -(car.speed**2) / (2.0 * max(room, 0.01))
    gentle = _reaching(room, car.speed, GENTLE)
    return min(max(even, gentle), _within(room, car.speed, envelope))


def _follow(lead: Motion, lead_acceleration: float, car: Motion, envelope: Envelope) -> float:
    if lead.speed < CREEP_SPEED:
        return _stop_at(lead.position - envelope.standstill_gap, car, envelope)
    wanted_gap = envelope.safe_gap(lead.speed, lead.speed) + SPARE_HEADWAY * lead.speed
    spare = lead.position - car.position - wanted_gap
    smooth = SPEED_GAIN * (lead.speed + GAP_GAIN * spare - car.speed)
    ahead = lead.after(min(lead_acceleration, 0.0))
    wall = ahead.position + envelope.lead_stopping_distance(ahead.speed) - envelope.standstill_gap
    return min(max(smooth, -COMFORT_BRAKING), _within(wall - car.position, car.speed, envelope))


def _within(room: float, speed: float, envelope: Envelope) -> float:
    """The highest acceleration after a step of which the guard still sees room to stop."""
    low, high = MIN_REQUEST, COMFORT_ACCELERATION
    for _ in range(12):
        middle = 0.5 * (low + high)
        after = Motion(0.0, speed).after(middle)
        fits = after.position + envelope.stopping_distance(after.speed, middle) <= room
        low, high = (middle, high) if fits else (low, middle)
    return low


def _reaching(room: float, speed: float, braking: float) -> float:
    """The acceleration after a step of which `braking` stops the car in exactly `room`."""
    half = 0.5 * braking * STEP
    squared = half * half + braking * (2.0 * room - speed * STEP)
    return (math.sqrt(max(squared, 0.0)) - half - speed) / STEP
