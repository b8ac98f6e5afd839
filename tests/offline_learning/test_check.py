import numpy as np
import pytest

from offline_learning.check import Score, Stage, regressions
from offline_learning.curriculum import check_routes, learning_round


def stage(energy=200.0, time=100.0, failures=0):
    energies, times = np.array([energy - 20.0, energy + 20.0]), np.full(2, time)
    return Stage("", {"eco": Score(energies, times, failures)})


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        (stage(energy=201.0, time=100.5), []),
        (stage(energy=210.0), ["eco uses 5.0 % more energy"]),
        (stage(energy=150.0, time=130.0), ["eco arrives 30.0 s later"]),
        (stage(energy=150.0, failures=1), ["eco fails 1 drives, not 0"]),
    ],
)
def test_names_each_way_in_which_a_result_is_worse(after, expected):
    assert regressions(stage(), after) == expected


def test_learning_checking_and_benchmarks_share_no_seed():
    learning = [rollout.seed for number in range(6) for rollout in learning_round(number)]
    seeds = [*learning, *(rollout.seed for rollout in check_routes(50, "eco"))]
    assert len(set(seeds)) == len(seeds)
    assert min(seeds) >= 1_000_000
