"""A few seconds of all that the ports bring."""

import time
from collections import Counter
from dataclasses import dataclass, field

from runtime.io.can.decoder import CanDecoder
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.packets import CanFrame, GnssBytes, Packet, V2xDatagram
from runtime.io.v2x.decoder import V2xDecoder
from runtime.model.samples import (
    Diagnostic,
    DiagnosticReport,
    Fix,
    IntersectionMap,
    Sample,
    SignalState,
)
from runtime.realtime.car_ports import CarPorts

POLL_PERIOD = 0.01  # s


@dataclass(slots=True)
class Heard:
    seconds: float
    can: CanDecoder
    gnss: GnssDecoder = field(default_factory=GnssDecoder)
    v2x: V2xDecoder = field(default_factory=V2xDecoder)
    packets: Counter[type] = field(default_factory=Counter)
    fixes: list[Fix] = field(default_factory=list)
    groups: set[tuple[int, int]] = field(default_factory=set)  # intersection, signal group
    maps: dict[int, IntersectionMap] = field(default_factory=dict)
    diagnostics: dict[Diagnostic, str] = field(default_factory=dict)

    def add(self, packet: Packet | DiagnosticReport) -> None:
        self.packets[type(packet)] += 1
        for sample in self._decode(packet):
            match sample:
                case Fix():
                    self.fixes.append(sample)
                case SignalState():
                    self.groups.add((sample.intersection, sample.group))
                case IntersectionMap():
                    self.maps[sample.intersection] = sample
                case DiagnosticReport():
                    self.diagnostics[sample.diagnostic] = sample.detail

    def _decode(self, packet: Packet | DiagnosticReport) -> list[Sample]:
        match packet:
            case CanFrame():
                return self.can.decode(packet)
            case GnssBytes():
                return [*self.gnss.decode(packet)]
            case V2xDatagram():
                return [*self.v2x.decode(packet)]
        return [packet]


def listen(ports: CarPorts, heard: Heard) -> None:
    start = time.monotonic()
    while (now := time.monotonic() - start) < heard.seconds:
        for packet in (*ports.poll(now), *ports.v2x.poll(now)):
            heard.add(packet)
        time.sleep(POLL_PERIOD)
