import cvxpy as cp
import numpy as np
import pytest

from hil.world.powertrain import Powertrain
from offline_learning.terminal.paper_value import approaches_of, learn_paper_value
from offline_learning.terminal.stage_cost import fit_stage_cost
from offline_learning.terminal.timed_value import learn_timed_value
from runtime.control.eco.terminal import value
from runtime.model.calibration import Limits, Noise, StageCost

COST = StageCost(400.0, 140.0, 2.0, 0.5, 500.0, 2000.0, 0.0, 0.06, 0.003)
LIMITS = Limits(block_length=300.0, speed=16.0, wait=32.0)
EVERY_MOVE = np.array([(v, a) for v in (0.0, 16.0) for a in (-2.5, 1.5)])


@pytest.fixture(scope="module")
def table():
    return learn_timed_value(EVERY_MOVE, COST, LIMITS)


def least_energy(time, distance, speed, exit_speed):
    v = cp.Variable(time + 1, nonneg=True)
    a, mean = cp.diff(v), 0.5 * (v[1:] + v[:-1])
    power = 400 + 140 * mean + 2 * mean**2 + 0.5 * mean**3 + 500 * a**2
    power += 2000 * cp.pos(-a - 0.06 - 0.003 * mean)
    rules = [v[0] == speed, v[-1] == exit_speed, cp.sum(mean) == distance, a >= -2.5, a <= 1.5]
    return 1e3 * cp.Problem(cp.Minimize(cp.sum(power) / 1e3), rules).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize(
    "task",
    [(8, 60.0, 6.0, 8.0), (16, 100.0, 10.0, 5.0), (32, 250.0, 0.0, 8.0), (24, 230.0, 9.0, 9.0)],
)
def test_v_t_is_the_least_energy_for_the_time_that_is_left(table, task):
    index = table.times.tolist().index(task[0])
    assert value(table, index, *task[1:]) == pytest.approx(least_energy(*task), rel=0.02)


def test_x_t_spans_what_the_logged_accelerations_can_do():
    gentle = learn_timed_value(EVERY_MOVE.clip(-0.5, None) * (1.0, 1.0 / 1.5), COST, LIMITS)
    time, speed = gentle.times.tolist().index(4.0), gentle.speeds.tolist().index(8.0)
    assert gentle.longest[time, speed] == pytest.approx(32.0 + 8.0 * 1.0, abs=0.01)
    assert gentle.shortest[time, speed] == pytest.approx(32.0 - 8.0 / 3.0, abs=0.01)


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
