from argparse import Namespace
from dataclasses import replace

import pytest

pytest.importorskip("libsumo", reason='needs the "sumo" extra')

from ecodrive.bench import sumo
from hil.random_scenarios import random_scenario
from hil.sumo.vehicle_types import moving_mass


def test_eco_on_a_calibration_learned_in_sumo_uses_less_than_idm(monkeypatch):
    def two_lights(seed, lead):
        road = random_scenario(seed, lead=lead)
        return replace(road, lights=road.lights[:2])

    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    monkeypatch.setattr(sumo, "random_scenario", two_lights)
    for name, value in {"LOGS": 1, "TRAFFIC": (0.0,), "MODELS": ("IDM",)}.items():
        monkeypatch.setattr(sumo, name, value)
    learned = sumo.learn_in_sumo()
    assert learned.mass == moving_mass()
    monkeypatch.setattr(sumo, "learn_in_sumo", lambda: learned)
    (table,) = sumo.run(Namespace(plans=1, calib=None, scheduler=None)).tables
    energy = {row[0]: float(row[1]) for row in table.rows}
    assert max(energy["eco"], energy["IDM with GLOSA"]) < energy["IDM"]
