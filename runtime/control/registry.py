"""Every controller by name, and one call of a controller, which can fail but never raises.

A controller's module is imported when it is made: the 50 Hz process never needs the solvers.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from runtime.errors import InputError
from runtime.model.calibration import Calibration
from runtime.model.plan import Plan, PlanFailure, Planner, Situation


def _eco(calibration: Calibration, solver: str) -> Planner:
    from runtime.control.eco.planner import EcoPlanner

    return EcoPlanner(calibration, solver)


def _paper(calibration: Calibration, solver: str) -> Planner:
    from runtime.control.paper.planner import PaperPlanner

    return PaperPlanner(calibration, solver)


def _cruise(calibration: Calibration, solver: str) -> Planner:
    from runtime.control.cruise import Cruise

    return Cruise(calibration.actuator)


def _hierarchical(calibration: Calibration, solver: str) -> Planner:
    from runtime.control.hierarchical.planner import Hierarchical

    return Hierarchical(calibration.stage_cost, calibration.actuator, solver)


CONTROLLERS: dict[str, Callable[[Calibration, str], Planner]] = {
    "eco": _eco,
    "paper": _paper,
    "cruise": _cruise,
    "hierarchical": _hierarchical,
}
LEARNING_CONTROLLERS = ("eco", "paper")  # those with a learned V_f and X_f


def make_controller(name: str, calibration: Calibration, solver: str | None = None) -> Planner:
    from runtime.control.solvers import DEFAULT_SOLVER

    if name not in CONTROLLERS:
        raise InputError(f'there is no controller "{name}"; choose from {", ".join(CONTROLLERS)}')
    return CONTROLLERS[name](calibration, solver or DEFAULT_SOLVER)


class Answer(NamedTuple):
    result: Plan | PlanFailure
    seconds: float


def attempt(planner: Planner, situation: Situation) -> Answer:
    started = time.perf_counter()
    result: Plan | PlanFailure
    try:
        result = planner.plan(situation)
    except Exception as error:
        result = PlanFailure(situation.time, f"{type(error).__name__}: {error}")
    return Answer(result, time.perf_counter() - started)
