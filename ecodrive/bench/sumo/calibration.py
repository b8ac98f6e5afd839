"""A calibration for SUMO's car, from drive logs, as a lab would make one for a new car."""

import tempfile
from functools import partial
from pathlib import Path

from hil.campaign import run_all
from hil.random_scenarios import random_scenario
from hil.sim import DEFAULT_VEHICLE, setup_of, simulate
from hil.sumo.vehicle_types import moving_mass
from hil.sumo.world import sumo_world
from offline_learning.curriculum import LEARNING_SEEDS
from offline_learning.pipeline import learn
from runtime.control.registry import make_controller
from runtime.io.calibration_files import load_calibration
from runtime.io.can.vehicle import load_vehicle
from runtime.io.log.log_header import Header
from runtime.io.log.writer import LogWriter
from runtime.model.calibration import Calibration

DRIVES = 10
_CONTROLLERS = ("eco", "cruise")  # in turn: one coasts, the other brakes and launches


def learn_in_sumo() -> Calibration:
    """On this machine's cores, even beside a cluster, since the logs are files here."""
    with tempfile.TemporaryDirectory(prefix="ecodrive-logs-") as folder:
        seeds = range(LEARNING_SEEDS, LEARNING_SEEDS + DRIVES)
        logs = run_all(partial(_log_a_drive, Path(folder)), seeds, progress="Logging in SUMO")
        return learn(logs, mass=moving_mass(), check_routes=0).calibration


def _log_a_drive(folder: Path, seed: int) -> Path:
    scenario = random_scenario(seed, lead=seed % 4 > 1)
    controller, shipped = _CONTROLLERS[seed % 2], load_calibration(None)
    planner = make_controller(controller, shipped)
    header = Header(setup_of(scenario, shipped, controller), load_vehicle(DEFAULT_VEHICLE), shipped)
    with sumo_world(scenario, seed) as world, LogWriter(folder / f"{seed}.mcap", header) as log:
        simulate(scenario, planner, shipped, seed=seed, wires=True, recorder=log, world=world)
    return log.path
