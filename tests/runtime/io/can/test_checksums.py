import importlib
import random
from types import SimpleNamespace

import pytest

from runtime.io.can.checksums import KINDS


def test_checksums_give_their_known_check_values():
    assert KINDS["crc8-j1850"].compute(0, b"123456789") == 0x4B
    assert KINDS["sum"].compute(0x123, b"\xf0\x20\x01") == 0x11


@pytest.mark.parametrize(
    ("kind", "module", "function", "place"),
    [
        ("toyota", "toyota.toyotacan", "toyota_checksum", slice(7, 8)),
        ("sum-with-id", "subaru.subarucan", "subaru_checksum", slice(0, 1)),
        ("xor", "volkswagen.mqbcan", "xor_checksum", slice(0, 1)),
        ("honda", "honda.hondacan", "honda_checksum", slice(0, 0)),
        ("crc8-j1850", "chrysler.chryslercan", "chrysler_checksum", slice(7, 8)),
        ("hyundai-fd", "hyundai.hyundaicanfd", "hkg_can_fd_checksum", slice(0, 2)),
    ],
)
def test_checksums_agree_with_opendbc(kind, module, function, place):
    pytest.importorskip("opendbc")
    theirs = getattr(importlib.import_module(f"opendbc.car.{module}"), function)
    chance = random.Random(kind)
    for _ in range(50):
        identifier = chance.randrange(0x800 if kind == "hyundai-fd" else 0x1000)
        data = bytearray(chance.randbytes(8))
        data[7] &= 0xF0
        rest = bytes(data[: place.start] + data[place.stop :])
        expected = theirs(identifier, SimpleNamespace(start_bit=8 * place.start), data)
        assert KINDS[kind].compute(identifier, rest) == expected
