"""Samples as the objects that `inspect --json` prints."""

from collections.abc import Iterable, Iterator
from typing import Any

from runtime.model.samples import Approach, Fix, IntersectionMap, PhaseTiming, Sample, SignalState

Record = dict[str, Any]


def records_of(samples: Iterable[Sample]) -> Iterator[Record]:
    """A time of 0 stands for a capture that has none."""
    for sample in samples:
        match sample:
            case Fix():
                yield _fix(sample)
            case SignalState():
                yield _heard("signal", sample) | _signal(sample)
            case IntersectionMap():
                yield _heard("map", sample) | {
                    "approaches": list(map(_approach, sample.approaches))
                }


def _fix(fix: Fix) -> Record:
    return {
        "kind": "fix",
        "lat": round(fix.latitude, 9),
        "lon": round(fix.longitude, 9),
        "utc_of_day_s": _rounded(fix.utc_of_day),
        "accuracy_m": _rounded(fix.accuracy),
        "course_deg": _rounded(fix.course),
        "precise": fix.precise,
    }


def _heard(kind: str, sample: SignalState | IntersectionMap) -> Record:
    received = round(sample.time, 6) or None
    return {"kind": kind, "received": received, "intersection": sample.intersection}


def _signal(state: SignalState) -> Record:
    return {
        "group": state.group,
        **_timing(state.current),
        "utc_of_hour_s": state.utc_of_hour,
        "upcoming": list(map(_timing, state.upcoming)),
    }


def _timing(timing: PhaseTiming) -> Record:
    return {
        "phase": timing.phase.name.lower(),
        "min_remaining_s": timing.min_remaining,
        "max_remaining_s": timing.max_remaining,
    }


def _approach(approach: Approach) -> Record:
    return {
        "group": approach.group,
        "lat": round(approach.latitude, 7),
        "lon": round(approach.longitude, 7),
        "course_deg": _rounded(approach.course),
        "exit_course_deg": _rounded(approach.exit_course),
        "restricted": approach.restricted,
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)
