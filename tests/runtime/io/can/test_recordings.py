"""Real cars' logs, through our DBCs and through third parties'."""

import itertools
from collections import Counter

import cantools
import numpy as np
import pytest

from runtime.io.can.decoder import CanDecoder
from runtime.io.can.logs import read_frames
from runtime.io.can.request import RequestEncoder
from runtime.io.can.summary import read_samples, summarise
from runtime.io.can.vehicle import load_vehicle
from runtime.model.geodesy import distance
from runtime.model.samples import Fix, Gear, Request, WheelSpeed
from runtime.replay.shadow import Recordings
from runtime.replay.track import route_for

TOYOTA = """
[wheel_speed]
signals = [
    "WHEEL_SPEEDS.WHEEL_SPEED_FL", "WHEEL_SPEEDS.WHEEL_SPEED_FR",
    "WHEEL_SPEEDS.WHEEL_SPEED_RL", "WHEEL_SPEEDS.WHEEL_SPEED_RR",
]
"""
HYUNDAI = """
accelerator = { signal = "ACCELERATOR.ACCELERATOR_PEDAL" }
brake = { signal = "TCS.DriverBraking" }
gear = { signal = "ACCELERATOR.GEAR", values = [5] }
cruise = { signal = "TCS.ACCEnable", values = [0] }
buttons.set = { signal = "CRUISE_BUTTONS.CRUISE_BUTTONS", values = [2] }
buttons.cancel = { signal = "CRUISE_BUTTONS.CRUISE_BUTTONS", values = [4] }
wheel_speed = { signals = ["WHEEL_SPEEDS.WHL_SpdRLVal", "WHEEL_SPEEDS.WHL_SpdRRVal"] }

[request]
message = "SCC_CONTROL"
acceleration = ["aReqValue", "aReqRaw"]
active = { ACCMode = 1, JerkLowerLimit = 5.0 }

[request.always]
MainMode_ACC = 1
JerkUpperLimit = 3.0
DISTANCE_SETTING = 2
ACC_ObjDist = 1.0
OBJ_STATUS = 2
SET_ME_3 = 3
SET_ME_TMP_64 = 100
SET_ME_2 = 4

[[protection]]
messages = ["WHEEL_SPEEDS", "ACCELERATOR", "TCS", "SCC_CONTROL"]
counter = "COUNTER"
checksum = "CHECKSUM"
kind = "hyundai-fd"
"""
CANEDGE = """
wheel_speed = { signals = ["0x17.Speed"] }

[gnss]
latitude = "0x13.Latitude"
longitude = "0x13.Longitude"
valid = { signal = "0x13.PositionValid" }
accuracy = "0x13.PositionAccuracy"
time = "0x12.Epoch"
"""


@pytest.fixture
def vehicle_on(shared_data, tmp_path):
    def load(dbc, tables):
        profile = tmp_path / "car.toml"
        profile.write_text(f"name = 'car'\ndbc = '{shared_data / dbc}'\n{tables}")
        return load_vehicle(profile)

    return load


def of_type(kind, samples):
    return [sample for sample in samples if isinstance(sample, kind)]


@pytest.mark.parametrize(
    ("name", "in_drive", "rejected"),
    [
        ("in_drive.log", {False, True}, {}),
        ("power_up.log", {False}, {"bad counter": 2}),  # two counters start afresh
    ],
)
def test_real_ioniq5_frames_verify_and_decode(edited, shared_data, name, in_drive, rejected):
    decoder = CanDecoder(edited("BUTTONS.Held", "BUTTONS_ALT.Held"))
    frames = read_frames(shared_data / "ioniq5" / name)
    samples = [sample for frame in frames for sample in decoder.decode(frame)]
    heard = {one.message.name for one in decoder.channels.values() if one.accepted > 50}
    assert heard == {"WHEELS", "POWERTRAIN", "BRAKES", "BUTTONS_ALT"}
    assert sum((one.rejected for one in decoder.channels.values()), Counter()) == rejected
    assert {sample.speed for sample in of_type(WheelSpeed, samples)} == {0.0}
    assert {sample.in_drive for sample in of_type(Gear, samples)} == in_drive


def test_hyundais_full_dbc_reads_and_sends_as_ours_does(ioniq5, vehicle_on, shared_data):
    theirs = vehicle_on("ioniq5/hyundai_canfd_generated.dbc", HYUNDAI)
    log = shared_data / "ioniq5" / "in_drive.log"
    samples = list(read_samples(log, theirs))
    assert samples == list(read_samples(log, ioniq5))
    assert {sample.in_drive for sample in of_type(Gear, samples)} == {True, False}
    request = Request(-0.7, active=True)
    assert RequestEncoder(theirs).encode(request, 0.0) == RequestEncoder(ioniq5).encode(
        request, 0.0
    )


def test_rav4_wheel_speed_matches_the_reference_with_either_dbc(vehicle_on, shared_data):
    frames = list(read_frames(shared_data / "rav4" / "powertrain.log"))
    reference = np.loadtxt(shared_data / "rav4" / "ref_wheel_speed.csv", delimiter=",", skiprows=1)
    for vehicle in (
        load_vehicle("rav4"),
        vehicle_on("rav4/toyota_new_mc_pt_generated.dbc", TOYOTA),
    ):
        decoder = CanDecoder(vehicle)
        wheels = of_type(WheelSpeed, itertools.chain.from_iterable(map(decoder.decode, frames)))
        assert [one.speed for one in wheels] == pytest.approx(reference[:, 1:].mean(1), abs=1e-5)
        assert not any(channel.rejected for channel in decoder.channels.values())


def test_gnss_on_can_gives_each_valid_position_with_its_own_time(vehicle_on, shared_data):
    pytest.importorskip("asammdf")
    log, dbc = shared_data / "ioniq5" / "canedge_drive.MF4", "ioniq5/canedge_gnss.dbc"
    database = cantools.database.load_file(shared_data / dbc, strict=False)
    frames = [frame for frame in read_frames(log) if frame.identifier in (0x12, 0x13)]
    values = [database.decode_message(one.identifier, one.data, False) for one in frames]
    epochs = [time | place for time, place in zip(values[::2], values[1::2], strict=True)]
    expected = [
        (one["Latitude"], one["Longitude"], one["Epoch"] % 86_400, one["PositionAccuracy"])
        for one in epochs
        if one["PositionValid"]
    ]
    fixes = of_type(Fix, read_samples(log, vehicle_on(dbc, CANEDGE)))
    assert len(fixes) > 150
    assert [
        (one.latitude, one.longitude, one.utc_of_day, one.accuracy) for one in fixes
    ] == expected
    route = route_for(Recordings([log]), vehicle_on(dbc, CANEDGE))
    assert distance(route.points[-1], expected[-1][:2]) < 10.0


def test_a_loggers_battery_polls_tell_the_car_and_its_power(shared_data):
    pytest.importorskip("asammdf")
    summary = summarise(shared_data / "ioniq5" / "canedge_drive.MF4", None)
    (power,) = (record for record in summary.records() if record["kind"] == "can_value")
    assert summary.vehicle.name == "ioniq5"
    assert -50e3 < power["min"] < 0.0 < power["max"] < 50e3
