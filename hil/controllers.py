"""Every controller that the rig can drive, by name."""

from hil.baselines.cruise import Cruise
from runtime.calibration import Calibration
from runtime.control.plan import Planner
from runtime.control.solvers import DEFAULT_SOLVER
from runtime.errors import InputError

CONTROLLERS = ("eco", "paper", "cruise", "hierarchical")


def make_controller(name: str, calibration: Calibration, solver: str | None = None) -> Planner:
    if name not in CONTROLLERS:
        raise InputError(f'there is no controller "{name}"; choose from {", ".join(CONTROLLERS)}')
    if name == "cruise":
        return Cruise(calibration.actuator)
    if name == "hierarchical":
        from hil.baselines.hierarchical.planner import Hierarchical

        return Hierarchical(calibration.stage_cost, calibration.actuator, solver or DEFAULT_SOLVER)
    from runtime.control.planners import make_planner

    return make_planner(name, calibration, solver or DEFAULT_SOLVER)
