import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.wires.can import CarBus
from runtime.io.can.decoder import CanDecoder
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import vehicle_from_text
from runtime.io.packets import CanFrame
from runtime.model.samples import BatteryPower, Diagnostic, DiagnosticReport, Request, WheelSpeed

SPLIT_DBC = """VERSION ""
BO_ 1 FRONT: 4 CAR
 SG_ Speed : 0|32@1- (1,0) [0|0] "mph" LAB
BO_ 2147483650 REAR: 1 CAR
 SG_ Speed : 0|8@1+ (1,0) [0|0] "kph" LAB
BO_ 3 PACK: 3 CAR
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" LAB
 SG_ Volts m0 : 8|16@1+ (1,0) [0|0] "V" LAB
 SG_ Amps m1 : 8|16@1- (1,0) [0|0] "A" LAB
SIG_VALTYPE_ 1 Speed : 1;
"""
SPLIT_PROFILE = """name = "split"
dbc = "split.dbc"
wheel_speed = { signals = ["FRONT.Speed", "REAR.Speed"] }
battery = { voltage = "PACK.Volts", current = "PACK.Amps", positive = "charge" }
"""
TEN, NOT_A_NUMBER = bytes.fromhex("00002041"), bytes.fromhex("0000c07f")  # as 32-bit floats


@pytest.fixture
def split():
    return CanDecoder(vehicle_from_text(SPLIT_PROFILE, SPLIT_DBC))


@pytest.fixture
def wheels(ioniq5):
    """Wheel-speed frames at 10 m/s, indexed by their counter."""
    return CarBus(ioniq5).encode(WheelSpeed(count / 100, 10.0) for count in range(260))


def outcomes(decoder, frames):
    samples = [sample for frame in frames for sample in decoder.decode(frame)]
    return [one.diagnostic if isinstance(one, DiagnosticReport) else one.speed for one in samples]


def test_any_flipped_bit_gives_a_report_and_no_data(ioniq5, wheels):
    whole = int.from_bytes(wheels[0].data)
    damaged = [replace(wheels[0], data=(whole ^ 1 << bit).to_bytes(24)) for bit in range(24 * 8)]
    assert outcomes(CanDecoder(ioniq5), damaged) == [Diagnostic.BAD_CHECKSUM] * len(damaged)


@pytest.mark.parametrize(
    ("counts", "fresh"),
    [
        ([254, 255, 256, 257], 4),
        ([0, 5, 10, 20], 4),
        ([7, 7, 7, 7], 1),
        ([7, 8, 7, 8, 7, 8], 2),
        ([9, 8, 7, 6], 1),
        ([100, 0, 1, 2], 3),
    ],
    ids=["wraps", "skips", "stuck", "alternates", "runs back", "restarts"],
)
def test_only_a_counter_that_moves_on_gives_data(ioniq5, wheels, counts, fresh):
    frames = [replace(wheels[count], time=index / 100) for index, count in enumerate(counts)]
    found = outcomes(CanDecoder(ioniq5), frames)
    assert (found.count(10.0), found.count(Diagnostic.BAD_COUNTER)) == (fresh, len(counts) - fresh)


def test_after_a_silence_any_count_but_the_last_is_fresh(ioniq5, wheels):
    frames = [wheels[0], wheels[200], replace(wheels[200], time=60.0)]
    assert outcomes(CanDecoder(ioniq5), frames) == [10.0, 10.0, Diagnostic.BAD_COUNTER]


def test_a_frame_of_the_wrong_length_is_counted_and_gives_nothing(ioniq5, wheels):
    decoder = CanDecoder(ioniq5)
    assert decoder.decode(replace(wheels[0], data=wheels[0].data[:8])) == []
    assert decoder.channels[0xA0, False].rejected == {"8 bytes where the DBC has 24": 1}


def test_an_extended_id_is_another_message(ioniq5, wheels):
    assert CanDecoder(ioniq5).decode(replace(wheels[0], extended=True)) == []


def test_the_code_for_not_available_is_no_speed(ioniq5):
    assert outcomes(CanDecoder(ioniq5), CarBus(ioniq5).encode([WheelSpeed(0.0, 1e6)])) == []


def test_a_request_on_the_bus_is_a_second_sender(ioniq5):
    frame = RequestEncoder(ioniq5).encode(Request(), 0.0)
    assert outcomes(CanDecoder(ioniq5), [frame]) == [Diagnostic.SECOND_SENDER]


def test_a_copy_on_a_second_bus_is_no_stuck_counter(ioniq5, wheels, caplog):
    frames = [replace(frame, bus=bus) for frame in wheels[:3] for bus in ("can0", "can1")]
    assert outcomes(CanDecoder(ioniq5), frames) == [10.0] * 3
    assert caplog.text.count('reading "can0", not "can1"') == 1


def test_the_profile_can_choose_the_bus(ioniq5, edited, wheels):
    decoder = CanDecoder(edited('name = "ioniq5"', 'name = "ioniq5"\nbus = "can1"'))
    (slower,) = CarBus(ioniq5).encode([WheelSpeed(0.0, 5.0)])
    assert outcomes(decoder, [replace(wheels[0], bus="can0"), replace(slower, bus="can1")]) == [5.0]


def test_an_unprotected_id_is_read_from_the_bus_whose_checksums_verify(ioniq5, wheels):
    decoder = CanDecoder(ioniq5)
    decoder.decode(CanFrame(0.0, 0x1CF, bytes(8), bus="body"))
    decoder.decode(replace(wheels[0], bus="chassis"))
    (buttons,) = decoder.decode(CanFrame(0.0, 0x1CF, b"\0\x10\x04" + bytes(5), bus="chassis"))
    assert buttons.held.value == "cancel"


def test_wheels_in_two_messages_give_a_speed_only_when_both_are_new(split):
    front, rear = CanFrame(0.0, 1, TEN), CanFrame(0.01, 2, b"\x12", extended=True)
    assert outcomes(split, [front, rear, rear, replace(front, time=1.0)]) == [
        pytest.approx((4.4704 + 5.0) / 2)
    ]


def test_a_speed_that_is_not_a_number_is_dropped(split):
    frames = [CanFrame(0.0, 1, NOT_A_NUMBER), CanFrame(0.0, 2, b"\x12", extended=True)]
    assert outcomes(split, frames) == []


def test_each_current_gives_a_power_while_the_voltage_is_recent(split):
    volts, amps = (
        b"\0" + (400).to_bytes(2, "little"),
        b"\1" + (-5).to_bytes(2, "little", signed=True),
    )
    pages = [(0.0, amps), (0.1, volts), (0.2, amps), (0.3, amps), (9.0, amps)]
    samples = [one for time, data in pages for one in split.decode(CanFrame(time, 3, data))]
    assert samples == [BatteryPower(time, 2000.0) for time in (0.1, 0.2, 0.3)]


@given(
    st.lists(
        st.tuples(st.sampled_from([1, 2, 3]), st.binary(max_size=5), st.booleans()), max_size=30
    )
)
def test_no_frame_raises_or_gives_a_value_that_is_not_finite(frames):
    decoder = CanDecoder(vehicle_from_text(SPLIT_PROFILE, SPLIT_DBC))
    for identifier, data, extended in frames:
        for sample in decoder.decode(CanFrame(0.0, identifier, data, extended=extended)):
            assert math.isfinite(sample.speed if isinstance(sample, WheelSpeed) else sample.power)
