"""The car's side of the bus, for any car: all that it knows comes from the vehicle profile."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

from hil.wires.can_battery import BatteryController
from hil.wires.can_values import Values, values_of
from runtime.io.can.protection import CounterWatch, Protection, Sender
from runtime.io.can.request import RequestEncoder
from runtime.io.can.request_layout import RequestLayout, State
from runtime.io.can.signals import Message, Signal
from runtime.io.can.vehicle import Vehicle
from runtime.io.packets import CanFrame
from runtime.model.samples import BatteryPower, Request, Sample, WheelSpeed


class CarBus:
    def __init__(self, vehicle: Vehicle) -> None:
        self.corrupt_checksums = False
        self.stuck_counters = False
        self.second_sender = False
        self.rejected_requests = 0
        self._inputs = {source.gives: source for source in vehicle.inputs.values()}
        self._units = {
            message: _ControlUnit(message, vehicle.protection.get(message, Protection()))
            for message in vehicle.messages
        }
        self._request = vehicle.request
        self._request_counter = CounterWatch(
            self._request.protection.counter if self._request else None
        )
        self._stock_cruise = RequestEncoder(vehicle) if vehicle.can_send else None
        self._battery = BatteryController(vehicle.profile.battery_poll)
        self._speed = 0.0  # m/s
        self._stored: dict[type, Values] = {}

    def encode(self, samples: Iterable[Sample]) -> list[CanFrame]:
        """A frame for each message that the samples of each instant touch.

        Samples that the profile does not map are left out.
        """
        frames = []
        for time, together in itertools.groupby(samples, key=lambda sample: sample.time):
            for unit in dict.fromkeys(unit for one in together for unit in self._store(one)):
                frames += unit.frames(time, self.stuck_counters, self.corrupt_checksums)
        if self.second_sender and self._stock_cruise and frames:
            frames.append(self._stock_cruise.encode(Request(), frames[-1].time))
        return frames

    def read_request(self, frame: CanFrame) -> Request | None:
        """None for any other message, and for a request that the car would refuse."""
        layout = self._request
        if layout is None:
            return None
        message, data = layout.message, frame.data
        if (frame.identifier, frame.extended) != (message.identifier, message.extended):
            return None
        sound = len(data) == message.length and layout.protection.is_intact(data)
        request = (
            _request_in(data, layout) if sound and self._request_counter.advances(frame) else None
        )
        self.rejected_requests += request is None
        return request

    def answer(self, frame: CanFrame) -> list[CanFrame]:
        """The car's reply to a frame of the battery poll; nothing to any other."""
        return self._battery.answer(frame)

    def _store(self, sample: Sample) -> list["_ControlUnit"]:
        if isinstance(sample, WheelSpeed):
            self._speed = sample.speed
        elif isinstance(sample, BatteryPower):
            self._battery.power = sample.power
        source = self._inputs.get(type(sample))
        if source is None:
            return []
        values, before = values_of(sample, source, self._speed), self._stored.get(source.gives)
        if values != before:
            self._stored[source.gives] = values
            for signal, value in values.items():
                self._units[signal.message].store(signal, value)
        return [self._units[signal.message] for signal in values]


class _ControlUnit:
    """Sends one message, with the latest value of each of its signals."""

    def __init__(self, message: Message, protection: Protection) -> None:
        self._sender = Sender(message, protection)
        self._checksum = protection.checksum
        self._common = bytearray(message.length)
        self._multiplexed: dict[Signal, float] = {}

    def store(self, signal: Signal, value: float) -> None:
        if signal.selector:
            self._multiplexed[signal] = value
        else:
            signal.write(self._common, value)

    def frames(self, time: float, stuck: bool, corrupt: bool) -> list[CanFrame]:
        frames = []
        for data in self._pages():
            self._sender.count -= stuck
            frame = self._sender.seal(data, time)
            if corrupt and self._checksum:
                self._checksum.signal.write_bits(data, ~self._checksum.signal.bits(data))
                frame = replace(frame, data=bytes(data))
            frames.append(frame)
        return frames

    def _pages(self) -> list[bytearray]:
        pages: dict[bytes, bytearray] = {}
        for signal, value in self._multiplexed.items():
            data, selected = self._common.copy(), signal
            while selected.selector:
                selected.selector.write_bits(data, selected.pages[0])
                selected = selected.selector
            signal.write(pages.setdefault(bytes(data), data), value)
        return list(pages.values()) or [self._common]


def _request_in(data: bytes, layout: RequestLayout) -> Request | None:
    fixed = bytearray(data)
    for signal in layout.varying:
        signal.write_bits(fixed, 0)
    state = next((state for state, known in layout.templates.items() if known == fixed), None)
    if state is None:
        return None
    return Request(
        # Scale and offset leave a rounding error, and neutral must read as exactly zero.
        acceleration=round(next(iter(layout.limits)).read(data), 9),
        active=state is not State.OFF,
        overridden=state is State.OVERRIDDEN,
        stop=state is State.STOPPING,
        set_speed=layout.set_speed.read(data) if layout.set_speed else 0.0,
    )
