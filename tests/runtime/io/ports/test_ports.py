import socket
import time
from contextlib import closing
from dataclasses import replace

import can
import pytest

from hil.serve.sockets import LOOPBACK, Sockets, free_port
from runtime.errors import InputError
from runtime.io.packets import CanFrame, GnssBytes
from runtime.io.ports import can_port, gnss_port, v2x_port
from runtime.io.ports.can_port import BusSettings, CanPort
from runtime.io.ports.gnss_port import GnssPort
from runtime.model.samples import Diagnostic, DiagnosticReport

FRAME = CanFrame(0.0, 0x1A0, bytes(range(32)), fd=True)


@pytest.fixture
def far_end(tmp_path):
    with closing(Sockets(tmp_path)) as sockets:
        yield sockets


def first(port, kind, meanwhile=lambda: None):
    give_up = time.monotonic() + 30.0
    while (now := time.monotonic()) < give_up:
        meanwhile()
        for arrival in port.poll(now):
            if isinstance(arrival, kind):
                return arrival
        time.sleep(0.005)
    pytest.fail(f"no {kind.__name__} arrived")


def virtual_port(request, may_send=True, **options):
    port = CanPort(
        BusSettings("virtual", request.node.name, options=options), fd=True, may_send=may_send
    )
    request.addfinalizer(port.close)
    return port


def test_an_unplugged_adapter_is_reported_and_heard_again_once_replugged(far_end):
    def talk():
        far_end.receive(0.0)
        far_end.send([FRAME])

    with closing(CanPort(far_end.bus, fd=True, may_send=True)) as port:
        assert first(port, CanFrame, talk).data == FRAME.data
        far_end.can.set_plugged(False)
        assert first(port, DiagnosticReport).diagnostic is Diagnostic.CAN_LOST
        assert [report.diagnostic for report in port.send([FRAME])] == [Diagnostic.SEND_FAILED]
        far_end.can.set_plugged(True)
        assert first(port, CanFrame, talk).data == FRAME.data
        assert port.send([FRAME]) == []


def test_an_unplugged_receiver_is_reported_and_heard_again_once_replugged(far_end):
    with closing(GnssPort(str(far_end.gnss.name), 115_200)) as port:
        far_end.gnss.set_plugged(False)
        assert first(port, DiagnosticReport).diagnostic is Diagnostic.GNSS_LOST
        far_end.gnss.set_plugged(True)
        assert first(port, GnssBytes, lambda: far_end.gnss.write(b"$")).data.startswith(b"$")


def test_a_full_queue_is_reported_and_not_waited_for(far_end):
    with closing(CanPort(far_end.bus, fd=True, may_send=True)) as port:
        reports = port.send([FRAME] * 5000)
    assert {report.diagnostic for report in reports} == {Diagnostic.SEND_FAILED}


def test_a_garbled_line_costs_only_itself(far_end):
    with closing(CanPort(far_end.bus, fd=True, may_send=False)) as port:
        far_end.can.write(b"t1\rbXYZ\r\xff\xfe\rt123F00\r" + b"9" * 500 + b"\rt0A01AB\r")
        arrival = first(port, (CanFrame, DiagnosticReport))
    assert (arrival.identifier, arrival.data) == (0xA0, b"\xab")


def test_a_port_that_is_in_use_is_refused_and_its_user_is_not_disturbed(far_end):
    with closing(CanPort(far_end.bus, fd=True, may_send=True)) as port:
        far_end.can.write(b"t0A01AB\r")
        with pytest.raises(InputError, match="not in use"):
            CanPort(BusSettings("slcan", far_end.bus.channel, 500_000), fd=True, may_send=False)
        assert first(port, CanFrame).identifier == 0xA0
        assert far_end.can.read() == b"C\rO\r"


def test_a_listening_port_sends_nothing_even_when_asked(request):
    listener, witness = virtual_port(request, may_send=False), virtual_port(request)
    assert len(listener.send([FRAME])) == 1
    assert witness.poll(0.0) == []


def test_our_own_echo_is_dropped_but_the_same_frame_from_another_sender_is_not(request):
    ours, other = virtual_port(request, receive_own_messages=True), virtual_port(request)
    ours.send([FRAME])
    assert ours.poll(0.0) == []
    other.send([FRAME])
    assert ours.poll(0.0) == [FRAME]


def test_a_flooded_bus_is_read_within_the_limit_and_reported(request):
    port, flooder = virtual_port(request), virtual_port(request)
    flooder.send([FRAME] * (can_port.MAX_FRAMES_PER_POLL * (can_port.FLOOD_POLLS + 1)))
    polls = [port.poll(0.0) for _ in range(can_port.FLOOD_POLLS)]
    assert polls[0] == [FRAME] * can_port.MAX_FRAMES_PER_POLL
    assert polls[-1][-1] == DiagnosticReport(0.0, Diagnostic.CAN_LOST, "the bus is flooded")


def test_datagrams_past_the_limits_are_dropped_and_counted(far_end, monkeypatch):
    monkeypatch.setattr(v2x_port, "POLL_BUDGET", 60.0)
    address = (far_end.v2x.host, far_end.v2x.port)
    with (
        closing(v2x_port.V2xPort(*address)) as port,
        socket.socket(type=socket.SOCK_DGRAM) as radio,
    ):
        for data in [bytes(v2x_port.MAX_BYTES + 1), *[b"spat"] * 99]:
            radio.sendto(data, address)
        kept = [datagram.data for datagram in port.poll(0.0)]
    assert kept == [b"spat"] * (v2x_port.MAX_DATAGRAMS_PER_POLL - 1)
    assert port.dropped == 100 - len(kept)


def diagnostics(arrivals):
    return [arrival.diagnostic for arrival in arrivals if isinstance(arrival, DiagnosticReport)]


@pytest.mark.parametrize(
    ("may_send", "listen_only", "command"),
    [(False, None, b"L"), (True, None, b"O"), (False, False, b"O")],
)
def test_slcan_opens_once_with_both_rates_and_listen_only_unless_armed(
    far_end, may_send, listen_only, command
):
    bus = BusSettings("slcan", far_end.bus.channel, 500_000, 2_000_000, listen_only=listen_only)
    with closing(CanPort(bus, fd=True, may_send=may_send)):
        assert said_by_host(far_end, command) == [b"C", b"S6", b"Y2", command]


def said_by_host(far_end, last):
    said, give_up = b"", time.monotonic() + 30.0
    while last not in said and time.monotonic() < give_up:
        said += far_end.can.read()
    return said.split()


def test_a_frame_that_slcan_refuses_is_a_failed_send_but_a_refused_command_is_not(far_end):
    with closing(CanPort(far_end.bus, fd=True, may_send=True)) as port:
        far_end.can.write(b"\a\rt0A01AB\r")
        assert isinstance(first(port, (CanFrame, DiagnosticReport)), CanFrame)
        far_end.adapter.refuses = True
        assert port.send([FRAME]) == []
        refusal = first(port, DiagnosticReport, lambda: far_end.receive(0.0))
    assert (refusal.diagnostic, refusal.detail) == (
        Diagnostic.SEND_FAILED,
        "the adapter refused it",
    )


def test_an_slcan_adapter_that_stops_confirming_has_a_growing_queue(far_end):
    with closing(CanPort(far_end.bus, fd=True, may_send=True)) as port:
        port.send([FRAME])
        far_end.can.write(b"z\rt0A01AB\r")
        first(port, CanFrame)
        failed = [bool(port.send([replace(FRAME, time=at)])) for at in (1.0, 1.08, 1.12)]
    assert failed == [False, False, True]


def test_frames_that_do_not_come_back_are_failed_sends_and_no_more_are_queued(request):
    port, witness = virtual_port(request, receive_own_messages=True), virtual_port(request)
    frames = [CanFrame(cycle * 0.03, 0x1A0, bytes([cycle])) for cycle in range(30)]
    port.poll(0.0)
    assert diagnostics(port.send(frames)) == [Diagnostic.SEND_FAILED] * 26
    assert len(witness.poll(0.0)) == 4
    assert port.poll(0.9) == []
    assert port.send([replace(FRAME, time=0.9)]) == []


def test_a_port_that_only_plays_a_log_waits_for_no_echo(request):
    port = virtual_port(request, receive_own_messages=True)
    assert port.send([replace(FRAME, time=at / 10) for at in range(5)]) == []


def test_error_frames_are_counted_and_bus_off_fails_each_send_until_the_restart(request):
    port = virtual_port(request)
    with can.Bus(request.node.name, "virtual", ignore_config=True) as driver:

        def after(*classes, now):
            for each in classes:
                driver.send(can.Message(arbitration_id=each, is_error_frame=True))
            return diagnostics(port.poll(now) + port.send([FRAME]))

        assert after(0x08, 0x08, now=0.0) == [Diagnostic.ERROR_FRAMES]
        assert after(0x40, now=0.5) == after(now=0.6) == [Diagnostic.SEND_FAILED]
        assert after(0x100, now=1.0) == [Diagnostic.ERROR_FRAMES]
    assert port.error_frames == 4


def test_a_receiver_on_udp_is_read():
    address = (LOOPBACK, free_port(socket.SOCK_DGRAM))
    with (
        closing(GnssPort("udp://{}:{}".format(*address), 0)) as port,
        socket.socket(type=socket.SOCK_DGRAM) as receiver,
    ):
        receiver.sendto(b"$" * 1400, address)
        assert first(port, GnssBytes).data == b"$" * 1400


@pytest.mark.parametrize("ending", ["closed the connection", "sent nothing"])
def test_a_receiver_on_tcp_is_read_and_connected_to_again(ending):
    with socket.create_server((LOOPBACK, 0)) as server:
        server.settimeout(30.0)
        address = "tcp://{}:{}".format(*server.getsockname())
        with closing(GnssPort(address, 0)) as port, server.accept()[0] as old:
            old.send(b"$first")
            assert first(port, GnssBytes).data == b"$first"
            if ending == "sent nothing":
                [report] = port.poll(time.monotonic() + gnss_port.TCP_SILENCE + 0.1)
            else:
                old.close()
                report = first(port, DiagnosticReport)
            assert ending in report.detail
            with server.accept()[0] as new:
                new.send(b"$again")
                assert first(port, GnssBytes).data == b"$again"


def test_a_receiver_that_is_not_there_is_named():
    with socket.socket() as deaf:
        deaf.bind((LOOPBACK, 0))
        with pytest.raises(InputError, match=r"cannot open GNSS address tcp://.*refused"):
            GnssPort("tcp://{}:{}".format(*deaf.getsockname()), 0)
