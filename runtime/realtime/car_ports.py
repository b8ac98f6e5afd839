"""All the ports that a config names, as one."""

from collections.abc import Iterator
from contextlib import ExitStack, closing

from runtime.config.schema import Config
from runtime.io.can.vehicle import Vehicle
from runtime.io.packets import CanFrame, GnssBytes
from runtime.io.ports.adapters import CLASSIC_ONLY
from runtime.io.ports.bus_setup import check_setup
from runtime.io.ports.can_port import CanPort
from runtime.io.ports.gnss_port import GnssPort
from runtime.io.ports.v2x_port import V2xPort
from runtime.model.samples import Diagnostic, DiagnosticReport

Arrival = CanFrame | GnssBytes | DiagnosticReport


class CarPorts:
    def __init__(self, config: Config, vehicle: Vehicle, *, armed: bool) -> None:
        self._radar = self._gnss = None
        self._radar_messages = {(one.identifier, one.extended) for one in vehicle.radar_messages}
        sent = vehicle.request and vehicle.request.message
        self._request = (sent.identifier, sent.extended) if sent else None
        self.risks = check_setup(config.can, fd=vehicle.fd, armed=armed, sends=armed)
        with ExitStack() as opened:
            self.v2x = opened.enter_context(closing(V2xPort(config.v2x.host, config.v2x.port)))
            if config.gnss.source:
                gnss = GnssPort(config.gnss.source, config.gnss.baudrate)
                self._gnss = opened.enter_context(closing(gnss))
            if bus := config.radar:
                self.risks += check_setup(bus, fd=vehicle.radar_fd, armed=armed, sends=False)
                fd = vehicle.fd and bus.interface not in CLASSIC_ONLY
                radar = CanPort(bus, fd=fd, may_send=False, armed=armed)
                self._radar = opened.enter_context(closing(radar))
            can = CanPort(config.can, fd=vehicle.fd, may_send=armed)
            self.can = opened.enter_context(closing(can))
            self.close = opened.pop_all().close

    @property
    def error_frames(self) -> int:
        return self.can.error_frames + (self._radar.error_frames if self._radar else 0)

    def poll(self, now: float) -> list[Arrival]:
        """What the car and its receiver have sent. V2X is read apart, off the 50 Hz path."""
        arrived: list[Arrival] = [*self.can.poll(now)]
        if self._radar:
            arrived = [*self._without_radar(arrived), *self._radar_only(self._radar, now)]
        if self._gnss:
            arrived += self._gnss.poll(now)
        return arrived

    def _without_radar(self, arrived: list[Arrival]) -> Iterator[Arrival]:
        """Two sources of one message would contradict each other, and break its counter."""
        for arrival in arrived:
            key = _key_of(arrival)
            if key not in self._radar_messages:
                yield arrival
            elif key == self._request:
                yield DiagnosticReport(arrival.time, Diagnostic.SECOND_SENDER)

    def _radar_only(self, radar: CanPort, now: float) -> Iterator[Arrival]:
        """The loss of this bus is only a silent radar, which must not release the brakes."""
        for arrival in radar.poll(now):
            if isinstance(arrival, DiagnosticReport):
                if arrival.diagnostic is Diagnostic.ERROR_FRAMES:
                    yield arrival
            elif _key_of(arrival) in self._radar_messages:
                yield arrival


def _key_of(arrival: Arrival) -> tuple[int, bool] | None:
    return (arrival.identifier, arrival.extended) if isinstance(arrival, CanFrame) else None
