import json
from contextlib import closing

import numpy as np
import pytest

from ecodrive.testing import UPDATE_SWITCH, assert_replay_matches
from hil.wires.can import CarBus
from hil.wires.gnss import encode_fix
from runtime.io.can.logs import read_frames, write_frames
from runtime.io.can.vehicle import load_vehicle
from runtime.io.ports.can_port import BusSettings, CanPort
from runtime.samples import Fix, WheelSpeed

START = 1_750_000_000.0


def write_log(path, speed_at=lambda t: 5.0, times=None):
    times = np.arange(100) * 0.02 if times is None else times
    samples = [WheelSpeed(START + t, speed_at(t)) for t in times.tolist()]
    write_frames(path, CarBus(load_vehicle("ioniq5")).encode(samples))
    return path


def test_on_a_real_cars_log_the_interval_holds_the_truth_and_the_mpc_plans(
    shared_data, ecodrive, tmp_path
):
    data = shared_data / "rav4"
    status, out, _ = ecodrive(
        *("replay", data / "powertrain.log", "--vehicle", "rav4", "--route", data / "route.gpx"),
        *("--gnss", data / "gnss.nmea", "--trace", tmp_path / "trace.csv", "--json"),
    )
    summary = json.loads(out)
    assert (status, summary["plan_failures"]) == (0, 0)
    assert summary["plans"] >= 59
    pose = np.genfromtxt(data / "ref_pose.csv", delimiter=",", names=True)
    trace = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    trace = trace[(trace["t"] > pose["t_utc_s"][0] + 0.5) & (trace["t"] < pose["t_utc_s"][-1])]
    truth = np.interp(trace["t"], pose["t_utc_s"], pose["s_m"])
    assert len(trace) > 590
    assert np.isnan(trace["s"]).all()
    assert np.abs(trace["s_est"] - truth).max() < 3.0
    assert ((trace["s_min"] <= truth) & (truth <= trace["s_max"])).all()
    assert np.ptp(trace["a_request"]) > 0.5


def test_the_wrong_vehicle_gets_a_message(ecodrive, tmp_path):
    status, _, err = ecodrive("replay", write_log(tmp_path / "can.log"), "--vehicle", "rav4")
    assert status == 2
    assert 'can.log: holds no wheel speed of "rav4"' in err


@pytest.mark.parametrize(
    ("late", "route", "cause"),
    [
        (3600.0, "48,11\n48.01,11", "holds nothing from the time of the CAN log"),
        (0.0, "11,48\n11,48.01", "latitude and longitude are swapped"),
    ],
)
def test_fixes_that_cannot_belong_to_the_drive_get_a_message(
    ecodrive, tmp_path, late, route, cause
):
    fix = Fix(0.0, 48.001, 11.0, utc_of_day=(START + 0.5 + late) % 86_400.0)
    (tmp_path / "gnss.nmea").write_bytes(encode_fix(fix))
    (tmp_path / "route.csv").write_text(f"latitude,longitude\n{route}\n")
    status, _, err = ecodrive(
        *("replay", write_log(tmp_path / "can.log")),
        *("--gnss", tmp_path / "gnss.nmea", "--route", tmp_path / "route.csv"),
    )
    assert status == 2
    assert cause in err


def test_pieces_given_in_any_order_are_merged_and_a_long_gap_is_skipped(ecodrive, tmp_path):
    late = write_log(tmp_path / "b.log", times=np.arange(50) * 0.02 + 1000.0)
    ecodrive("replay", late, write_log(tmp_path / "a.log"), "--trace", tmp_path / "trace.csv")
    times = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)["t"] - START
    assert (np.diff(times) > 0).all()
    assert (times[0], times[-1]) == pytest.approx((0.0, 1000.9), abs=0.05)
    assert len(times) < 100


def test_a_replay_test_shows_the_first_difference_and_updates_only_on_request(ecodrive, tmp_path):
    log, reference = write_log(tmp_path / "can.log"), tmp_path / "can.jsonl"
    command = ("replay", log, "--expect", reference)
    assert ecodrive(*command)[0] == 2
    assert ecodrive(*command, "--update")[0] == ecodrive(*command)[0] == 0
    write_log(log, lambda t: 5.0 + max(t - 0.99, 0.0) * 4.0)
    stored = reference.read_text()
    status, _, err = ecodrive(*command)
    assert (status, reference.read_text()) == (1, stored)
    assert f"at t = {START + 1.0} s, v is 5.0" in err
    assert ecodrive(*command, "--update")[0] == ecodrive(*command)[0] == 0


def test_the_pytest_helper_keeps_to_tolerances_that_were_edited(tmp_path, monkeypatch):
    log, reference = write_log(tmp_path / "can.log"), tmp_path / "can.jsonl"
    monkeypatch.setenv(UPDATE_SWITCH, "1")
    assert_replay_matches(reference, log, vehicle="ioniq5")
    reference.write_text(reference.read_text().replace('"v": 0.02', '"v": 0.5'))
    assert_replay_matches(reference, log)
    monkeypatch.delenv(UPDATE_SWITCH)
    assert_replay_matches(reference, write_log(log, lambda t: 5.4))
    with pytest.raises(AssertionError, match=r"v is 5\.6.*tolerance 0\.5"):
        assert_replay_matches(reference, write_log(log, lambda t: 5.61))
    with pytest.raises(AssertionError, match="the replay ends"):
        assert_replay_matches(reference, write_log(log, times=np.arange(50) * 0.02))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("my notes\n", "is not a replay reference"), ('{"ecodrive_replay_reference": 2}', "upgrade")],
)
def test_an_update_leaves_a_file_that_it_does_not_know_alone(ecodrive, tmp_path, text, cause):
    (tmp_path / "other").write_text(text)
    log = write_log(tmp_path / "can.log")
    status, _, err = ecodrive("replay", log, "--expect", tmp_path / "other", "--update")
    assert (status, (tmp_path / "other").read_text()) == (2, text)
    assert cause in err


def test_a_log_is_played_onto_a_bus_only_when_armed(ecodrive, tmp_path):
    log = write_log(tmp_path / "can.log", times=np.arange(10) * 0.02)
    with closing(CanPort(BusSettings("virtual", "bench"), fd=True, may_send=False)) as witness:
        assert ecodrive("replay", log, "--play", "virtual:bench")[0] == 2
        assert witness.poll(0.0) == []
        assert ecodrive("replay", log, "--play", "virtual:bench", "--arm")[0] == 0
        heard = witness.poll(0.0)
    assert [frame.data for frame in heard] == [frame.data for frame in read_frames(log)]
