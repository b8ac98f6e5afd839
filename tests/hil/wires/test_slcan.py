import os
import pty
import select

import can
from hypothesis import given
from hypothesis import strategies as st

from hil.wires.slcan import SlcanAdapter
from runtime.io.can.python_can import to_frame, to_message
from runtime.io.packets import CanFrame

FRAMES = [
    CanFrame(0.0, 0x001, b""),
    CanFrame(0.0, 0x7FF, bytes(range(8))),
    CanFrame(0.0, 0x18DAF110, b"\r\a", extended=True),
    CanFrame(0.0, 0x1A0, bytes(range(32)), fd=True),
    CanFrame(0.0, 0x1FFFFFFF, b"\xff" * 64, fd=True, extended=True),
]


def opened(command=b"O\r"):
    adapter = SlcanAdapter()
    adapter.from_host(command, 0.0)
    return adapter


def test_python_can_exchanges_classic_and_fd_frames_with_it():
    adapter, sent, (ours, theirs) = SlcanAdapter(), [], pty.openpty()
    port = {"channel": os.ttyname(theirs), "bitrate": 500_000, "sleep_after_open": 0}
    with can.Bus(interface="slcan", ignore_config=True, **port) as bus:
        for frame in FRAMES:
            bus.send(to_message(frame))
        while len(sent) < len(FRAMES) and select.select([ours], [], [], 5.0)[0]:
            frames, replies = adapter.from_host(os.read(ours, 4096), 0.0)
            assert b"\a" not in replies
            sent += frames
        os.write(ours, adapter.to_host(FRAMES))
        received = [to_frame(bus.recv(5.0), 0.0) for _ in FRAMES]
    os.close(ours)
    os.close(theirs)
    assert sent == received == FRAMES


def test_nothing_passes_until_it_is_opened_and_a_listener_cannot_send():
    line = opened().to_host(FRAMES[:1])
    assert SlcanAdapter().to_host(FRAMES) == opened(b"O\rC\r").to_host(FRAMES) == b""
    assert opened(b"L\r").to_host(FRAMES[:1]) == line == b"t0010\r"
    assert SlcanAdapter().from_host(line, 0.0) == opened(b"L\r").from_host(line, 0.0) == ([], b"\a")


@given(st.binary(max_size=400), st.integers(1, 200))
def test_frames_after_any_noise_are_read_however_they_are_cut(noise, size):
    adapter, stream = SlcanAdapter(), noise + b"\rO\r" + opened().to_host(FRAMES)
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    frames = [frame for piece in pieces for frame in adapter.from_host(piece, 0.0)[0]]
    assert frames[-len(FRAMES) :] == FRAMES
