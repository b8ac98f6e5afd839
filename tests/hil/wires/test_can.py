import dataclasses

import pytest

from hil.wires.can import CarBus
from runtime.io.can.decoder import CanDecoder
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle, vehicle_from_text
from runtime.model.samples import (
    Accelerator,
    BatteryPower,
    Brake,
    Button,
    Buttons,
    CruiseStatus,
    Diagnostic,
    Fix,
    Gear,
    Radar,
    Request,
    WheelSpeed,
)

# Signed wheels, a radar that marks "nothing" by its range, a multiplexed pack and GNSS on CAN.
ODD_DBC = """VERSION ""
BO_ 1 MOTION: 8 CAR
 SG_ Speed : 7|16@0- (0.01,0) [0|0] "mph" LAB
 SG_ Range : 23|16@0+ (0.01,0) [0|0] "m" LAB
 SG_ Rate : 39|16@0- (0.01,0) [0|0] "km/h" LAB
BO_ 2 PACK: 4 CAR
 SG_ Page M : 0|4@1+ (1,0) [0|0] "" LAB
 SG_ Volts m3 : 8|12@1+ (0.1,0) [0|0] "V" LAB
 SG_ Amps m5 : 8|24@1- (0.01,0) [0|0] "mA" LAB
BO_ 3 PLACE: 16 CAR
 SG_ North : 0|32@1- (1e-7,0) [0|0] "deg" LAB
 SG_ East : 32|32@1- (1e-7,0) [0|0] "deg" LAB
 SG_ Clock : 64|40@1+ (0.001,1577840400) [0|0] "s" LAB
 SG_ Quality : 104|3@1+ (1,0) [0|0] "" LAB
"""
ODD_PROFILE = """name = "odd"
dbc = "odd.dbc"
wheel_speed = { signals = ["MOTION.Speed"] }
battery = { voltage = "PACK.Volts", current = "PACK.Amps", positive = "charge" }
units = { "PACK.Amps" = "A" }
[radar]
seen = { signal = "MOTION.Range", below = 600 }
gap = "MOTION.Range"
speed = "MOTION.Rate"
relative = true
[gnss]
latitude = "PLACE.North"
longitude = "PLACE.East"
time = "PLACE.Clock"
valid = { signal = "PLACE.Quality", values = [1, 4] }
precise = { signal = "PLACE.Quality", values = [4] }
"""


@pytest.fixture(scope="module")
def ioniq5():
    return load_vehicle("ioniq5")


def instant(step):
    time, on = float(step), step % 2 == 1
    return [
        WheelSpeed(time, [13.0, -0.5, 0.0, 30.0][step]),
        Accelerator(time, on),
        Brake(time, not on),
        Gear(time, on),
        CruiseStatus(time, step > 1),
        Buttons(time, list(Button)[step]),
        Radar(time, 42.5, 8.0) if on else Radar(time, None),
        BatteryPower(time, 30_000.0 if on else -12_000.0),
        Fix(time, 37.9, -122.3, utc_of_day=100.5, precise=on),
    ]


@pytest.mark.parametrize(("name", "kinds"), [("ioniq5", 8), ("rav4", 5), ("odd", 4)])
def test_the_runtime_reads_what_any_car_reports(name, kinds):
    vehicle = vehicle_from_text(ODD_PROFILE, ODD_DBC) if name == "odd" else load_vehicle(name)
    car, decoder = CarBus(vehicle), CanDecoder(vehicle)
    for step in range(4):
        sent = {type(sample): dataclasses.astuple(sample) for sample in instant(step)}
        read = [sample for frame in car.encode(instant(step)) for sample in decoder.decode(frame)]
        assert len(read) == kinds
        for sample in read:
            error = 3.0 if isinstance(sample, BatteryPower) else 0.01
            assert dataclasses.astuple(sample) == pytest.approx(sent[type(sample)], abs=error)


@pytest.mark.parametrize(
    ("switch", "diagnostic", "data_passes"),
    [
        ("corrupt_checksums", Diagnostic.BAD_CHECKSUM, False),
        ("stuck_counters", Diagnostic.BAD_COUNTER, False),
        ("second_sender", Diagnostic.SECOND_SENDER, True),
    ],
)
def test_each_fault_shows_in_the_frames_until_switched_off(ioniq5, switch, diagnostic, data_passes):
    car, decoder = CarBus(ioniq5), CanDecoder(ioniq5)
    for step, faulty in enumerate([False, True, True, False]):
        setattr(car, switch, faulty)
        sent = WheelSpeed(step / 100, 10.0)
        read = [sample for frame in car.encode([sent]) for sample in decoder.decode(frame)]
        assert (sent in read) == (data_passes or not faulty)
        assert [one.diagnostic for one in read if one != sent] == [diagnostic] * faulty


def test_the_car_reads_each_kind_of_request(ioniq5):
    car, encoder = CarBus(ioniq5), RequestEncoder(ioniq5)
    for request in (
        Request(),
        Request(1.23, active=True, set_speed=10.0),
        Request(-3.5, active=True, stop=True),
        Request(active=True, overridden=True),
    ):
        assert car.read_request(encoder.encode(request, 0.0)) == request


def test_the_car_refuses_a_repeated_corrupt_or_short_request(ioniq5):
    car, encoder = CarBus(ioniq5), RequestEncoder(ioniq5)
    first, second = (encoder.encode(Request(1.0, active=True), time) for time in (0.0, 0.02))
    corrupt = dataclasses.replace(second, data=second.data[:-1] + b"\1")
    short = dataclasses.replace(second, data=second.data[:8])
    accepted = [bool(car.read_request(one)) for one in (first, first, corrupt, short, second)]
    assert (accepted, car.rejected_requests) == ([True, False, False, False, True], 3)


def test_the_spread_between_the_wheels_crosses_the_wire():
    ioniq5 = load_vehicle("ioniq5")
    [frame] = CarBus(ioniq5).encode([WheelSpeed(0.0, 10.0, spread=1.5)])
    [heard] = CanDecoder(ioniq5).decode(frame)
    assert (heard.speed, heard.spread) == pytest.approx((10.0, 1.5), abs=0.01)
