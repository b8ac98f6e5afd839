"""The lead of a stock Ioniq 5, from frames that opendbc packs or that a real car sent."""

import re
from pathlib import Path

import pytest

from hil.wires.can import CarBus
from runtime.io.can.checksums import KINDS
from runtime.io.can.decoder import CanDecoder
from runtime.io.can.summary import read_samples
from runtime.io.can.vehicle import load_vehicle, vehicle_from_text
from runtime.io.packets import CanFrame
from runtime.model.samples import Radar, WheelSpeed

HYUNDAI, TRACKS = "hyundai_canfd_generated", "hyundai_kia_mando_front_radar_generated"
TRACK_PROFILE = """
name = "tracks"
dbc = "radar.dbc"
wheel_speed.signals = ["WHEELS.Speed1"]

[radar]
tracks = ["RADAR_TRACK_*"]
seen = { signal = "STATE", values = [3, 4] }
gap = "LONG_DIST"
azimuth = "AZIMUTH"
speed = "REL_SPEED"
relative = true
setback = 0.5

[units]
"RADAR_TRACK_*.LONG_DIST" = "m"
"RADAR_TRACK_*.AZIMUTH" = "deg"
"RADAR_TRACK_*.REL_SPEED" = "m/s"
"""


@pytest.fixture(scope="module")
def opendbc():
    pytest.importorskip("opendbc.can")
    return pytest.importorskip("opendbc")


@pytest.fixture(scope="module")
def with_tracks(opendbc, ioniq5):
    return vehicle_from_text(TRACK_PROFILE, ioniq5.dbc_text + opendbc.get_generated_dbcs()[TRACKS])


def leads(vehicle, *frames):
    """At 10 m/s."""
    decoder, wheels = CanDecoder(vehicle), CarBus(vehicle).encode([WheelSpeed(0.0, 10.0)])
    samples = [sample for frame in (*wheels, *frames) for sample in decoder.decode(frame)]
    found = [sample for sample in samples if isinstance(sample, Radar)]
    return [one.gap and (round(one.gap, 1), round(one.speed, 1)) for one in found]


@pytest.mark.parametrize(("lead_id", "expected"), [(7, (42.5, 6.5)), (0, None)])
def test_the_camera_gives_the_lead(opendbc, lead_id, expected):
    values = {"ID_CIPV": lead_id, "Longitudinal_Distance": 42.5, "Relative_Velocity": -3.5}
    identifier, data, _ = opendbc.can.CANPacker(HYUNDAI).make_can_msg("FR_CMR_03_50ms", 0, values)
    checksum = KINDS["hyundai-fd"].compute(identifier, data[2:])
    frame = CanFrame(0.0, identifier, checksum.to_bytes(2, "little") + data[2:], fd=True)
    assert leads(load_vehicle("ioniq5-camera"), frame) == [expected]


def test_the_stock_report_agrees_with_opendbcs_shorter_speed(opendbc):
    values = {"ACC_ObjDist": 30.0, "ACC_ObjRelSpd": -4.0, "SET_ME_3": 3}
    identifier, data, _ = opendbc.can.CANPacker(HYUNDAI).make_can_msg("SCC_CONTROL", 0, values)
    frame = CanFrame(0.0, identifier, data, fd=True)
    assert leads(load_vehicle("ioniq5-stock"), frame) == [(30.0, 6.0)]


def test_a_real_cars_stock_report_has_a_standing_lead_or_none(shared_data):
    samples = (
        sample
        for name in ("in_drive.log", "power_up.log")
        for sample in read_samples(shared_data / "ioniq5" / name, load_vehicle("ioniq5-stock"))
    )
    radars = [sample for sample in samples if isinstance(sample, Radar)]
    assert {one.gap and round(one.gap) for one in radars} == {None, 2}
    assert max(abs(one.speed) for one in radars) < 0.5


def test_the_lead_is_the_nearest_valid_track_in_the_lane(opendbc, with_tracks):
    packer = opendbc.can.CANPacker(TRACKS)

    def scan(*tracks):
        for index in range(32):
            track = tracks[index] if index < len(tracks) else ()
            values = dict(zip(("STATE", "LONG_DIST", "AZIMUTH", "REL_SPEED"), track, strict=False))
            yield CanFrame(0.0, *packer.make_can_msg(0x500 + index, 0, values)[:2])

    far, near = (3, 60.0, 0.0, 1.0), (4, 30.0, -2.0, -2.0)
    next_lane, unconfirmed = (3, 20.0, 10.0, 0.0), (1, 10.0, 0.0, 0.0)
    frames = *scan(far, next_lane, near, unconfirmed), *scan(next_lane, unconfirmed)
    assert leads(with_tracks, *frames) == [(29.5, 8.0), None]


@pytest.mark.parametrize("name", ["ioniq5-camera", "ioniq5-stock", "tracks"])
def test_the_rig_speaks_each_kind_of_lead(name, request):
    vehicle = request.getfixturevalue("with_tracks") if name == "tracks" else load_vehicle(name)
    car = CarBus(vehicle)
    frames = car.encode([WheelSpeed(0.1, 10.0), Radar(0.1, 25.0, 7.0), Radar(0.2, None)])
    assert leads(vehicle, *frames) == [(25.0, 7.0), None]


def test_the_test_day_profile_reads_a_real_car_that_has_the_other_buttons(shared_data, tmp_path):
    page = (Path(__file__).parents[4] / "docs" / "test-day.md").read_text(encoding="utf-8")
    (tmp_path / "car.toml").write_text(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0])
    samples = read_samples(shared_data / "ioniq5/in_drive.log", load_vehicle(tmp_path / "car.toml"))
    kinds = {type(sample).__name__ for sample in samples}
    assert kinds >= {"WheelSpeed", "Accelerator", "Brake", "Gear", "Buttons", "Radar"}
