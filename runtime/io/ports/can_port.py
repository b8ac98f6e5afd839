"""A CAN bus, on any interface that python-can has."""

import logging
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Annotated, Any

import can

from runtime.errors import InputError
from runtime.io.can.python_can import to_frame, to_message
from runtime.io.packets import CanFrame
from runtime.io.ports.link import Link
from runtime.io.ports.slcan_bus import SlcanBus
from runtime.io.text.toml_file import suggestion
from runtime.model.ranges import Range
from runtime.model.samples import Diagnostic, DiagnosticReport

MAX_FRAMES_PER_POLL = 200  # 20,000 a second, over twice what a full 1 Mbit/s bus carries
FLOOD_POLLS = 10  # polls in a row at that limit, after which what we read is out of date
SEND_TIMEOUT = 0.002  # s
ECHO_MEMORY = 16  # sent frames that an interface may still hand back to us

# Some drivers log every bus error, and a blocked terminal would then block the loop.
logging.getLogger("can").setLevel(logging.CRITICAL)


@dataclass(frozen=True, slots=True)
class BusSettings:
    interface: str
    channel: str | int
    bitrate: Annotated[int, Range(10_000, 1_000_000, "bit/s")] | None = None
    data_bitrate: Annotated[int, Range(500_000, 12_000_000, "bit/s")] | None = None
    options: dict[str, bool | int | float | str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.interface not in can.VALID_INTERFACES:
            hint = suggestion(self.interface, can.VALID_INTERFACES)
            raise ValueError(f'python-can has no interface "{self.interface}"; {hint}')
        if self.data_bitrate and not self.bitrate:
            raise ValueError('data_bitrate needs the key "bitrate" too')


class CanPort:
    def __init__(self, settings: BusSettings, *, fd: bool, may_send: bool) -> None:
        self._link = Link(
            lambda: _open(settings, fd), lambda bus: bus.shutdown(), Diagnostic.CAN_LOST
        )
        self._may_send = may_send
        self._sent: deque[tuple[int, bytes]] = deque(maxlen=ECHO_MEMORY)
        self._echoes_unmarked = settings.interface == "udp_multicast"
        self._full_polls = 0

    def poll(self, now: float) -> list[CanFrame | DiagnosticReport]:
        """What has arrived, stamped `now`: adapters' own clocks can be far from the host's."""
        if (bus := self._link.device) is None:
            return [*self._link.report_loss(now)]
        arrived: list[CanFrame | DiagnosticReport] = []
        for _ in range(MAX_FRAMES_PER_POLL):
            try:
                # `recv` times itself by the wall clock, and a step back in that would stall it.
                message, _ = bus._recv_internal(0)
            except (ValueError, IndexError):
                continue  # a garbled line from a serial adapter
            except Exception as error:  # each driver has its own
                self._link.lose(str(error))
                return [*arrived, *self._link.report_loss(now)]
            if message is None:
                self._full_polls = 0
                return arrived
            if self._is_from_the_car(message):
                arrived.append(to_frame(message, now))
        self._full_polls += 1
        if self._full_polls >= FLOOD_POLLS:
            arrived.append(DiagnosticReport(now, Diagnostic.CAN_LOST, "the bus is flooded"))
        return arrived

    def send(self, frames: Iterable[CanFrame]) -> list[DiagnosticReport]:
        """A frame that cannot go at once is dropped, since a late request is worse than none."""
        diagnostics = []
        for frame in frames:
            if failure := self._send(frame):
                diagnostics.append(DiagnosticReport(frame.time, Diagnostic.SEND_FAILED, failure))
        return diagnostics

    def close(self) -> None:
        self._link.close()

    def _send(self, frame: CanFrame) -> str | None:
        if not self._may_send:
            return "the port is open for listening only"
        if (bus := self._link.device) is None:
            return "the adapter is lost"
        try:
            bus.send(to_message(frame), SEND_TIMEOUT)
        except Exception as error:  # each driver has its own
            return str(error) or type(error).__name__
        self._sent.append((frame.identifier, frame.data))
        return None

    def _is_from_the_car(self, message: can.Message) -> bool:
        # SocketCAN marks the frames of every local program as sent, so the mark alone is no proof.
        marked = not message.is_rx or self._echoes_unmarked
        if marked and (echo := (message.arbitration_id, bytes(message.data))) in self._sent:
            self._sent.remove(echo)
            return False
        return not (message.is_error_frame or message.is_remote_frame)


def _open(settings: BusSettings, fd: bool) -> can.BusABC:
    options: dict[str, Any] = {"channel": settings.channel, "fd": fd}
    if settings.bitrate:
        options["bitrate"] = settings.bitrate
    if settings.data_bitrate:
        options["data_bitrate"] = settings.data_bitrate
    options |= settings.options
    try:
        if settings.interface != "slcan":
            return can.Bus(interface=settings.interface, ignore_config=True, **options)
        bus = SlcanBus(**options)
        if settings.bitrate and settings.data_bitrate:
            bus.set_bitrate(settings.bitrate, settings.data_bitrate)
    except Exception as error:  # each driver has its own
        cause = getattr(error, "strerror", None) or error.__cause__ or error
        raise InputError(
            f"cannot open CAN channel {settings.channel} ({settings.interface}): "
            f"{cause}; check that the adapter is plugged in, up and not in use"
        ) from None
    return bus
