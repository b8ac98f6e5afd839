"""Timestamped bytes, as they cross the wires. `time` is as in `runtime.model.samples`."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class CanFrame:
    time: float
    identifier: int
    data: bytes
    fd: bool = False
    extended: bool = False
    bus: str = ""  # as a log names it; empty on a live bus


@dataclass(frozen=True, slots=True)
class GnssBytes:
    """One read from the receiver, cut at any byte."""

    time: float
    data: bytes


@dataclass(frozen=True, slots=True)
class V2xDatagram:
    time: float
    data: bytes


Packet = CanFrame | GnssBytes | V2xDatagram
