import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from runtime.errors import InputError
from runtime.io.calibration_files import (
    check_fit,
    from_bytes,
    load_calibration,
    save_calibration,
    to_bytes,
)
from runtime.model.calibration import Junction


@pytest.fixture(scope="module")
def small():
    shipped = load_calibration()
    junctions = {"7-2": Junction(np.arange(60.0), queues=np.array([12.5, 3.0]))}
    return replace(shipped, junctions=junctions, evidence={"sums": np.arange(40.0) / 3.0})


def edit(folder, **changes):
    path = folder / "calibration.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_comes_back_exactly_from_a_folder_and_from_bytes(small, tmp_path):
    save_calibration(small, tmp_path)
    for again in (load_calibration(tmp_path), from_bytes(to_bytes(small), "a log")):
        assert to_bytes(again) == to_bytes(small)
        assert np.array_equal(again.evidence["sums"], small.evidence["sums"])
        assert (again.actuator, again.sources) == (small.actuator, small.sources)


def test_a_save_that_is_cut_short_leaves_the_old_calibration(small, tmp_path, monkeypatch):
    save_calibration(small, tmp_path)
    rename = Path.replace

    def fail_on_the_manifest(self, target):
        if target.name == "calibration.json":
            raise OSError("the disk is full")
        return rename(self, target)

    monkeypatch.setattr(Path, "replace", fail_on_the_manifest)
    with pytest.raises(OSError, match="disk is full"):
        save_calibration(replace(small, mass=1.0, steps=small.steps[:99]), tmp_path)
    assert to_bytes(load_calibration(tmp_path)) == to_bytes(small)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 99}, "upgrade ecodrive"),
        ({"mass": "heavy"}, "not a whole calibration"),
        ({"mass": float("nan")}, "not finite"),
        ({"actuator": {"delay": 0.2}}, "lacks 'lag'"),
        ({"arrays": "gone.npz"}, "gone.npz: cannot be read"),
        ({"energy": [1.0, 2.0]}, "energy must be 3x3"),
        ({"wheel_scale": 0.0}, "wheel_scale must be"),
    ],
)
def test_a_damaged_manifest_is_named(small, tmp_path, changes, message):
    save_calibration(small, tmp_path)
    edit(tmp_path, **changes)
    with pytest.raises(InputError, match=message):
        load_calibration(tmp_path)


def test_damaged_arrays_are_refused(small, tmp_path):
    save_calibration(small, tmp_path)
    (arrays,) = tmp_path.glob("*.npz")
    arrays.write_bytes(arrays.read_bytes()[:-1])
    with pytest.raises(InputError, match="checksum"):
        load_calibration(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vehicle": "van"}, 'not "van"'),
        ({"gnss_bound": 5.0}, "not 5 m"),
        ({"speed_limit": 30.0}, "the limit is 30"),
    ],
)
def test_one_for_another_car_receiver_or_road_is_refused(small, change, message):
    fitting = {"vehicle": "ioniq5", "gnss_bound": 3.0, "speed_limit": 20.0}
    check_fit(small, **fitting)
    with pytest.raises(InputError, match=message):
        check_fit(small, **fitting | change)
