"""The controllers that can drive a car, by name."""

from collections.abc import Callable

from runtime.calibration import Calibration
from runtime.control.eco.planner import EcoPlanner
from runtime.control.paper.planner import PaperPlanner
from runtime.control.plan import Planner
from runtime.control.solvers import DEFAULT_SOLVER

PLANNERS: dict[str, Callable[[Calibration, str], Planner]] = {
    "eco": EcoPlanner,
    "paper": PaperPlanner,
}


def make_planner(name: str, calibration: Calibration, solver: str = DEFAULT_SOLVER) -> Planner:
    return PLANNERS[name](calibration, solver)
