import json

import pytest

from hil.wires.can import CarBus
from runtime.io.can.logs import write_frames
from runtime.io.can.summary import summarise
from runtime.model.samples import Brake, WheelSpeed


@pytest.fixture
def log(ioniq5, tmp_path):
    """A second of wheel speeds, with one corrupt frame and one error frame."""
    car = CarBus(ioniq5)
    frames = car.encode([*(WheelSpeed(n / 100, n / 10) for n in range(100)), Brake(1.0, True)])
    car.corrupt_checksums = True
    path = tmp_path / "drive.log"
    write_frames(path, frames + car.encode([WheelSpeed(1.0, 50.0)]))
    path.write_text(path.read_text() + "(1.1) can0 20000080#0000000000000000\n")
    return path


def test_the_summary_finds_the_car_and_tells_rates_values_and_rejections(log):
    records = json.loads(json.dumps(list(summarise(log, None).records()), allow_nan=False))

    def column(kind, key, value):
        return {one[key]: one.get(value) for one in records if one["kind"] == kind}

    assert column("can_log", "vehicle", "frames") == {"ioniq5": 102}
    assert column("can_id", "id", "rate_hz") == {"0x0A0": 100.0, "0x175": None}
    assert column("can_value", "name", "max")["wheel_speed.speed"] == pytest.approx(9.9, abs=0.01)
    assert column("can_value", "name", "states")["brake.pressed"] == {"true": 1}
    assert column("rejected", "reason", "count") == {"error frames": 1, "WHEELS: bad checksum": 1}
    assert "BUTTONS (0x1CF)" in column("can_missing", "message", "kind")


def test_people_get_the_same_as_lines(log):
    lines = [" ".join(line.split()) for line in summarise(log, None).lines()]
    assert {"can0 0x0A0 24 FD 101 100.0 WHEELS", "1 WHEELS: bad checksum"} <= set(lines)


def test_a_shared_id_alone_does_not_name_the_car(tmp_path):
    (tmp_path / "other.log").write_text("(0.0) can0 0AA#1122334455667788\n")
    assert "give --vehicle" in next(summarise(tmp_path / "other.log", None).lines())
