from contextlib import closing
from pathlib import Path

import can
import pytest

from runtime.config.schema import Config, RouteTable, V2xTable
from runtime.io.can.python_can import to_message
from runtime.io.can.vehicle import load_vehicle
from runtime.io.packets import CanFrame
from runtime.io.ports.adapters import BusSettings
from runtime.model.samples import Diagnostic, DiagnosticReport
from runtime.realtime.car_ports import CarPorts

STOCK_REQUEST = CanFrame(0.0, 0x1A0, bytes(32), fd=True)


@pytest.fixture
def ports():
    route, buses = (
        RouteTable(Path(), 10.0, 5.0),
        [BusSettings("virtual", n) for n in ("car", "adas")],
    )
    config = Config("ioniq5-stock", buses[0], route, radar=buses[1], v2x=V2xTable(port=0))
    with closing(CarPorts(config, load_vehicle(config.vehicle), armed=True)) as opened:
        yield opened


def put(channel, message):
    with can.Bus(channel, "virtual", ignore_config=True) as bus:
        bus.send(message)


def test_the_stock_request_is_a_lead_on_the_radars_bus_and_a_second_sender_on_ours(ports):
    put("adas", to_message(STOCK_REQUEST))
    assert ports.poll(0.0) == [STOCK_REQUEST]
    put("car", to_message(STOCK_REQUEST))
    assert ports.poll(0.0) == [DiagnosticReport(0.0, Diagnostic.SECOND_SENDER)]


def test_error_frames_on_the_radars_bus_are_counted_but_its_loss_is_only_silence(ports):
    put("adas", can.Message(is_error_frame=True))
    assert [report.diagnostic for report in ports.poll(0.0)] == [Diagnostic.ERROR_FRAMES]
    assert ports.error_frames == 1
    ports._radar._link.device.shutdown()
    assert ports.poll(0.0) == []
