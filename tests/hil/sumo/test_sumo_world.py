import json
from dataclasses import replace

import pytest

pytest.importorskip("libsumo", reason='needs the "sumo" extra')

from hil.faults import Fault
from hil.rig import Rig
from hil.scenario import Scenario, load_scenario
from hil.sumo.glosa_tuning import START
from hil.sumo.own_drivers import drive_by_sumo
from hil.sumo.vehicle_types import SumoDriver
from hil.sumo.world import sumo_world
from hil.tables.traffic import LeadSettings, LightSettings, SumoSettings
from hil.world.lights import FixedCycle
from runtime.errors import InputError
from runtime.model.samples import Request

LIGHT = LightSettings(100.0, green=10.0, yellow=3.0, red=20.0, offset=7.0)
ROLLING = Scenario(15.0, 10.0, initial_speed=10.0, lights=(LIGHT,))


def judge_of(scenario, acceleration=0.0):
    with sumo_world(scenario, seed=0) as world:
        rig = Rig(scenario, 0, world)
        while not rig.finished:
            rig.step(Request(acceleration, active=True))
    return rig.judge


def test_sumo_lets_our_car_run_a_red_and_break_the_limit():
    judge = judge_of(ROLLING, acceleration=1.0)
    assert judge.red_crossings == 1
    assert judge.last.speed > 17.0


def test_sumo_finds_a_collision_when_the_bumpers_meet():
    judge = judge_of(replace(ROLLING, lead=LeadSettings(20.0, speeds=((0.0, 5.0),))))
    assert (judge.ending, judge.last.time) == ("collision", pytest.approx(4.0, abs=0.05))


def test_sumos_light_announces_the_scenarios_cycle():
    with sumo_world(ROLLING, seed=0) as world:
        announced = world.signals[0].announcement(0.0)
    expected = FixedCycle.of(LIGHT).announcement(0.0)
    assert [each.phase for each in announced] == [each.phase for each in expected]
    ends = [each.max_remaining for each in expected]
    assert [each.max_remaining for each in announced] == pytest.approx(ends, abs=1e-3)


@pytest.mark.parametrize("use_queue", [False, True])
def test_glosa_meets_the_same_green_on_less_energy(use_queue):
    scenario = replace(ROLLING, lights=(replace(LIGHT, position=200.0),))
    plain = drive_by_sumo(scenario, 0, SumoDriver("IDM"))
    advised = drive_by_sumo(scenario, 0, SumoDriver("IDM", replace(START, use_queue=use_queue)))
    assert 26.0 < plain.crossings[0] < 29.0
    assert 26.0 < advised.crossings[0] < 33.0
    assert advised.last.energy < plain.last.energy


def test_traffic_is_the_same_for_a_seed():
    scenario = replace(ROLLING, sumo=SumoSettings(traffic=900.0))
    gaps = [drive_by_sumo(scenario, seed, SumoDriver("IDM")).min_gap for seed in (1, 1, 2)]
    assert gaps[0] == gaps[1] != gaps[2]


def test_the_runtime_drives_a_city_street_in_traffic(ecodrive, tmp_path):
    berlin = load_scenario("berlin").sumo
    (tmp_path / "city.toml").write_text(
        f"speed_limit = 13\nflow_speed = 12\nduration = 25\n[sumo]\nnetwork = '{berlin.network}'\n"
        f"route = ['46039050#4', '143308542#4']\ndemand = ['{berlin.demand[0]}']\ndepart = 40\n"
    )
    summary = json.loads(ecodrive("sim", tmp_path / "city.toml", "--json")[1])
    assert (summary["finished"], summary["red_crossings"], summary["collisions"]) == (True, 0, 0)
    assert summary["distance_m"] > 50.0
    assert summary["min_gap_m"] > 2.0


def test_a_broken_network_gets_sumos_reason_and_nothing_else(tmp_path, capfd):
    (tmp_path / "a.net.xml").write_text("<net")
    scenario = Scenario(15.0, 10.0, sumo=SumoSettings(network=tmp_path / "a.net.xml", route=("a",)))
    with pytest.raises(InputError, match=r"a\.net\.xml"):
        judge_of(scenario)
    assert capfd.readouterr() == ("", "")


def test_a_fault_that_sumo_cannot_stage_is_refused():
    with pytest.raises(InputError, match="needs `--world plant`"):
        judge_of(replace(ROLLING, faults=(Fault("cut_in"),)))
