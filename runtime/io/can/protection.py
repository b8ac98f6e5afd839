"""A message's counter and checksum: set by its sender, and checked by its receiver."""

import math
from dataclasses import dataclass

from runtime.io.can.checksums import KINDS, Kind
from runtime.io.can.database import Database
from runtime.io.can.profile import ProtectionTable
from runtime.io.can.signals import Message, Signal
from runtime.io.packets import CanFrame
from runtime.io.text.toml_file import suggestion

_SILENCE = 0.5  # s without a frame, after which a counter may be anywhere


@dataclass(frozen=True, slots=True)
class Checksum:
    signal: Signal
    kind: Kind

    def of(self, data: bytes | bytearray) -> int:
        signal = self.signal
        if signal.width % 8:
            rest = bytearray(data)
            signal.write_bits(rest, 0)
            return self.kind.compute(signal.message.identifier, bytes(rest))
        outside = data[: signal.span.start] + data[signal.span.stop :]
        return self.kind.compute(signal.message.identifier, bytes(outside))


@dataclass(frozen=True, slots=True)
class Protection:
    counter: Signal | None = None
    checksum: Checksum | None = None

    @property
    def signals(self) -> list[Signal]:
        return [one for one in (self.counter, self.checksum and self.checksum.signal) if one]

    def is_intact(self, data: bytes) -> bool:
        checksum = self.checksum
        return checksum is None or checksum.signal.bits(data) == checksum.of(data)


class Sender:
    """Turns one message's payloads into frames that count up and carry their checksum."""

    def __init__(self, message: Message, protection: Protection) -> None:
        self._message = message
        self._protection = protection
        self.count = 0  # of the next frame

    def seal(self, data: bytearray, time: float) -> CanFrame:
        message, counter, checksum = (
            self._message,
            self._protection.counter,
            self._protection.checksum,
        )
        if counter:
            counter.write_bits(data, self.count)
        if checksum:
            checksum.signal.write_bits(data, checksum.of(data))
        self.count += 1
        return CanFrame(time, message.identifier, bytes(data), message.fd, message.extended)


class CounterWatch:
    """Tells a new frame from a repeated or an older one.

    Frames may go missing, and gateways and loggers pass on only some, so any step forward is good.
    """

    def __init__(self, counter: Signal | None) -> None:
        self._counter = counter
        self._seen = self._accepted = -1  # the latest counts; -1 before the first frame
        self._seen_at = -math.inf

    def advances(self, frame: CanFrame) -> bool:
        if self._counter is None:
            return True
        count, period = self._counter.bits(frame.data), 1 << self._counter.width
        may_have_wrapped = frame.time - self._seen_at > _SILENCE
        forward = (count - self._seen) % period <= period // 2 or may_have_wrapped
        is_new = forward and count != self._seen and count != self._accepted
        self._seen, self._seen_at = count, frame.time
        if is_new:
            self._accepted = count
        return is_new


def find_protection(
    tables: tuple[ProtectionTable, ...], database: Database
) -> dict[Message, Protection]:
    found: dict[Message, Protection] = {}
    for table in tables:
        for name in table.messages:
            message = database.message(name)
            if message in found:
                raise ValueError(f"{name} is listed twice")
            counter = database.signal(f"{name}.{table.counter}") if table.counter else None
            checksum = None
            if table.checksum is not None and table.kind is not None:
                checksum = _checksum(database.signal(f"{name}.{table.checksum}"), table.kind)
            found[message] = Protection(counter, checksum)
    return found


def _checksum(signal: Signal, kind_name: str) -> Checksum:
    if kind_name not in KINDS:
        raise ValueError(f'there is no kind "{kind_name}"; {suggestion(kind_name, KINDS)}')
    kind = KINDS[kind_name]
    if signal.width != kind.width or signal.shift % min(kind.width, 8):
        name = f"{signal.message.name}.{signal.name}"
        raise ValueError(
            f'a "{kind_name}" checksum fills {kind.width} aligned bits; {name} does not'
        )
    return Checksum(signal, kind)
