import pytest

from ecodrive.bench.energy.closed_loop import closed_loop
from runtime.io.calibration_files import load_calibration


def test_a_laden_car_uses_less_energy_after_learning_from_its_own_logs(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    driven, found = closed_loop(load_calibration(), routes=3, logs=2, controllers=["eco"]).tables
    ((_, before, after, _, _, time_before, time_after),) = driven.rows
    assert after < 0.99 * before
    assert time_after < time_before + 1.0
    for _, _, learned, truth in found.rows:
        assert learned == pytest.approx(truth, rel=0.04, abs=0.04)
