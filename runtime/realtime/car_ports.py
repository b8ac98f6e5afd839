"""All the ports that a config names, as one."""

from contextlib import ExitStack, closing

from runtime.config.schema import Config
from runtime.io.can.vehicle import Vehicle
from runtime.io.packets import CanFrame, GnssBytes
from runtime.io.ports.can_port import CanPort
from runtime.io.ports.gnss_port import GnssPort
from runtime.io.ports.v2x_port import V2xPort
from runtime.model.samples import DiagnosticReport

Arrival = CanFrame | GnssBytes | DiagnosticReport


class CarPorts:
    def __init__(self, config: Config, vehicle: Vehicle, *, armed: bool) -> None:
        self._radar = self._gnss = None
        self._radar_messages: set[tuple[int, bool]] = set()
        with ExitStack() as opened:
            self.v2x = opened.enter_context(closing(V2xPort(config.v2x.host, config.v2x.port)))
            if config.gnss.port:
                gnss = GnssPort(str(config.gnss.port), config.gnss.baudrate)
                self._gnss = opened.enter_context(closing(gnss))
            if config.radar:
                radar = CanPort(config.radar, fd=vehicle.fd, may_send=False)
                self._radar = opened.enter_context(closing(radar))
                messages = (signal.message for signal in vehicle.inputs["radar"].signals)
                self._radar_messages = {(one.identifier, one.extended) for one in messages}
            can = CanPort(config.can, fd=vehicle.fd, may_send=armed)
            self.can = opened.enter_context(closing(can))
            self.close = opened.pop_all().close

    def poll(self, now: float) -> list[Arrival]:
        """What the car and its receiver have sent. V2X is read apart, off the 50 Hz path."""
        arrived: list[Arrival] = [*self.can.poll(now)]
        if self._radar:
            # Two sources of one message would contradict each other, and break its counter.
            arrived = [each for each in arrived if not self._is_radar(each)]
            arrived += filter(self._is_radar, self._radar.poll(now))
        if self._gnss:
            arrived += self._gnss.poll(now)
        return arrived

    def _is_radar(self, arrival: Arrival) -> bool:
        return (
            isinstance(arrival, CanFrame)
            and (arrival.identifier, arrival.extended) in self._radar_messages
        )
