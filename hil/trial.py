"""A simulated drive as a user asks for it. `sim`, `sweep` and `ecodrive.simulate` all run one."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from hil.drive import Drive
from hil.scenario import BUILT_IN as SCENARIOS
from hil.scenario import Scenario, load_scenario, scenario_path
from hil.sim import setup_of, simulate, vehicle_name_for
from hil.world.interface import World
from hil.world.plant import PlantWorld
from runtime.config.prepare import check_reaction_time
from runtime.config.schema import chosen_planner, load_config
from runtime.control.registry import OWN_FAILURE, Choice, choose, to_standard_error
from runtime.errors import InputError
from runtime.io import outputs
from runtime.io.calibration_files import check_fit, load_calibration
from runtime.io.can.vehicle import BUILT_IN, Vehicle, load_vehicle
from runtime.io.extras import require_extra
from runtime.io.log.drive_log import DriveLog
from runtime.io.log.log_header import Header
from runtime.io.log.writer import LogWriter
from runtime.io.text.overrides import Overrides, as_typed
from runtime.io.text.text_file import read_text
from runtime.io.text.toml_file import MAX_BYTES
from runtime.model.calibration import Calibration
from runtime.model.setup import Actuator

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Trial:
    """Checked, and with the user's code read, so that any process can drive it."""

    scenario: Scenario
    text: str  # of the scenario's file, for the log
    choice: Choice
    calibration: Calibration
    vehicle_name: str
    solver: str | None
    in_sumo: bool

    def drive(
        self,
        seed: int,
        log: Path | None = None,
        show: Callable[[str], object] = to_standard_error,
    ) -> Drive:
        """`show` is told of each mistake in the user's code."""
        scenario, calibration = self.scenario, self.calibration
        vehicle = load_vehicle(self.vehicle_name)
        planner = self.choice.make(calibration, scenario.tuning, self.solver, show)
        with ExitStack() as stack:
            world, writer = stack.enter_context(self._world(seed)), None
            if log is not None:
                setup = setup_of(scenario, calibration, road=world.road, vehicle=vehicle)
                text = f"{self.text} --seed {seed}\n"
                header = Header(setup, vehicle, calibration, self.solver, config_text=text)
                draft = stack.enter_context(outputs.writing(log, SIMULATED_LOG))
                writer = stack.enter_context(LogWriter(draft, header.driven_by(self.choice)))
            drive = simulate(
                scenario, planner, calibration,
                seed=seed, wires=True, recorder=writer, vehicle=vehicle, world=world,
            )  # fmt: skip
        if self.choice.own_code:
            refusals = (each.text for each in drive.notices if each.text.startswith("no plan"))
            for text in dict.fromkeys(text for text in refusals if OWN_FAILURE not in text):
                show(f"{self.choice.own_code.name}: {text}")
        return drive

    def check_world(self) -> None:
        """Raise now what its road or recordings would raise in `drive`."""
        if not self.in_sumo:
            PlantWorld(self.scenario)

    def _world(self, seed: int) -> AbstractContextManager[World]:
        if not self.in_sumo:
            return nullcontext(PlantWorld(self.scenario, seed=seed))
        from hil.sumo.world import sumo_world

        return sumo_world(self.scenario, seed)


def prepare_trial(
    name: str | Path,
    overrides: Overrides,
    *,
    controller: object = None,
    predictor: object = None,
    calibration: Path | None = None,
    vehicle: str | None = None,
    solver: str | None = None,
    world: str | None = None,
) -> Trial:
    """What is None comes from the config that the scenario names, or else takes its default."""
    path = scenario_path(name)
    scenario = load_scenario(path, overrides)
    if scenario.config is None:
        choice = choose("eco" if controller is None else controller, predictor)
    else:
        car = load_config(scenario.config)
        choice = chosen_planner(car, controller, predictor)
        calibration, solver = calibration or car.calibration, solver or car.solver
    vehicle = vehicle or vehicle_name_for(scenario)
    fitting = _calibration(calibration, scenario, _vehicle(vehicle, scenario))
    if path.parent == SCENARIOS and "safety.reaction_time" not in overrides:
        scenario = _for_the_actuator(scenario, fitting.actuator)
    check_reaction_time(scenario.safety, fitting.actuator, path)
    vehicle = vehicle if vehicle in BUILT_IN else str(Path(vehicle).expanduser().absolute())
    in_sumo = world == "sumo" or (world is None and scenario.sumo is not None)
    if in_sumo:
        require_extra("sumo", "--world sumo")
    remark = f"# Simulated with: {as_typed(overrides)}".rstrip()
    text = f"{read_text(path, MAX_BYTES).rstrip()}\n\n{remark}"
    return Trial(scenario, text, choice, fitting, vehicle, solver, in_sumo)


def _for_the_actuator(scenario: Scenario, actuator: Actuator) -> Scenario:
    """A built-in scenario is for any car, so its reaction time gives way to a slower one."""
    if (stated := scenario.safety.reaction_time) is None:
        return scenario
    reaction_time = max(stated, actuator.delay + actuator.lag)
    return replace(scenario, safety=replace(scenario.safety, reaction_time=reaction_time))


def _was_simulated(path: Path) -> bool:
    """Only `sim` logs the true energy. A log without a scenario's text is some other tool's."""
    log = DriveLog(path)
    truths = (payload for _, payload in log.messages("reference"))
    return bool(log.config_text) and "energy_kj" in next(truths, {})


SIMULATED_LOG = outputs.Kind("the log of a simulated drive", is_own=_was_simulated)


def _vehicle(name: str, scenario: Scenario) -> Vehicle:
    vehicle = load_vehicle(name)
    if not vehicle.can_send:
        raise InputError(f"{name}: has no [request], so it can only listen; choose one that drives")
    if (scenario.lead or scenario.sumo) and "radar" not in vehicle.inputs:
        raise InputError(f"{name}: has no [radar], so it could not see the scenario's traffic")
    return vehicle


def _calibration(folder: Path | None, scenario: Scenario, vehicle: Vehicle) -> Calibration:
    calibration = load_calibration(folder)
    try:
        check_fit(
            calibration,
            vehicle=vehicle.name,
            gnss_bound=scenario.gnss.bound,
            speed_limit=scenario.speed_limit,
        )
    except InputError as error:
        if folder is not None:
            raise InputError(f"{folder}: {error}") from None
        logger.warning("`run` would refuse the shipped calibration: %s", error)
    return calibration
