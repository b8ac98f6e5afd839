"""What learning found, for a person and as JSON."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from offline_learning.behaviour.leads import FEWEST_SECONDS, seconds_of
from offline_learning.behaviour.signals import held_out_ends
from offline_learning.pipeline import START, Learned
from runtime.control.signal_forecast import Habits
from runtime.model.calibration import Junction
from runtime.model.samples import Phase


def lines(learned: Learned) -> Iterator[str]:
    yield from _log_lines(learned)
    yield from _car_lines(learned)
    yield from _road_lines(learned)
    yield from _check_lines(learned)


def record(learned: Learned) -> dict[str, Any]:
    calibration = learned.calibration
    return {
        **learned.study.record(),
        "delay_s": calibration.actuator.delay,
        "lag_s": calibration.actuator.lag,
        "gain": calibration.actuator.gain,
        "wheel_scale": calibration.wheel_scale,
        "gnss_bound_m": calibration.gnss_bound,
        "origins": learned.car.origins,
        "states": len(calibration.paper_value.data),
        "lead_s": seconds_of(calibration.leads),
        "junctions": {name: _junction(each) for name, each in calibration.junctions.items()},
        "limits": asdict(calibration.limits),
        "sources": calibration.sources,
        "skipped_logs": learned.logs.skipped,
        "left_out_s": dict(_left_out(learned).most_common()),
        "check": [
            {
                "calibration": stage.name,
                "controller": controller,
                "energy_kj": score.energy,
                "travel_time_s": score.time,
                "failed": score.failures,
            }
            for stage in learned.curve
            for controller, score in stage.scores.items()
        ],
        "worse": learned.regressions,
    }


def _left_out(learned: Learned) -> Counter[str]:
    return sum((each.left_out for each in learned.logs.digests), Counter())


def _log_lines(learned: Learned) -> Iterator[str]:
    digests = learned.logs.digests
    if learned.logs.captures:
        yield f"V2X captures: {len(learned.logs.captures)} read" + ("" if digests else "\n")
    if not digests:
        return
    seconds = sum(each.seconds for each in digests)
    approaches = [approach for each in digests for approach in each.approaches]
    yield f"Logs: {len(digests)} read ({seconds:.0f} s), {len(learned.logs.skipped)} skipped"
    used = sum(map(len, approaches))
    yield f"  {used:7} s usable as state-input data; approaches to a light: {len(approaches)}"
    for cause, count in _left_out(learned).most_common():
        yield f"  {count:7} s left out: {cause}"
    yield ""


def _car_lines(learned: Learned) -> Iterator[str]:
    calibration, error = learned.calibration, learned.study.mean_error
    actuator, data = calibration.actuator, calibration.paper_value.data
    response = f"delay {actuator.delay:.2f} s, lag {actuator.lag:.2f} s"
    values = {
        "mass": f"{calibration.mass:.0f} kg",
        "energy": "no trip held out" if error is None else f"held-out error of P {error:.1f} %",
        "actuator": f"{response}, gain {actuator.gain:.2f}",
        "wheel scale": f"{calibration.wheel_scale:.4f}",
        "noise": f"GNSS bound W = +-{calibration.gnss_bound:g} m",
    }
    yield f'Calibration for "{calibration.vehicle}"'
    for name, value in values.items():
        yield f"  {name:<13}{value:<38}{learned.car.origins[name]}"
    reach = f"up to {-data[:, 0].min():.0f} m and {data[:, 1].max():.1f} m/s"
    yield f"  {'data':<13}{len(data)} states for paper, {reach}"


def _junction(junction: Junction) -> dict[str, Any]:
    habits, ends = Habits(junction), held_out_ends(junction)
    errors = np.abs(ends[:, 1:] - ends[:, :1]).mean(axis=0).round(1) if len(ends) else (None, None)
    whole = junction.phases[
        (junction.phases[:, 2] == 1.0) & (junction.phases[:, 0] != Phase.YELLOW)
    ]
    return {
        "messages": len(junction.messages),
        "whole_phases": len(whole),
        "timing_learned": habits.timed,
        "error_s": errors[0] if habits.timed else None,
        "announced_error_s": errors[1],
        "queues": len(junction.queues),
        "queue_m": round(habits.queue.length, 1),
        "queue_moves_s": round(habits.queue.delay, 1),
    }


def _road_lines(learned: Learned) -> Iterator[str]:
    leads, junctions = learned.calibration.leads, learned.calibration.junctions
    yield "\nWhat eco expects of the road"
    seconds = seconds_of(leads)
    if seconds >= FEWEST_SECONDS:
        yield f"  {'leads':<13}learned from {seconds / 60.0:.0f} min behind other vehicles"
    elif not leads.gains.size:
        yield f"  {'leads':<13}keep their speed: the logs hold under a minute behind one"
    elif learned.logs.sources:
        yield f"  {'leads':<13}kept: the logs hold under a minute behind one"
    else:
        yield f"  {'leads':<13}as the rig's human driver"
    if not junctions:
        yield f"  {'lights':<13}do as they announce: no actuated light and no queue was logged"
    for name, junction in junctions.items():
        yield f"  {'light ' + name:<12} {'; '.join(_junction_facts(_junction(junction)))}"
    if any(len(each.messages) for each in junctions.values()):
        yield "  A light is named intersection-group. Errors are means, on messages held out."


def _junction_facts(found: dict[str, Any]) -> Iterator[str]:
    if found["messages"]:
        yield f"{found['messages']} messages, {found['whole_phases']} whole phases"
    if found["messages"] and not found["timing_learned"]:
        yield "not seen both green and red, so it does as it announces"
    elif found["error_s"] is not None:
        yield f"ends off by {found['error_s']} s (its earliest end: {found['announced_error_s']} s)"
    if found["queue_m"]:
        moves = f"moves {found['queue_moves_s']:g} s after green"
        yield f"a queue of {found['queue_m']:.0f} m that {moves}; reds seen: {found['queues']}"
    elif found["queues"]:
        yield f"no queue is expected; reds seen: {found['queues']}"


def _check_lines(learned: Learned) -> Iterator[str]:
    if len(learned.curve) < 2:
        yield "\nNot compared with another calibration in closed loop."
        return
    first = learned.curve[0]
    yield "\nClosed loop on the rig, given this car's mass and actuator; means of a route"
    yield " " * 12 + "".join(f"{name + ' kJ':>12}{'s':>8}{'failed':>8}" for name in first.scores)
    for stage in learned.curve:
        cells = (f"{s.energy:12.1f}{s.time:8.1f}{s.failures:8}" for s in stage.scores.values())
        yield f"  {stage.name:<10}" + "".join(cells)
    if learned.regressions:
        yield f"WORSE than the calibration it started from: {'; '.join(learned.regressions)}."
        if first.name == START:
            yield "Keep the old one, or add data with more logs, --extend or --simulate."
        else:
            yield f"That is {first.name}, which --simulate 1 gives alone."
    else:
        yield "No worse than the calibration it started from."
    if any(score.failures for score in learned.curve[-1].scores.values()):
        yield "FAILED drives crossed a red, collided or did not finish. Find out why first."
