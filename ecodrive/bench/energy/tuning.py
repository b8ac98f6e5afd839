"""Drive one route, and tune a controller to arrive when another did, as the paper does."""

import math
from dataclasses import dataclass, replace

from hil.drive import Drive
from hil.scenario import Scenario
from hil.sim import simulate
from runtime.control.cruise import GENTLE, Cruise
from runtime.control.green_wave import TOLERANCE
from runtime.control.hierarchical.planner import Hierarchical
from runtime.control.registry import make_controller
from runtime.model.calibration import Calibration
from runtime.model.plan import Planner

MATCHED = 1.0  # s between two arrivals that count as the same
_AIM = 0.3  # s within which the tuning of a deadline stops
_SET_SPEED_TRIALS = 4
_DEADLINE_TRIALS = 2
_RESPONSE = 0.3  # per cent of travel time for each per cent of pace


@dataclass(frozen=True, slots=True)
class Track:
    scenario: Scenario
    seed: int
    calibration: Calibration

    def drive(self, planner: Planner) -> Drive:
        return simulate(self.scenario, planner, self.calibration, seed=self.seed, wires=False)


def is_lawful(drive: Drive) -> bool:
    """Whether it finished, which a collision rules out, and crossed no red."""
    return bool(drive.summary["finished"] and not drive.summary["red_crossings"])


def by_set_speed(track: Track, untuned: Drive, goal: Drive) -> Drive:
    """Bisect for the lowest set speed that is not late.

    Many set speeds wait at the same red and arrive together, so the thriftiest of them counts.
    """
    steady = _steady_speed(goal)
    low, high = 0.95 * steady, track.scenario.speed_limit
    if _lateness(untuned, goal) <= MATCHED:
        high = min(high, track.scenario.flow_speed)
    trials, speed = [untuned], min(steady, high)
    for _ in range(_SET_SPEED_TRIALS):
        trials.append(track.drive(Cruise(track.calibration.actuator, speed)))
        late = _lateness(trials[-1], goal)
        if abs(late) <= _AIM and speed <= steady:
            break
        low, high = (speed, high) if late > _AIM else (low, speed)
        in_proportion = speed * (1.0 + late / goal.summary["travel_time_s"])
        nearly = _AIM < abs(late) < 3.0 * MATCHED and low < in_proportion < high
        speed = in_proportion if nearly else 0.5 * (low + high)
    miss = abs(_lateness(_closest(trials, goal), goal))
    allowed = MATCHED if miss <= MATCHED else miss + MATCHED
    near = [drive for drive in trials if abs(_lateness(drive, goal)) <= allowed]
    return min(near, key=lambda drive: (not is_lawful(drive), drive.summary["energy_kj"]))


def by_time_price(track: Track, untuned: Drive, goal: Drive) -> Drive:
    """Move the price of time, by the steady speed that it makes the best."""
    planner = Hierarchical(track.calibration.stage_cost, track.calibration.actuator)
    paces, trials = [min(track.scenario.flow_speed, track.scenario.speed_limit)], [untuned]
    while len(trials) <= _DEADLINE_TRIALS and abs(late := _lateness(trials[-1], goal)) > _AIM:
        # Lights fix much of a drive, so its time answers weakly to the pace.
        slope = -_RESPONSE * goal.summary["travel_time_s"] / paces[-1]
        if len(trials) > 1:
            slope = min((late - _lateness(trials[-2], goal)) / (paces[-1] - paces[-2]), 0.2 * slope)
        paces.append(min(max(paces[-1] - late / slope, 0.6 * paces[-1]), 1.4 * paces[-1]))
        trials.append(track.drive(replace(planner, pace=paces[-1])))
    return _closest(trials, goal)


def by_deadline(track: Track, untuned: Drive, goal: Drive) -> Drive:
    """Give the last light a `cross_by`, at first the one that the other drive would have met."""
    planner = make_controller("paper", track.calibration)
    *others, last = track.scenario.lights

    def drive(sooner: float) -> Drive:
        deadline = max(goal.summary["crossings_s"][-1] + TOLERANCE - sooner, 0.0)
        scenario = replace(track.scenario, lights=(*others, replace(last, cross_by=deadline)))
        return replace(track, scenario=scenario).drive(planner)

    sooner, trials = 0.0, [untuned]
    while len(trials) <= _DEADLINE_TRIALS and abs(_lateness(trials[-1], goal)) > _AIM:
        trials.append(drive(sooner))
        late = _lateness(trials[-1], goal)
        if abs(late) > 5.0 * MATCHED:
            break  # It takes another green, which no small change of time will mend.
        sooner += late
    return _closest(trials, goal)


TUNERS = {"cruise": by_set_speed, "hierarchical": by_time_price, "paper": by_deadline}


def _steady_speed(goal: Drive) -> float:
    """The set speed at which cruise would match `goal` from rest, if nothing were in its way."""
    time = goal.summary["travel_time_s"] - 1.0  # The actuator and the jerk limit take a second.
    slack = max(time**2 - 2.0 * goal.summary["distance_m"] / GENTLE, 0.0)
    return float(GENTLE * (time - math.sqrt(slack)))


def _closest(trials: list[Drive], goal: Drive) -> Drive:
    return min(trials, key=lambda drive: (not is_lawful(drive), abs(_lateness(drive, goal))))


def _lateness(drive: Drive, goal: Drive) -> float:
    return float(drive.summary["travel_time_s"] - goal.summary["travel_time_s"])
