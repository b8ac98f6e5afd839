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


def _j1850_remainder(byte: int) -> int:
    for _ in range(8):
        byte = byte << 1 ^ (0x11D if byte & 0x80 else 0)
    return byte


_J1850_REMAINDERS = tuple(map(_j1850_remainder, range(256)))


def _crc8_j1850(identifier: int, rest: bytes) -> int:
    crc = 0xFF
    for byte in rest:
        crc = _J1850_REMAINDERS[crc ^ byte]
    return crc ^ 0xFF


def _hyundai_fd(identifier: int, rest: bytes) -> int:
    data_id = (0xF800 + identifier) & 0xFFFF
    return binascii.crc_hqx(rest + data_id.to_bytes(2, "little"), 0xFFFF)


KINDS = {
    "sum": Kind(8, _sum),
    "sum-with-id": Kind(8, _sum_with_id),
    "toyota": Kind(8, _toyota),
    "xor": Kind(8, _xor),
    "honda": Kind(4, _honda),
    "crc8-j1850": Kind(8, _crc8_j1850),
    "hyundai-fd": Kind(16, _hyundai_fd),
}
