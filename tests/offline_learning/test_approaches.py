from dataclasses import replace

import numpy as np
import pytest

from offline_learning.approaches import INTERRUPTED, RED_CROSSING, find_approaches, thin
from runtime.model.samples import Phase
from runtime.model.status import Mode


def test_each_approach_obeys_the_double_integrator_and_ends_across_its_line(made_up_drive):
    drive = made_up_drive(scale=1.02)
    approaches, left_out = find_approaches(drive)
    assert len(approaches) == drive.reference[-1] // 300.0
    assert sum(map(len, approaches)) + left_out.total() == 119
    for position, speed, acceleration in (approach.T for approach in approaches):
        reached = position + speed + 0.5 * acceleration
        assert reached[:-1] == pytest.approx(position[1:])
        assert (speed + acceleration)[:-1] == pytest.approx(speed[1:])
        assert position[-1] < 0.0 <= reached[-1]


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("mode", Mode.OVERRIDDEN, "the driver overrode"),
        ("mode", Mode.READY, "the runtime was not engaged"),
        ("fix", np.nan, "GNSS was out"),
        ("wheel_speed", np.nan, "wheel speed or the log had a gap"),
        ("wheel_speed", 0.0, "the motion was too far from the model"),
        ("gap", 0.2, "the lead was too close"),
    ],
)
def test_an_approach_starts_again_after_diagnostic(made_up_drive, column, value, cause):
    drive = made_up_drive(30)
    (whole,), clean = find_approaches(drive)
    getattr(drive, column)[103:106] = value
    (rest,), left_out = find_approaches(drive)
    assert rest == pytest.approx(whole[11:])
    assert left_out - clean == {cause: 1, INTERRUPTED: 10}


def test_a_second_run_over_the_same_lights_counts_too(made_up_drive):
    drive = made_up_drive(100)
    back = np.where(drive.reference > 450.0, 300.0, 0.0)
    moved = {name: getattr(drive, name) - back for name in ("reference", "estimate", "stop_line")}
    twice, _ = find_approaches(replace(drive, **moved))
    assert np.vstack(twice) == pytest.approx(np.vstack(find_approaches(drive)[0]))


def test_a_red_crossing_is_not_learned_from(made_up_drive):
    approaches, left_out = find_approaches(made_up_drive(30, phase=Phase.RED))
    assert not approaches
    assert left_out[RED_CROSSING] > 20


def test_thinning_keeps_the_rare_approach_among_many_alike():
    def steady(speed):
        return np.array([(-speed * left, speed, 0.0) for left in range(10, 0, -1)])

    kept = thin([*[steady(8.0)] * 50, steady(17.0), *[steady(8.0)] * 50], max_rows=25)
    assert sorted(approach[0, 1] for approach in kept) == [8.0, 17.0]
