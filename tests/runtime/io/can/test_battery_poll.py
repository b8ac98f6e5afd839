import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.wires.can import CarBus
from runtime.io.can import iso_tp
from runtime.io.can.battery_poll import BatteryPoll
from runtime.io.can.vehicle import load_vehicle
from runtime.io.packets import CanFrame
from runtime.model.samples import BatteryPower

# 10 A at 700 V
REPLY = iso_tp.split(
    b"\x62\x01\x01" + bytes(10) + (100).to_bytes(2) + (7000).to_bytes(2) + bytes(9)
)


def powers(poll, pieces, period=0.001):
    frames = (CanFrame(index * period, 0x7EC, data) for index, data in enumerate(pieces))
    return [sample.power for frame in frames for sample in poll.receive(frame)]


def test_real_replies_give_their_voltage_times_their_current(ioniq5, shared_data):
    with (shared_data / "ioniq5" / "battery_replies.csv").open() as file:
        rows = list(csv.DictReader(file))
    pieces = [bytes.fromhex(piece) for row in rows for piece in row["frames_0x7EC"].split()]
    expected = [float(row["voltage_v"]) * float(row["current_a"]) for row in rows]
    assert len(expected) == 438
    assert powers(BatteryPoll(ioniq5), pieces) == pytest.approx(expected)


def test_the_car_is_polled_once_a_second_and_answers(ioniq5):
    poll, car, sent, samples = BatteryPoll(ioniq5), CarBus(ioniq5), [], []
    car.encode([BatteryPower(0.0, -21_000.0)])
    for cycle in range(125):
        for frame in poll.due(cycle * 0.02):
            sent.append((frame.identifier, frame.data.hex()))
            samples += [one for reply in car.answer(frame) for one in poll.receive(reply)]
    assert sent == [(0x7E4, "0322010100000000"), (0x7E4, "3000000000000000")] * 3
    assert [sample.power for sample in samples] == pytest.approx([-21_000.0] * 3)


def test_another_testers_reply_gets_no_flow_control_from_us(ioniq5):
    poll = BatteryPoll(ioniq5)
    powers(poll, REPLY[:1])
    assert [frame.data[0] for frame in poll.due(0.0) + poll.due(0.02)] == [0x03]


def test_a_profile_without_a_poll_sends_nothing():
    assert BatteryPoll(load_vehicle("rav4")).due(0.0) == []


@pytest.mark.parametrize(
    "spoilt",
    [
        REPLY[:1] + REPLY[2:],
        REPLY[1:],
        [REPLY[0], REPLY[2], REPLY[1], REPLY[3]],
        iso_tp.split(b"\x7f\x22\x31"),
        iso_tp.split(b"\x62\x01\x05" + bytes(40)),
        iso_tp.split(b"\x62\x01\x01" + bytes(8)),
    ],
    ids=["piece lost", "start lost", "out of order", "refusal", "other question", "too short"],
)
def test_a_spoilt_reply_gives_nothing_and_spares_the_next(ioniq5, spoilt):
    assert powers(BatteryPoll(ioniq5), spoilt + REPLY) == pytest.approx([7000.0])


def test_pieces_seconds_apart_are_not_one_reply(ioniq5):
    assert powers(BatteryPoll(ioniq5), REPLY, period=1.0) == []


@given(st.lists(st.binary(max_size=9) | st.sampled_from(REPLY), max_size=20))
def test_no_bytes_keep_the_next_reply_from_being_read(ioniq5, noise):
    assert powers(BatteryPoll(ioniq5), noise + REPLY)[-1] == pytest.approx(7000.0)


@given(st.binary(min_size=1, max_size=300))
def test_any_payload_is_joined_as_it_was_split(payload):
    joiner = iso_tp.Joiner()
    *early, last = map(joiner.add, iso_tp.split(payload))
    assert (any(early), last) == (False, payload)
