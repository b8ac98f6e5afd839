import numpy as np

from ecodrive.bench.car import errors, read_runs
from hil.tables.car import VehicleTruth, preset_car


def test_the_preset_follows_the_recorded_steps_better_than_the_ideal_car(shared_data):
    runs = [run for runs in read_runs(shared_data / "ev6" / "runs.csv").values() for run in runs]
    preset, ideal = (np.std(errors(car, runs)) for car in (preset_car("ev6"), VehicleTruth()))
    assert len(runs) == 21
    assert preset < 0.21 < 0.25 < ideal
