import random
from dataclasses import replace

import numpy as np
import pytest

from hil.faults import ActiveFaults, Fault
from hil.scenario import Scenario
from hil.tables.traffic import LeadSettings, LightSettings
from hil.world.lead_drivers import LENGTH
from hil.world.lights import FixedCycle
from hil.world.traffic import Traffic
from runtime.model.samples import CYCLE, Phase

OPEN_ROAD = Scenario(15.0, 10.0, lead=LeadSettings(30.0))


def lead_path(scenario, seconds, car_speed=0.0):
    """Positions and speeds of the lead, one a cycle from t = 0; NaN without one."""
    traffic = Traffic(scenario, [FixedCycle.of(light) for light in scenario.lights])
    faults, path = ActiveFaults(scenario.faults), []
    for cycle in range(50 * seconds + 1):
        faults.advance(cycle / 50)
        path.append(traffic.advance(cycle / 50, car_speed * cycle / 50, car_speed, faults))
    return np.array(path, dtype=float).T


def test_a_script_is_linear_between_its_points_and_held_after():
    scenario = replace(OPEN_ROAD, lead=LeadSettings(15.0, speeds=((0.0, 0.0), (4.0, 8.0))))
    position, speed = lead_path(scenario, 6)
    assert speed[[0, 100, 300]] == pytest.approx([0.0, 4.0, 8.0])
    assert position[-1] == pytest.approx(15.0 + 16.0 + 16.0)


def test_a_late_lead_appears_at_its_gap_from_our_car():
    position, _ = lead_path(replace(OPEN_ROAD, lead=LeadSettings(12.0, appears=3.0)), 3, 5.0)
    assert np.isnan(position[:-1]).all()
    assert position[-1] == pytest.approx(15.0 + 12.0)


@pytest.mark.parametrize("seed", range(8))
def test_the_lead_gets_gently_through_close_lights_with_no_yellow_and_runs_no_red(seed):
    chance = random.Random(seed)
    lights = tuple(
        LightSettings(position, 15.0, chance.choice((0.0, 3.0)), 10.0, chance.uniform(0.0, 25.0))
        for position in (50.0, 56.0, 80.0, 200.0)
    )
    position, speed = lead_path(replace(OPEN_ROAD, lights=lights), 110)
    assert position[-1] > 200.0
    assert np.diff(speed).min() / CYCLE > -2.5
    for light in lights:
        crossed = np.searchsorted(position + LENGTH, light.position) * CYCLE
        assert FixedCycle.of(light).phase_at(crossed) is not Phase.RED


def test_the_lead_runs_a_red_only_when_a_fault_says_so():
    at_a_red = replace(OPEN_ROAD, lights=(LightSettings(100.0, 5.0, 3.0, 60.0, offset=8.0),))
    assert lead_path(at_a_red, 20)[0][-1] + LENGTH < 100.0
    assert lead_path(replace(at_a_red, faults=(Fault("lead_runs_red"),)), 20)[0][-1] > 200.0


def test_a_braking_lead_stands_until_the_fault_ends():
    fault = Fault("lead_brakes", at=1.0, duration=5.0, size=5.0)
    _, speed = lead_path(replace(OPEN_ROAD, faults=(fault,)), 8)
    assert speed[[100, 160, 295]] == pytest.approx([5.0, 0.0, 0.0], abs=0.11)
    assert speed[-1] > 2.0


@pytest.mark.parametrize(
    ("fault", "position", "speed"),
    [
        (Fault("cut_in", at=2.0, size=9.0, speed=6.0), 29.0, 6.0),
        (Fault("cut_out", at=2.0, size=20.0), 50.0 + LENGTH + 20.0, 0.0),
        (Fault("parked_car", at=2.0, size=25.0), 45.0, 0.0),
        (Fault("parked_car", at=2.0, size=80.0), 50.0, 10.0),
    ],
)
def test_the_nearest_car_is_the_lead(fault, position, speed):
    path = lead_path(replace(OPEN_ROAD, faults=(fault,)), 2, car_speed=10.0)
    assert path[:, -1] == pytest.approx([position, speed])
