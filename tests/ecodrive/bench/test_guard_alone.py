"""A seeded slice of `bench safety --only guard`, which needs each term of the guard."""

import math
from dataclasses import replace

from runtime.estimation import lead, promise, sight, signals
from runtime.model.envelope import Envelope
from runtime.safety import actuator_monitor, light_rule, stopping
from runtime.safety import guard as runtime_guard


def wrapped(owner, name, change):
    """`change` is given the original, and then its arguments."""
    original = getattr(owner, name)
    return owner, name, lambda *arguments, **keys: change(original, *arguments, **keys)


def with_envelope(**values):
    def change(motion_of, speed, acceleration, acting, envelope):
        return motion_of(speed, acceleration, acting, replace(envelope, **values))

    return wrapped(runtime_guard, "motion_of", change)


def with_position(change):
    def changed(bounds, self, world, car, *rest):
        return bounds(self, world, change(car), *rest)

    return wrapped(runtime_guard.Guard, "bounds", changed)


def with_lead(change):
    return wrapped(lead.LeadTracker, "at", lambda at, *both: (found := at(*both)) and change(found))


TERMS = {
    "the reaction time": with_envelope(reaction_time=0.02),
    "the lead's braking": with_envelope(lead_braking=1.0),
    "the gap at rest": with_envelope(standstill_gap=0.0),
    "the margin to a line": with_envelope(line_margin=0.0),
    "the acceleration on its way": wrapped(
        runtime_guard, "motion_of", lambda of, speed, _, __, envelope: of(speed, 0, [0], envelope)
    ),
    "the onset": (stopping, "ONSET", 1e-3),
    "the slip": (stopping, "_SLIP", 1.0),
    "the shortfall": (actuator_monitor, "BRAKING_SHORTFALL", 0.0),
    "the dip": (Envelope, "hand_over_distance", lambda *_: 0.0),
    "the unproven gain": (actuator_monitor, "LEAST_GAIN", 1.0),
    "the grade": (actuator_monitor, "GRAVITY", 0.0),
    "the front of the interval": with_position(lambda car: car._replace(upper=car.estimate)),
    "the rear of the interval": with_position(lambda car: car._replace(lower=car.estimate)),
    "the radar's sight": (sight.Sight, "at", lambda *_: math.inf),
    "the dropout": with_lead(lambda ahead: ahead._replace(last_seen=ahead.likely)),
    "the hidden lead": (lead, "_MEMORY", lead._MEMORY | {lead.Sighting.HIDDEN: 3.0}),
    "the age of a message": (signals.SignalTracker, "_made", lambda _, state: state.time),
    "the reserve before red": (promise, "_LEAST_RESERVE", 0.0),
    "the floor": (light_rule, "_floor", lambda *_: -math.inf),
    "reversing": wrapped(
        signals.SignalTracker, "pass_by", lambda pass_by, self, car, **_: pass_by(self, car)
    ),
}
