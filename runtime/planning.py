"""One call of a planner, which can fail but never raises."""

import time
from typing import NamedTuple

from runtime.calibration import Calibration
from runtime.control.plan import Plan, PlanFailure, Planner, Situation


class Answer(NamedTuple):
    result: Plan | PlanFailure
    seconds: float


def start_planner(name: str, calibration: Calibration, solver: str | None) -> Planner:
    # The real-time loop's own process never needs the solvers in its memory.
    from runtime.control.planners import make_planner
    from runtime.control.solvers import DEFAULT_SOLVER

    return make_planner(name, calibration, solver=solver or DEFAULT_SOLVER)


def attempt(planner: Planner, situation: Situation) -> Answer:
    started = time.perf_counter()
    result: Plan | PlanFailure
    try:
        result = planner.plan(situation)
    except Exception as error:
        result = PlanFailure(situation.time, f"{type(error).__name__}: {error}")
    return Answer(result, time.perf_counter() - started)
