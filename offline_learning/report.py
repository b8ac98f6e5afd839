"""What learning found, for a person and as JSON."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from offline_learning.pipeline import START, Learned


def lines(learned: Learned) -> Iterator[str]:
    yield from _log_lines(learned)
    yield from _car_lines(learned)
    yield from _check_lines(learned)


def record(learned: Learned) -> dict[str, Any]:
    calibration = learned.calibration
    return {
        **learned.study.record(),
        "delay_s": calibration.actuator.delay,
        "lag_s": calibration.actuator.lag,
        "wheel_scale": calibration.wheel_scale,
        "gnss_bound_m": calibration.gnss_bound,
        "origins": learned.car.origins,
        "states": len(calibration.paper_value.data),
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
    values = {
        "mass": f"{calibration.mass:.0f} kg",
        "energy": "no trip held out" if error is None else f"held-out error {error:.1f} %",
        "actuator": f"delay {actuator.delay:.2f} s, lag {actuator.lag:.2f} s",
        "wheel scale": f"{calibration.wheel_scale:.4f}",
        "noise": f"W = +-{calibration.gnss_bound:g} m",
    }
    yield f'Calibration for "{calibration.vehicle}"'
    for name, value in values.items():
        yield f"  {name:<13}{value:<28}{learned.car.origins[name]}"
    reach = f"up to {-data[:, 0].min():.0f} m and {data[:, 1].max():.1f} m/s"
    yield f"  {'data':<13}{len(data)} states, {reach}"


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
