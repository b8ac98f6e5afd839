from dataclasses import replace

import pytest

pytest.importorskip("libsumo", reason='needs the "sumo" extra')

from ecodrive.bench.sumo import calibration, comparison
from ecodrive.bench.sumo.comparison import Comparison
from ecodrive.bench.sumo.tables import result_of
from hil.random_scenarios import random_scenario
from hil.sumo.vehicle_types import SumoDriver, moving_mass


def summary(energy, arrival, red_crossings=0):
    return {
        "energy_kj": energy, "travel_time_s": arrival, "yellow_crossings": 0,
        "red_crossings": red_crossings, "collisions": 0, "finished": True,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("eco", "met"),
    [
        (summary(89.0, 59.9), [True, True, True]),
        (summary(91.0, 60.1), [False, False, True]),
        (summary(50.0, 50.0, red_crossings=1), [True, True, False]),
    ],
)
def test_the_targets_are_set_by_the_best_of_sumos_drivers(eco, met):
    rivals = {SumoDriver("ACC"): [summary(150.0, 70.0)], SumoDriver("IDM"): [summary(100.0, 60.0)]}
    result = result_of([Comparison(0.0, rivals, [eco], [40.0])])
    assert [target.met for target in result.targets] == met


def test_eco_on_a_calibration_learned_in_sumo_lies_between_idm_and_the_optimum(monkeypatch):
    def two_lights(seed, lead):
        road = random_scenario(seed, lead=lead)
        return replace(road, lights=road.lights[:2])

    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    for module in (calibration, comparison):
        monkeypatch.setattr(module, "random_scenario", two_lights)
    monkeypatch.setattr(calibration, "DRIVES", 1)
    monkeypatch.setattr(comparison, "TRAFFIC", (0.0,))
    monkeypatch.setattr(comparison, "MODELS", ("IDM",))
    learned = calibration.learn_in_sumo()
    (compared,) = comparison.compare(1, learned, scheduler=None)
    plain, advised = (drives[0]["energy_kj"] for drives in compared.rivals.values())
    assert learned.mass == moving_mass()
    assert advised < plain
    assert compared.optima[0] < compared.eco[0]["energy_kj"] < plain
