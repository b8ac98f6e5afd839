"""Every controller that the rig can drive, by name."""

from hil.baselines.cruise import Cruise
from runtime.calibration import Calibration
from runtime.control.plan import Planner
from runtime.errors import InputError

CONTROLLERS = ("eco", "paper", "cruise", "hierarchical")


def make_controller(name: str, calibration: Calibration) -> Planner:
    if name not in CONTROLLERS:
        raise InputError(f'there is no controller "{name}"; choose from {", ".join(CONTROLLERS)}')
    if name == "cruise":
        return Cruise(calibration.actuator)
    from runtime.control.planners import make_planner

    return make_planner(name, calibration)
