"""A reader of ASN.1 unaligned PER, built from pycrate's definition of a type.

pycrate's own decoder is several times slower, keeps state, and refuses the out-of-range values
that real units send. This one can run in the 50 Hz loop, and covers only what SPaT and MAP use.
Values come in pycrate's forms: a dict for a sequence, and (name, value) for a choice.
"""

from collections.abc import Callable
from typing import Any


class MalformedError(Exception):
    """A message that cannot be read. Its text is the reason, in a few fixed words."""


class Bits:
    """Bytes, read from the front a few bits at a time."""

    def __init__(self, data: bytes) -> None:
        self._bits = int.from_bytes(data)
        self._left = 8 * len(data)

    def take(self, count: int) -> int:
        self._left = left = self._left - count
        if left < 0:
            raise MalformedError("cut short")
        value = self._bits >> left
        self._bits ^= value << left
        return value

    def length(self) -> int:
        """A count in one byte, or in two if the first bit is set."""
        return self.take(15) if self.take(1) else self.take(7)

    def octets(self, count: int) -> bytes:
        return self.take(8 * count).to_bytes(count)

    def rest(self) -> bytes:
        return self.octets(self._left // 8)


Reader = Callable[[Bits], Any]


def reader_for(definition: Any) -> Reader:
    return _BUILDERS[definition.TYPE](definition)


def _whole_number(constraint: Any) -> Callable[[Bits], int]:
    lowest: int = constraint.lb
    width = (constraint.ub - lowest).bit_length()
    if constraint.ext is None:
        return lambda bits: lowest + bits.take(width)
    return lambda bits: bits.length() if bits.take(1) else lowest + bits.take(width)


def _sequence(definition: Any) -> Reader:
    optional = list(reversed(definition._root_opt))
    parts = [
        (name, 1 << optional.index(name) if name in optional else 0, reader_for(part))
        for name, part in definition._cont.items()
        if name in definition._root
    ]
    extended = 1 << len(optional)
    flag_count = len(optional) + (definition._ext is not None)

    def read(bits: Bits) -> dict[str, Any]:
        flags = bits.take(flag_count)
        value = {name: part(bits) for name, flag, part in parts if flags & flag == flag}
        if flags & extended:
            for _ in range(bits.take(_small_number(bits) + 1).bit_count()):
                _open_type(bits)
        return value

    return read


def _sequence_of(definition: Any) -> Reader:
    count, item = _whole_number(definition._const_sz), reader_for(definition._cont)
    return lambda bits: [item(bits) for _ in range(count(bits))]


def _enumerated(definition: Any) -> Reader:
    """Gives None for a name from a later edition."""
    names, extensible = list(definition._root), definition._ext is not None
    width = (len(names) - 1).bit_length()

    def read(bits: Bits) -> Any:
        if extensible and bits.take(1):
            _small_number(bits)
            return None
        index = bits.take(width)
        if index >= len(names):
            raise MalformedError("an undefined value")
        return names[index]

    return read


def _choice(definition: Any) -> Reader:
    chosen = _enumerated(definition)
    options = {name: reader_for(definition._cont[name]) for name in definition._root}
    return lambda bits: (name := chosen(bits), options.get(name, _open_type)(bits))


def _bit_string(definition: Any) -> Reader:
    size = _whole_number(definition._const_sz)
    return lambda bits: (bits.take(count := size(bits)), count)


def _text(definition: Any) -> Reader:
    size = _whole_number(definition._const_sz)
    return lambda bits: bytes(bits.take(7) for _ in range(size(bits))).decode()


def _open_type(bits: Bits) -> bytes:
    return bits.octets(bits.length())


def _small_number(bits: Bits) -> int:
    if bits.take(1):
        raise MalformedError("an undefined value")
    return bits.take(6)


_BUILDERS: dict[str, Callable[[Any], Reader]] = {
    "BIT STRING": _bit_string,
    "BOOLEAN": lambda _: lambda bits: bool(bits.take(1)),
    "CHOICE": _choice,
    "ENUMERATED": _enumerated,
    "IA5String": _text,
    "INTEGER": lambda definition: _whole_number(definition._const_val),
    "OPEN_TYPE": lambda _: _open_type,
    "SEQUENCE": _sequence,
    "SEQUENCE OF": _sequence_of,
}
