import pytest

from ecodrive.bench.energy.closed_loop import closed_loop
from hil.comparison.drives import Driver
from runtime.io.calibration_files import load_calibration


def test_a_laden_car_uses_less_energy_after_learning_from_its_own_logs(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    driven, found = closed_loop(load_calibration(), 3, Driver(), logs=2).tables
    as_driven, at_equal_time = (float(cell.split()[0]) for cell in driven.rows[-1][-2:])
    assert as_driven >= 1.0 and at_equal_time > 0.0
    time_after, time_before = (float(row[driven.columns.index("time, s")]) for row in driven.rows)
    assert time_after < time_before + 1.0
    for _, _, learned, truth in found.rows:
        assert learned == pytest.approx(truth, rel=0.04, abs=0.04)
