"""A message's counter and checksum: set by its sender, and checked by its receiver."""

import math
from dataclasses import dataclass

from runtime.io.can.checksums import KINDS, Kind, crc
from runtime.io.can.database import Database
from runtime.io.can.profile import CrcTable, ProtectionTable
from runtime.io.can.signals import Message, Signal
from runtime.io.packets import CanFrame
from runtime.io.text.toml_file import suggestion

_SILENCE = 0.5  # s without a frame, after which a counter may be anywhere


@dataclass(frozen=True, slots=True)
class Counter:
    signal: Signal
    period: int  # it counts from 0 to one less


@dataclass(frozen=True, slots=True)
class DataId:
    """Bytes that a CRC covers, but that are never sent. The counter chooses among several."""

    values: tuple[bytes, ...]
    first: bool
    counter: Counter | None

    def joined_to(self, rest: bytes, data: bytes | bytearray) -> bytes:
        count = self.counter.signal.bits(data) if self.counter else 0
        value = self.values[count % len(self.values)]
        return value + rest if self.first else rest + value


@dataclass(frozen=True, slots=True)
class Checksum:
    signal: Signal
    kind: Kind
    data_id: DataId | None = None

    def of(self, data: bytes | bytearray) -> int:
        signal = self.signal
        if signal.width % 8:
            cleared = bytearray(data)
            signal.write_bits(cleared, 0)
            rest = bytes(cleared)
        else:
            rest = bytes(data[: signal.span.start] + data[signal.span.stop :])
        if self.data_id:
            rest = self.data_id.joined_to(rest, data)
        return self.kind.compute(signal.message.identifier, rest)


@dataclass(frozen=True, slots=True)
class Protection:
    counter: Counter | None = None
    checksum: Checksum | None = None

    @property
    def signals(self) -> list[Signal]:
        return [part.signal for part in (self.counter, self.checksum) if part]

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
            counter.signal.write_bits(data, self.count % counter.period)
        if checksum:
            checksum.signal.write_bits(data, checksum.of(data))
        self.count += 1
        return CanFrame(time, message.identifier, bytes(data), message.fd, message.extended)


class CounterWatch:
    """Tells a new frame from a repeated or an older one.

    Frames may go missing, and gateways and loggers pass on only some, so any step forward is good.
    """

    def __init__(self, counter: Counter | None) -> None:
        self._counter = counter
        self._seen = self._accepted = -1  # the latest counts; -1 before the first frame
        self._seen_at = -math.inf

    def advances(self, frame: CanFrame) -> bool:
        if self._counter is None:
            return True
        count, period = self._counter.signal.bits(frame.data), self._counter.period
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
        for name in database.expanded(table.messages):
            message = database.message(name)
            if message in found:
                raise ValueError(f"{name} is listed twice")
            counter = checksum = None
            if table.counter:
                counter = _counter(database.signal(f"{name}.{table.counter}"), table.counter_max)
            if table.checksum:
                signal = database.signal(f"{name}.{table.checksum}")
                checksum = (
                    _crc(signal, table.crc, counter)
                    if table.crc
                    else _named(signal, table.kind or "")
                )
            found[message] = Protection(counter, checksum)
    return found


def _counter(signal: Signal, highest: int | None) -> Counter:
    if highest is not None and highest >> signal.width:
        raise ValueError(f"{signal.name} has {signal.width} bits, and cannot count to {highest}")
    return Counter(signal, 1 << signal.width if highest is None else highest + 1)


def _named(signal: Signal, kind_name: str) -> Checksum:
    if kind_name not in KINDS:
        raise ValueError(f'there is no kind "{kind_name}"; {suggestion(kind_name, KINDS)}')
    kind = KINDS[kind_name]
    if signal.width != kind.width or signal.shift % min(kind.width, 8):
        name = f"{signal.message.name}.{signal.name}"
        raise ValueError(
            f'a "{kind_name}" checksum fills {kind.width} aligned bits; {name} does not'
        )
    return Checksum(signal, kind)


def _crc(signal: Signal, table: CrcTable, counter: Counter | None) -> Checksum:
    name = f"{signal.message.name}.{signal.name}"
    if signal.width % 8 or signal.shift % 8:
        raise ValueError(f"a CRC fills whole bytes; {name} does not")
    if max(table.polynomial, table.start, table.final_xor) >> signal.width:
        raise ValueError(
            f"{name} has {signal.width} bits, and so must the CRC's parameters; "
            "leave out the polynomial's top bit"
        )
    if counter and table.data_ids and len(table.data_ids) != counter.period:
        raise ValueError(f'"data_ids" needs {counter.period} values, one for each count')
    kind = crc(signal.width, table.polynomial, table.start, table.final_xor, table.reflected)
    numbers = table.data_ids if table.data_id is None else (table.data_id,)
    values = tuple(number.to_bytes(table.data_id_bytes, "little") for number in numbers)
    return Checksum(signal, kind, DataId(values, table.data_id_first, counter) if values else None)
