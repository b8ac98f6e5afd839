"""The corners of each guarantee in docs/safety.md, as scenarios.

A case gives a value to each axis of its hazard. The grid takes the values that are listed, the
harder ones more often, and the search any between two numbers.

Whether a guarantee applies is worked out here from the manual, and never by the runtime's code.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from hil.faults import Fault
from hil.scenario import Scenario
from hil.sensors.gnss import BoundedError
from hil.tables.car import DriverSettings, GnssError, VehicleTruth
from hil.tables.road import Bend, RoadShape
from hil.tables.traffic import LeadSettings, LightSettings
from runtime.model.envelope import Safety
from runtime.model.tuning import Tuning

Axes = dict[str, tuple[Any, ...]]
Values = dict[str, Any]

_LEAST_BRAKING = 3.5 * 0.75 - 0.1  # m/s², on the level
_MOST_ACCELERATION = 2.0 * 1.25  # m/s²
_DROPOUT = 0.26  # s, which with the radar's period leaves 0.3 s between two reports
_LONG = 1000.0  # s
# The grade at the start and at the hazard, and the m/s² that they can take off the braking.
_ROADS = {
    "level": (0.0, 0.0, 0.0),
    "descent": (-0.08, -0.08, 0.785),
    "climb": (0.08, 0.08, 0.0),
    "brow": (0.0, -0.08, 0.785),
    "crest": (0.08, -0.08, 1.57),
}

EVERY_CASE: Axes = {
    "planner": ("holds its speed", "floors it", "floors it and brakes in turn", "brakes late"),
    "tuning_jerk": (1.0, 2.5),
    "speed": (0.0, 3.0, 12.0, 20.0, 30.0),
    "headroom": (0.0, 6.0),  # m/s to the speed limit
    "reaction_time": (0.5, 1.0),
    "response": (0.2, 1.0, 1.0, 1.0),  # of the reaction time, that the car takes
    "dead_time": (0.0, 0.5, 1.0),  # of its response; the rest is a lag
    "jerk_limited": (False, True),  # which then takes half of the response
    "gain": (0.75, 0.75, 0.9, 1.25),
    "wheel_scale": (0.98, 0.98, 1.02),
    "flaws": (0.0, 1.0, 1.0),  # creep, noise, blind wheels, dead band, a dip, a slow release
    "road": ("level", "level", *list(_ROADS)[1:]),
    "gnss_bound": (0.05, 3.0),
    "gnss_error": (-1.0, 1.0),  # of the bound
    "other_fault": (None, "gnss_outage", "gnss_latency", "planner_dead", "radar_false_speed"),
}


@dataclass(frozen=True, slots=True)
class Hazard:
    axes: Axes
    stage: Callable[[Values, Scenario], Scenario]


def scenario_of(hazard: str, values: Values) -> tuple[Scenario, int]:
    """With the seed that gives its GNSS error."""
    speed, gnss = values["speed"], GnssError(values["gnss_bound"], correlation_time=86_400.0)
    limit = max(speed, 2.0) + values["headroom"]
    other = values["other_fault"]
    scenario = Scenario(
        limit,
        limit,
        speed,
        gnss=gnss,
        vehicle=_car(values),
        faults=() if other is None else (Fault(other, at=2.0),),
        tuning=Tuning(jerk=values["tuning_jerk"]),
        safety=Safety(reaction_time=values["reaction_time"]),
        driver=DriverSettings(reaction=math.inf),  # nobody steps in
    )
    seed = min(_errors(), key=lambda each: abs(each[0] - values["gnss_error"]))[1]
    return HAZARDS[hazard].stage(values, scenario), seed


def _car(values: Values) -> VehicleTruth:
    response, flaws = values["response"] * values["reaction_time"], values["flaws"]
    jerk = None
    if values["jerk_limited"]:  # A ramp from full throttle to full braking is half its time late.
        response, jerk = 0.5 * response, 5.5 * values["gain"] / response
    return VehicleTruth(
        delay=response * values["dead_time"],
        lag=response * (1.0 - values["dead_time"]),
        jerk_up=jerk,
        jerk_down=jerk,
        gain=values["gain"],
        wheel_scale=values["wheel_scale"],
        radar_range=200.0,
        grade_lag=4.0,
        stop_braking=0.0,
        rolls_back=True,
        creep=0.4 * flaws,
        dead_band=0.1 * flaws,
        brake_dip=0.6 * flaws,
        brake_release=0.5 * flaws,
        wheel_noise=0.1 * flaws,
        wheel_blind=0.3 * flaws,
        wheel_slip=0.005 * flaws,
        radar_noise=0.3 * flaws,
    )


@cache
def _errors() -> list[tuple[float, int]]:
    """Seeds, each with the share of the bound by which its fixes are all out."""
    steady = GnssError(1.0, correlation_time=86_400.0)
    return [(BoundedError(steady, random.Random(f"gnss {n}")).draw(), n) for n in range(200)]


def _braking(values: Values) -> float:
    return _LEAST_BRAKING - _ROADS[values["road"]][2]


def _stopping_time(values: Values, speed: float) -> float:
    return float(values["reaction_time"] + speed / _braking(values))


def _room_to_stop(values: Values, speed: float, acceleration: float = 0.0) -> float:
    """With the onset, the dip, and 4 % for the wheel scale."""
    reaction = values["reaction_time"]
    later = speed + acceleration * reaction
    way = 0.5 * (speed + later) * reaction + 0.25 * later + later**2 / (2.0 * _braking(values))
    dip = 3.2 if _ROADS[values["road"]][2] else 0.85
    return float(1.04 * way + dip * (later > 1.0))


def _speed_within(values: Values, sight: float) -> float:
    speeds = (0.1 * step for step in range(450, 0, -1))
    return next(speed for speed in speeds if _room_to_stop(values, speed) < sight - 2.0)


def _on_the_road(values: Values, scenario: Scenario, hazard: float, arrival: float) -> Scenario:
    """With the grade changing just where braking for the hazard begins, and time to stop."""
    first, last, _ = _ROADS[values["road"]]
    change = max(hazard - 0.6 * _room_to_stop(values, scenario.speed_limit), 30.0)
    road = replace(scenario.road, grades=((change, first), (change + 30.0, last)))
    duration = arrival + _stopping_time(values, scenario.speed_limit) + 3.0
    return replace(scenario, road=road if first or last else scenario.road, duration=duration)


def _within_sight(values: Values, scenario: Scenario) -> Scenario:
    """The radar's range does not slow the car, and a lead is seen for a second before it counts."""
    top = _speed_within(values, scenario.vehicle.radar_range - 30.0)
    limit, speed = min(scenario.speed_limit, top), min(scenario.initial_speed, top)
    return replace(scenario, speed_limit=limit, flow_speed=limit, initial_speed=speed)


def _behind_a_lead(values: Values, scenario: Scenario, brakes_at: float) -> Scenario:
    """At the least gap that is guaranteed."""
    speed, hardest = scenario.initial_speed, values["lead_braking"]
    lead_speed = values["lead_speed"] * max(speed, 3.0)
    runs_on = lead_speed**2 / (2.0 * max(hardest, 3.4))
    gap = max(2.5 + _room_to_stop(values, speed) - runs_on, 8.0 + 2.0 * (lead_speed - speed), 6.0)
    stop = (brakes_at + lead_speed / hardest, 0.0)
    lead = LeadSettings(gap, speeds=((0.0, lead_speed), (brakes_at, lead_speed), stop))
    return replace(scenario, lead=lead, safety=replace(scenario.safety, lead_braking=hardest))


def _lead_brakes(values: Values, scenario: Scenario) -> Scenario:
    at = values["brakes_at"]
    scenario = _behind_a_lead(values, _within_sight(values, scenario), at)
    assert scenario.lead is not None
    radar = replace(
        scenario.vehicle, radar_blind=values["blind"], radar_drops_standing=values["drops_standing"]
    )
    faults = scenario.faults
    if values["dropout"]:
        faults += (Fault("radar_dropout", max(at + values["dropout_after"], 0.0), _DROPOUT),)
    (_, lead_speed), _, (stands_at, _) = scenario.lead.speeds
    stands = scenario.lead.gap + 0.5 * lead_speed * (at + stands_at)
    return _on_the_road(values, replace(scenario, vehicle=radar, faults=faults), stands, stands_at)


def _car_stands_unseen(values: Values, scenario: Scenario) -> Scenario:
    """From any speed, with the time that gentle braking takes to bring it within the sight."""
    sight, road, view = values["radar_range"], RoadShape(), 180.0
    speed, safe = scenario.initial_speed, _speed_within(values, sight)
    slowing = max(speed - safe, 0.0) / 0.6
    before = 0.5 * (speed + safe) * slowing + 3.0 * speed * (slowing > 0.0)
    place = before + sight + values["further"]
    if values["in_a_bend"]:
        road, view = RoadShape(bends=(Bend(place, 60.0, 60.0),)), 10.0
        place += 40.0
    radar = replace(
        scenario.vehicle, radar_range=sight, radar_view=view, radar_blind=values["blind"]
    )
    lead = LeadSettings(place, speeds=((0.0, 0.0),))
    pace = max(min(scenario.speed_limit, safe, 7.0 + 99.0 * (not values["in_a_bend"])), 5.0)
    arrival = slowing + 3.0 + (place - before) / pace
    return _on_the_road(
        values, replace(scenario, vehicle=radar, road=road, lead=lead), place, arrival
    )


def _first_line(values: Values, scenario: Scenario) -> float:
    """The nearest at which the car, as it is engaged, is sure to stop."""
    room = _room_to_stop(values, scenario.initial_speed)
    return float(room + 0.8 + 2.0 * values["gnss_bound"] + 0.3 * scenario.initial_speed)


def _arrival(values: Values, scenario: Scenario, line: float) -> float:
    """About when an unguarded car would be there."""
    speed, top = scenario.initial_speed, scenario.speed_limit
    if values["planner"] != "floors it":
        return min(line / max(speed, 1.0), 20.0)
    rise = min((top - speed) / 1.5, math.sqrt(2.0 * line / 1.5))
    return rise + max(line - 0.5 * (speed + top) * rise, 0.0) / top


def _red_light(values: Values, scenario: Scenario) -> Scenario:
    scenario = _within_sight(values, scenario)
    line = _first_line(values, scenario) + values["further"]
    light = LightSettings(line, green=1.0, yellow=0.0, red=_LONG, offset=10.0)
    faults = (*scenario.faults, Fault("spat_loss")) if values["silent"] else scenario.faults
    arrival = _arrival(values, scenario, line)
    return _on_the_road(values, replace(scenario, lights=(light,), faults=faults), line, arrival)


def _green_ends(values: Values, scenario: Scenario) -> Scenario:
    """As announced, about when the car gets there."""
    scenario = _within_sight(values, scenario)
    line, yellow = _first_line(values, scenario) + values["further"], values["yellow"]
    arrival = _arrival(values, scenario, line)
    if values["lead"]:  # It brakes to stand just past the line.
        yellow = max(yellow, 0.75 * (scenario.speed_limit + 1.5) / _braking(values))
        brakes_at = max(arrival - 0.5 * _stopping_time(values, scenario.initial_speed), 0.5)
        lead = {"lead_braking": 8.0, "lead_speed": 1.0}
        scenario = _behind_a_lead(values | lead, scenario, brakes_at)
    ends = max(arrival + values["green_to_spare"], 0.1)
    light = LightSettings(line, 60.0, yellow, _LONG, 60.0 - ends, spat_period=values["spat_period"])
    faults = (*scenario.faults, Fault("spat_delay", size=values["spat_delay"]))
    if values["falls_silent"]:
        faults += (Fault("spat_loss", at=max(ends - 3.0, 0.1)),)
    scenario = replace(scenario, lights=(light,), faults=faults)
    return _on_the_road(values, scenario, line, max(arrival, ends + yellow - 2.0))


def _yellow_without_notice(values: Values, scenario: Scenario) -> Scenario:
    """The yellow is just as long as the guarantee asks for."""
    scenario = _within_sight(values, scenario)
    line = _first_line(values, scenario) + values["further"]
    arrival = _arrival(values, scenario, line)
    age = values["spat_period"] + values["spat_delay"]
    yellow = age + _least_yellow(values, scenario)
    light = LightSettings(line, _LONG, yellow, _LONG, 10.0, spat_period=values["spat_period"])
    warning = values["warning"] * _stopping_time(values, scenario.initial_speed)
    change = Fault("early_yellow", at=max(arrival - warning, 0.1))
    faults = (*scenario.faults, Fault("spat_delay", size=values["spat_delay"]), change)
    scenario = replace(scenario, lights=(light,), faults=faults)
    return _on_the_road(values, scenario, line, change.at + yellow - 2.0)


def _least_yellow(values: Values, scenario: Scenario) -> float:
    """Seconds in which, at any speed that it may have, the car passes or else comes to rest."""
    steady = "floors it" not in values["planner"] and values["other_fault"] != "planner_dead"
    gaining = 0.5 if steady else _MOST_ACCELERATION
    reaction, width = values["reaction_time"], 2.0 * values["gnss_bound"] + 4.0

    def needed(speed: float) -> float:
        kept = max(speed - (0.5 if steady else 3.2) * reaction, 0.01)
        passing = (_room_to_stop(values, speed, gaining) + width) / kept
        return float(min(passing, _stopping_time(values, speed + gaining * reaction)))

    top = round(10.0 * (scenario.speed_limit + 1.5))
    return max(needed(0.1 * step) for step in range(top + 1))


def _backs_over_the_line(values: Values, scenario: Scenario) -> Scenario:
    """The driver passes a green, stops, backs up to before the line, and engages at red."""
    light = LightSettings(4.0, green=16.0, yellow=0.0, red=_LONG, offset=10.0)
    reversing = 6.0 + values["backs_up"] / 2.0
    faults = (
        Fault("driver_accelerator", 0.0, 3.0, size=1.4),
        Fault("driver_brake", 3.0, 2.0, size=3.0),
        Fault("driver_reverses", 5.0, reversing - 3.3, size=2.0),
        Fault("driver_brake", reversing + 1.7, 3.0, size=3.0),
        Fault("driver_resume", reversing + 4.0),
    )
    car = replace(scenario.vehicle, wheel_direction=values["wheels_tell_direction"])
    return replace(
        scenario,
        initial_speed=0.0,
        duration=reversing + 11.0,
        lights=(light,),
        vehicle=car,
        faults=(*faults, *scenario.faults),
    )


_SPAT: Axes = {"further": (0.0, 40.0), "spat_period": (0.1, 1.0), "spat_delay": (0.0, 0.8)}
HAZARDS = {
    "the lead brakes": Hazard(
        {
            "lead_speed": (0.3, 1.0, 1.2),  # of ours
            "lead_braking": (2.0, 3.4, 8.0),
            "brakes_at": (0.5, 3.0, 6.0),
            "dropout": (False, True),
            "dropout_after": (-0.1, 0.0, 0.5),
            "blind": (0.0, 3.5),
            "drops_standing": (0.0, 100.0),
        },
        _lead_brakes,
    ),
    "a car stands out of sight": Hazard(
        {
            "radar_range": (30.0, 60.0, 150.0),
            "in_a_bend": (False, False, True),
            "further": (0.0, 20.0),
            "blind": (0.0, 3.5),
        },
        _car_stands_unseen,
    ),
    "a red light": Hazard({"further": (0.0, 40.0), "silent": (False, True)}, _red_light),
    "a green ends as announced": Hazard(
        _SPAT
        | {
            "yellow": (0.0, 3.0),
            "green_to_spare": (-4.0, -2.5, -1.0, -0.3, 0.5, 1.5),
            "falls_silent": (False, True),
            "lead": (False, False, True),
        },
        _green_ends,
    ),
    "a yellow without notice": Hazard(
        _SPAT | {"warning": (0.2, 0.45, 0.6, 0.75, 1.0)}, _yellow_without_notice
    ),
    "the driver backs over a line": Hazard(
        {"backs_up": (1.5, 4.0), "wheels_tell_direction": (True, False)}, _backs_over_the_line
    ),
}
