import numpy as np
import pytest

from offline_learning.digest import digest
from offline_learning.evidence.actuator import estimate_actuator
from offline_learning.recording import recording_of

KEYS = {"a_request": "request", "s_est": "estimate", "s_fix": "fix", "wheel_speed": "wheel_speed"}


def logged_at(times, drive):
    """The drive as learning reads it from a runtime that wrote its state at these times."""

    def state(time):
        values = {key: np.interp(time, drive.time, getattr(drive, KEYS[key])) for key in KEYS}
        line = 300.0 * (values["s_est"] // 300.0 + 1.0)
        healthy = {"mode": drive.mode[0], "wheels_ok": 1, "gnss_ok": 1}
        return "state", {"t": time, "light_s": line, **healthy, **values}

    return digest(recording_of("logged", drive.setup, map(state, times)), "ioniq5")


def test_short_stalls_of_the_runtime_cost_no_data(made_up_drive):
    drive = made_up_drive(70, delay=0.3, lag=0.5)
    times = np.cumsum(np.resize([0.1] * 8 + [0.22], 600))
    stalling, steady = logged_at(times, drive), logged_at(drive.time, drive)
    assert list(map(len, stalling.approaches)) == pytest.approx(
        list(map(len, steady.approaches)), abs=1
    )
    actuator = estimate_actuator(stalling.evidence["actuator"])
    assert (actuator.delay, actuator.lag) == pytest.approx((0.3, 0.5), abs=0.03)


def test_a_long_stall_is_a_gap(made_up_drive):
    drive = made_up_drive(40)
    left_out = logged_at(np.delete(drive.time, range(103, 110)), drive).left_out
    assert left_out["wheel speed or the log had a gap"] == 1
