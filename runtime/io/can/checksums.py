"""The checksums of common cars.

Each takes a frame's id and the rest of its data: without the checksum's bytes, or, where it is
less than a byte, with its bits cleared.
"""

import binascii
import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Kind:
    width: int  # bits
    compute: Callable[[int, bytes], int]


def _sum(identifier: int, rest: bytes) -> int:
    return sum(rest) & 0xFF


def _sum_with_id(identifier: int, rest: bytes) -> int:
    return sum(identifier.to_bytes(4) + rest) & 0xFF


def _toyota(identifier: int, rest: bytes) -> int:
    frame_length = len(rest) + 1
    return (_sum_with_id(identifier, rest) + frame_length) & 0xFF


def _xor(identifier: int, rest: bytes) -> int:
    return functools.reduce(operator.xor, rest, 0)


def _honda(identifier: int, rest: bytes) -> int:
    nibbles = sum((byte >> 4) + (byte & 0xF) for byte in identifier.to_bytes(4) + rest)
    return ((11 if identifier > 0x7FF else 8) - nibbles) & 0xF


def crc(width: int, polynomial: int, start: int, final_xor: int, reflected: bool = False) -> Kind:
    """A CRC of 8 bits or more, by the parameters that catalogues list."""
    return Kind(width, _Crc(width, polynomial, start, final_xor, reflected))


class _Crc:
    def __init__(
        self, width: int, polynomial: int, start: int, final_xor: int, reflected: bool
    ) -> None:
        self._width, self._start, self._final_xor = width, start, final_xor
        self._reflected, self._mask = reflected, (1 << width) - 1
        self._remainders = [self._remainder(byte, polynomial) for byte in range(256)]

    def __call__(self, identifier: int, rest: bytes) -> int:
        value, shift = self._start, self._width - 8
        for byte in rest.translate(_MIRRORED_BYTES) if self._reflected else rest:
            value = (value << 8 & self._mask) ^ self._remainders[value >> shift ^ byte]
        return (_mirrored(value, self._width) if self._reflected else value) ^ self._final_xor

    def _remainder(self, byte: int, polynomial: int) -> int:
        value = byte << self._width - 8
        for _ in range(8):
            value = (value << 1 & self._mask) ^ (polynomial if value >> self._width - 1 else 0)
        return value


def _mirrored(value: int, width: int) -> int:
    return int(f"{value:0{width}b}"[::-1], 2)


_MIRRORED_BYTES = bytes(_mirrored(byte, 8) for byte in range(256))


def _hyundai_fd(identifier: int, rest: bytes) -> int:
    data_id = (0xF800 + identifier) & 0xFFFF
    return binascii.crc_hqx(rest + data_id.to_bytes(2, "little"), 0xFFFF)


KINDS = {
    "sum": Kind(8, _sum),
    "sum-with-id": Kind(8, _sum_with_id),
    "toyota": Kind(8, _toyota),
    "xor": Kind(8, _xor),
    "honda": Kind(4, _honda),
    "crc8-j1850": crc(8, 0x1D, start=0xFF, final_xor=0xFF),
    "hyundai-fd": Kind(16, _hyundai_fd),
}
