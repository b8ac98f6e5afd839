import numpy as np
import pytest

from hil.world.powertrain import Powertrain
from offline_learning.terminal.paper_value import approaches_of, learn_paper_value
from offline_learning.terminal.stage_cost import fit_stage_cost
from runtime.model.calibration import Noise


def test_the_stage_cost_finds_where_a_car_coasts():
    car, chance = Powertrain(), np.random.default_rng(0)
    speed, acceleration = chance.uniform(3.0, 18.0, 3000), chance.normal(0.0, 0.4, 3000)
    mean = speed + 0.5 * acceleration
    energy = car.battery_power(mean, acceleration) - car.mass * mean * acceleration
    cost = fit_stage_cost(np.column_stack((speed, acceleration, energy)))
    assert cost.coasting + 10.0 * cost.coasting_slope == pytest.approx(
        car.road_load(10.0) / car.mass, abs=0.01
    )
    steady = np.array([5.0, 10.0, 15.0]), np.zeros(3)
    assert cost.power(*steady) == pytest.approx(car.battery_power(*steady), rel=0.03)


def cruise(speed):
    return np.array([(s, speed, 0.0) for s in np.arange(-200.0, 0.0, speed)])


def test_the_papers_v_f_is_the_energy_left_along_the_cheapest_data():
    energy, still = np.diag([20.0, 1000.0, 500.0]), Noise(np.zeros(1), np.ones(1))
    learned = learn_paper_value([cruise(5.0), cruise(10.0)], energy, still, 10.0)

    def cost_to_go(position, speed):
        return (learned.facets @ (position, speed, 1.0)).max()

    assert cost_to_go(-100.0, 5.0) == pytest.approx(20 * 1000.0, rel=1e-3)
    assert cost_to_go(-200.0, 10.0) == pytest.approx(20 * 2500.0, rel=1e-3)
    assert cost_to_go(20.0, 7.0) == pytest.approx(0.0, abs=1.0)
    assert [len(each) for each in approaches_of(learned.data)] == [40, 20]
