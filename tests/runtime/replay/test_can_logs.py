import cmath
import json
import re
from contextlib import closing

import dpkt
import numpy as np
import pytest

from ecodrive.testing import UPDATE_SWITCH, assert_replay_matches
from hil.wires.can import CarBus
from hil.wires.gnss import encode_fix
from hil.wires.spat import encode_spat
from runtime.io.can.logs import read_frames, write_frames
from runtime.io.can.vehicle import load_vehicle
from runtime.io.ports.can_port import BusSettings, CanPort
from runtime.model.geodesy import moved
from runtime.model.samples import Fix, Phase, PhaseTiming, SignalState, WheelSpeed

START = 1_750_000_000.0


def write_log(path, speed_at=lambda t: 5.0, times=None):
    times = np.arange(100) * 0.02 if times is None else times
    samples = [WheelSpeed(START + t, speed_at(t)) for t in times.tolist()]
    write_frames(path, CarBus(load_vehicle("ioniq5")).encode(samples))
    return path


def on_circle(position):
    """A circuit of 126 m."""
    place = cmath.rect(20.0, position / 20.0)
    return moved((48.0, 11.0), place.real, place.imag)


@pytest.fixture
def circuit(ecodrive, tmp_path):
    """Replays a drive round the circle at 10 m/s; gives what the command does."""

    def replay(seconds, *options, way=1.0, clock_ahead=0.0):
        write_log(tmp_path / "can.log", lambda t: 10.0, np.arange(0, seconds, 0.1) + clock_ahead)
        fixes = (Fix(START + t, *on_circle(10.0 * t)) for t in range(seconds))
        (tmp_path / "gnss.nmea").write_bytes(b"".join(map(encode_fix, fixes)))
        points = ("{},{}\n".format(*on_circle(way * position)) for position in range(0, 126, 3))
        (tmp_path / "route.csv").write_text("lat,lon\n" + "".join(points))
        options = (
            options if "--config" in options else ("--route", tmp_path / "route.csv", *options)
        )
        return ecodrive(
            *("replay", tmp_path / "can.log", "--gnss", tmp_path / "gnss.nmea", *options),
            *("--trace", tmp_path / "trace.csv", "--json"),
        )

    return replay


def last_estimate(folder):
    return np.genfromtxt(folder / "trace.csv", delimiter=",", names=True)["s_est"][-1]


def test_on_a_circuit_the_position_counts_on_through_the_next_lap(circuit, tmp_path):
    assert circuit(20)[0] == 0
    assert last_estimate(tmp_path) == pytest.approx(199.0, abs=1.0)


def test_a_route_in_reverse_order_is_pointed_out(circuit, caplog):
    circuit(5)
    assert caplog.text == ""
    circuit(5, way=-1.0)
    assert "reverse order" in caplog.text


def test_a_log_in_local_time_is_matched_by_the_offset_that_the_message_gives(circuit, tmp_path):
    status, _, err = circuit(3, clock_ahead=7200.0)
    assert (status, "--utc-offset 7200.0 " in err) == (2, True)
    assert circuit(3, "--utc-offset", 7200, clock_ahead=7200.0)[0] == 0
    assert last_estimate(tmp_path) == pytest.approx(29.0, abs=1.0)


@pytest.mark.parametrize(
    ("phase", "red"), [(Phase.GREEN, 0), (Phase.RED, 1), (Phase.UNKNOWN, None)]
)
def test_a_crossing_is_judged_by_the_phase_that_was_heard(circuit, tmp_path, phase, red):
    (tmp_path / "car.toml").write_text(
        'vehicle = "ioniq5"\ncan = { interface = "virtual", channel = "x" }\ngnss.port = "unused"\n'
        '[route]\nfile = "route.csv"\nspeed_limit = 12\nflow_speed = 9\n'
        "stop_lines = [{ intersection = 1, group = 2, position = 20 }]\n"
    )
    with (tmp_path / "spat.pcap").open("wb") as file:
        capture = dpkt.pcap.Writer(file)
        for time in (START + tenths / 10 for tenths in range(30)):
            state = SignalState(time, 1, 2, time % 3600, PhaseTiming(phase, 30.0, 30.0))
            capture.writepkt(bytes(12) + b"\x88\xdc" + encode_spat([state]), time)
    _, out, _ = circuit(3, "--config", tmp_path / "car.toml", "--v2x", tmp_path / "spat.pcap")
    assert json.loads(out)["crossings_s"] == pytest.approx([2.0], abs=0.1)
    assert json.loads(out).get("red_crossings") == red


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
        (0.0, "11,48\n11,48.01", "route.csv: .* latitude and longitude are swapped"),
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
    assert re.search(cause, err)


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
