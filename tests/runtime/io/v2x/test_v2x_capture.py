import contextlib
import io

import dpkt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from runtime.errors import InputError
from runtime.io.packets import V2xDatagram
from runtime.io.v2x.capture import read_capture
from runtime.io.v2x.link_layers import LINK_TYPES, payload_of

PAYLOAD = b"any payload"
UDP = dpkt.udp.UDP(ulen=8 + len(PAYLOAD), data=PAYLOAD)
IPV4 = bytes(dpkt.ip.IP(p=17, data=UDP))
IPV6 = bytes(dpkt.ip6.IP6(nxt=17, plen=len(UDP), src=bytes(16), dst=bytes(16), data=UDP))
WSMP = bytes(12) + b"\x88\xdc" + PAYLOAD


def pcap(frames, link_type=1, writer=dpkt.pcap.Writer):
    file = io.BytesIO()
    capture = writer(file, linktype=link_type)
    for index, frame in enumerate(frames):
        capture.writepkt(frame, 1000.5 + index)
    return file.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("v2x") / "capture"

    def read_bytes(data):
        path.write_bytes(data)
        return list(read_capture(path))

    return read_bytes


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
@pytest.mark.parametrize(
    ("link_type", "frame"),
    [
        (1, WSMP),
        (1, bytes(12) + b"\x08\x00" + IPV4 + b"padding"),
        (1, bytes(12) + b"\x81\x00\x00\x05\x86\xdd" + IPV6),
        (0, b"\x02\0\0\0" + IPV4),
        (113, bytes(14) + b"\x08\x00" + IPV4),
        (276, b"\x08\x00" + bytes(18) + IPV4),
        (127, bytes(50) + b"\xaa\xaa\x03\0\0\0\x88\xdc" + PAYLOAD),
    ],
)
def test_the_payload_is_found_on_each_link(read, writer, link_type, frame):
    assert read(pcap([frame], link_type, writer)) == [V2xDatagram(1000.5, PAYLOAD)]


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
@pytest.mark.parametrize("lost", [1, 25, 30])
def test_a_truncated_capture_gives_its_whole_packets_with_a_warning(read, caplog, writer, lost):
    assert len(read(pcap([WSMP] * 3, writer=writer)[:-lost])) == 2
    assert "cut short" in caplog.text


@given(
    st.sampled_from([dpkt.pcap.Writer, dpkt.pcapng.Writer]),
    st.integers(4, 150),
    st.binary(min_size=1, max_size=8),
)
def test_a_damaged_capture_is_read_in_part_or_refused(read, writer, start, damage):
    data = pcap([WSMP] * 3, writer=writer)
    with contextlib.suppress(InputError):
        assert len(read(data[:start] + damage + data[start + len(damage) :])) <= 3


@given(st.sampled_from(sorted(LINK_TYPES)), st.binary(max_size=100))
def test_any_frame_gives_part_of_itself(link_type, frame):
    assert payload_of(frame, link_type) in frame
