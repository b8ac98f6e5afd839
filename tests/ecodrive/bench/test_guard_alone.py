"""A seeded slice of `bench safety --only guard`, which needs each term of the guard."""

import itertools
import math
from dataclasses import replace

import pytest

from ecodrive.bench.safety import guard
from ecodrive.bench.safety.guard.corners import HAZARDS
from ecodrive.bench.safety.guard.trial import Case, outcome_of
from runtime.estimation import lead, promise, sight, signals
from runtime.model.envelope import Envelope
from runtime.safety import actuator_monitor, stopping
from runtime.safety import guard as runtime_guard

LEAD, UNSEEN, RED, GREEN, YELLOW, REVERSING = HAZARDS
WORST_CAR = {
    "planner": "holds its speed",
    "tuning_jerk": 1.0,
    "headroom": 3.0,
    "reaction_time": 0.5,
    "response": 1.0,
    "dead_time": 1.0,
    "jerk_limited": False,
    "gain": 0.75,
    "wheel_scale": 0.98,
    "flaws": 1.0,
    "road": "level",
    "gnss_bound": 3.0,
    "gnss_error": -1.0,
    "other_fault": None,
}
BRAKES = {"lead_braking": 8.0, "dropout": True, "blind": 0.0, "drops_standing": 40.0}
STOPS = {"further": 6.0, "silent": False, "gnss_bound": 0.05}
ENDS = {"further": 40.0, "spat_period": 0.1, "yellow": 0.0, "falls_silent": False, "lead": False}
JUST_MISSED = {"reaction_time": 1.0, "headroom": 1.0, "wheel_scale": 1.02}
JUST_MISSED |= {"gnss_bound": 0.05, "gnss_error": 1.0}
JUST_CLOSE = {"reaction_time": 1.0, "dead_time": 0.5, "wheel_scale": 1.02, "lead_braking": 4.57}
MISTAKEN = {"planner": "floors it and brakes in turn", "other_fault": "planner_dead", "flaws": 0.0}
MISTAKEN |= {"tuning_jerk": 2.5, "headroom": 0.0, "wheel_scale": 1.02, "gnss_bound": 0.05}
MISTAKEN |= {"gnss_error": 0.47, "lead_braking": 3.4, "drops_standing": 100.0}
BACKS = {"backs_up": 2.0, "wheels_tell_direction": True}


def tight(hazard, usual, **values):
    return Case(hazard, WORST_CAR | usual | values)


# The search finds cases like the first ones, in which the small terms are all that is left.
SLICE = [
    tight(LEAD, BRAKES, speed=14.0, lead_speed=0.93, brakes_at=4.5, dropout_after=0.02),
    tight(
        LEAD, BRAKES, speed=30.0, headroom=0.0, lead_speed=1.0, brakes_at=6.0, dropout_after=0.13
    ),
    tight(RED, STOPS, speed=3.0, flaws=0.0),
    tight(RED, STOPS, speed=3.0),
    tight(RED, STOPS, speed=3.0, planner="floors it", reaction_time=1.0, headroom=6.0),
    tight(RED, STOPS, speed=12.0, road="brow"),
    tight(GREEN, ENDS | JUST_MISSED, speed=20.0, further=10.0, green_to_spare=0.2, spat_delay=0.0),
    tight(GREEN, ENDS | JUST_MISSED, speed=12.0, further=10.0, green_to_spare=0.1, spat_delay=0.0),
    tight(REVERSING, BACKS, speed=0.0, planner="floors it", gnss_error=1.0, flaws=0.0),
    tight(
        GREEN, ENDS, speed=3.0, further=10.0, green_to_spare=-0.2, spat_delay=0.0, gnss_error=1.0
    ),
    tight(GREEN, ENDS, speed=12.0, green_to_spare=-0.2, spat_delay=0.8, gnss_bound=0.05),
    tight(GREEN, ENDS, speed=6.0, green_to_spare=0.2, spat_delay=0.0, gnss_bound=0.05),
    # Engaged with no slack to spare behind a far slower lead; and creeping under a light hold.
    tight(LEAD, BRAKES | JUST_CLOSE, speed=30.0, lead_speed=0.37, brakes_at=6.0, dropout=False),
    guard.corner(103_486),
    # Braking for a dropout at once, a dead time passes for a sound gain.
    tight(LEAD, BRAKES | MISTAKEN, speed=30.0, lead_speed=1.0, brakes_at=0.5, dropout_after=0.0),
    *map(guard.corner, range(72)),
]


def wrapped(owner, name, change):
    """`change` is given the original, and then its arguments."""
    original = getattr(owner, name)
    return owner, name, lambda *arguments, **keys: change(original, *arguments, **keys)


def with_envelope(**values):
    def changed(bounds, self, world, car, acting, envelope, likely):
        return bounds(self, world, car, acting, replace(envelope, **values), likely)

    return wrapped(runtime_guard.Guard, "bounds", changed)


def with_position(change):
    def changed(bounds, self, world, car, *rest):
        return bounds(self, world, change(car), *rest)

    return wrapped(runtime_guard.Guard, "bounds", changed)


def with_lead(change):
    return wrapped(lead.LeadTracker, "at", lambda at, *both: (found := at(*both)) and change(found))


def without_pending():
    def steady(motion_of, speed, acceleration, acting, envelope, sure):
        return motion_of(speed, 0.0, [0.0], envelope)

    return wrapped(runtime_guard, "motion_of", steady)


def without_backing():
    return wrapped(signals.SignalTracker, "pass_by", lambda of, self, car, **_: of(self, car))


# How each term is taken out, and the hazard that then shows it.
TERMS = {
    "the reaction time": (RED, with_envelope(reaction_time=0.02)),
    "the lead's braking": (LEAD, with_envelope(lead_braking=1.0)),
    "the gap at rest": (LEAD, with_envelope(standstill_gap=0.0)),
    "the margin to a line": (RED, with_envelope(line_margin=0.0)),
    "the acceleration on its way": (RED, without_pending()),
    "the slip": (LEAD, (stopping, "_SLIP", 1.0)),
    "the shortfall": (LEAD, (actuator_monitor, "BRAKING_SHORTFALL", 0.0)),
    "the dip": (RED, (Envelope, "hand_over_distance", lambda *_: 0.0)),
    "the unproven gain": (RED, (actuator_monitor, "LEAST_GAIN", 1.0)),
    "the grade": (RED, (actuator_monitor, "GRAVITY", 0.0)),
    "the interval's front": (RED, with_position(lambda car: car._replace(upper=car.estimate))),
    "the interval's rear": (GREEN, with_position(lambda car: car._replace(lower=car.estimate))),
    "the radar's sight": (UNSEEN, (sight.Sight, "at", lambda *_: math.inf)),
    "the dropout": (LEAD, with_lead(lambda ahead: ahead._replace(last_seen=ahead.likely))),
    "the hidden lead": (LEAD, (lead, "_MEMORY", lead._MEMORY | {lead.Sighting.HIDDEN: 3.0})),
    "a message's age": (GREEN, (signals.SignalTracker, "_made", lambda _, state: state.time)),
    "the reserve before red": (GREEN, (promise, "_LEAST_RESERVE", 0.0)),
    "a proof that holds": (LEAD, (actuator_monitor, "_CONFIRMED", 1)),
    "reversing": (REVERSING, without_backing()),
}


@pytest.mark.parametrize("hazard", HAZARDS)
def test_the_guard_alone_keeps_its_guarantees(hazard):
    cases = [case for case in SLICE if case.hazard == hazard]
    assert [case for case in cases if outcome_of(case).margin < 0.0] == []


def test_it_does_so_without_its_advice_which_goes_through_the_tuning(monkeypatch):
    monkeypatch.setattr(stopping.Motion, "advice", lambda *_: math.inf)
    assert [case for case in SLICE[:25] if outcome_of(case).margin < 0.0] == []


@pytest.mark.parametrize("term", TERMS)
def test_the_slice_fails_without(monkeypatch, term):
    hazard, patch = TERMS[term]
    monkeypatch.setattr(*patch)
    assert any(outcome_of(case).margin < 0.0 for case in SLICE if case.hazard == hazard)


@pytest.mark.parametrize("hazard", HAZARDS)
def test_every_two_corner_values_meet_in_the_grid(hazard):
    cases = [case.values for case in map(guard.corner, range(6000)) if case.hazard == hazard]
    for (first, ones), (second, others) in itertools.combinations(guard.axes_of(hazard).items(), 2):
        assert {(case[first], case[second]) for case in cases} == set(
            itertools.product(ones, others)
        )


def test_the_search_closes_in_on_a_fault_and_the_table_shows_it(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "1")

    def pit(case):
        depth = abs(case.values["speed"] - 16.0) - 0.5
        return guard.Outcome(1.0 + depth, math.inf, depth < 0.0, False)

    monkeypatch.setattr(guard, "outcome_of", pit)
    result = guard.measure(2400, 0, None)
    assert [target.met for target in result.targets] == [False, True, False]
    assert sum(row[1] + row[2] for row in result.tables[0].rows) == 2400
    assert "Broken: " in result.tables[0].note
