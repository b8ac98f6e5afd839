"""Take a SPaT or MAP out of its wrappings. Signatures are skipped, not verified."""

import re
from enum import Enum

from runtime.io.text.text_file import detect_encoding
from runtime.io.v2x.uper import Bits, MalformedError


class Kind(Enum):
    SPAT = "SPaT"
    MAP = "MAP"
    OTHER = "other"


_J2735_KINDS = {18: Kind.MAP, 19: Kind.SPAT}
_ETSI_KINDS = {4: Kind.SPAT, 5: Kind.MAP}
_MOST_LAYERS = 4
_FIRST_BYTES = b"\x00\x01\x02\x03\x07\x0b\x11\x12"  # of the layers that `unwrap` knows
_HEX = re.compile(r"\b(?:0x)?((?:[0-9a-f]{2}){12,}|[0-9a-f]{2}(?: [0-9a-f]{2}){11,})\b", re.I)

_UNSECURED, _SIGNED = 0x80, 0x81  # IEEE 1609.2 content
_GEONET_SECURED = 2
# Bytes of GeoNetworking's extended header: unicast, anycast, broadcast, and scoped broadcast.
_GEONET_HEADERS = {2: 48, 3: 44, 4: 44, 5: 28}


def is_binary(datagram: bytes) -> bool:
    return datagram[:1] in _FIRST_BYTES


def payloads_in(datagram: bytes) -> list[bytes]:
    """The datagram itself, or what it spells in hex, as the text of the RSU 4.1 standard does."""
    if is_binary(datagram):
        return [datagram]
    text = datagram.decode(detect_encoding(datagram), errors="replace")
    return hex_payloads(text) or [datagram]


def hex_payloads(text: str) -> list[bytes]:
    return [bytes.fromhex(digits) for digits in _HEX.findall(text)]


def unwrap(data: bytes) -> tuple[Kind, bytes]:
    """A message's kind and its UPER body. Each layer is known by its first two bytes."""
    for _ in range(_MOST_LAYERS):
        bits = Bits(data)
        match tuple(data[:2]):
            case (0x00, message_id):
                bits.take(16)
                return _J2735_KINDS.get(message_id, Kind.OTHER), bits.octets(bits.length())
            case (0x01 | 0x02, message_id):
                return _ETSI_KINDS.get(message_id, Kind.OTHER), data[6:]
            case (0x03, content) if content >= _UNSECURED:
                data = _secured_payload(bits)
            case (0x03 | 0x0B, _):
                data = _wsmp_payload(bits)
            case (0x07, _):  # BTP: a port near 2,000, and two more bytes
                data = data[4:]
            case (0x11 | 0x12, _):
                data = _geonetworking_payload(bits)
            case _:
                break
    raise MalformedError("not a V2X message")


def _wsmp_payload(bits: Bits) -> bytes:
    """IEEE 1609.3, version 3."""
    if bits.take(8) & 0x08:
        _skip_extensions(bits)
    transport = bits.take(8)
    if transport > 1:
        raise MalformedError("not a V2X message")
    leading_ones = 8 - (bits.take(8) ^ 0xFF).bit_length()
    bits.octets(leading_ones)  # the rest of the service id
    if transport == 1:
        _skip_extensions(bits)
    return bits.octets(bits.length())


def _skip_extensions(bits: Bits) -> None:
    for _ in range(bits.length()):
        bits.take(8)
        bits.octets(bits.length())


def _secured_payload(bits: Bits) -> bytes:
    """IEEE 1609.2, in which signed data holds unsecured data."""
    content = bits.octets(2)[1]
    if content == _SIGNED:
        content = bits.octets(4)[3]  # after the hash algorithm, the payload's flags and a version
    if content != _UNSECURED:
        raise MalformedError("encrypted")
    length = bits.take(8 * bits.take(7)) if bits.take(1) else bits.take(7)
    return bits.octets(length)


def _geonetworking_payload(bits: Bits) -> bytes:
    """ETSI GeoNetworking, and the transport header inside it."""
    if bits.octets(4)[0] & 0x0F == _GEONET_SECURED:
        bits = Bits(_secured_payload(bits))
    header_type = bits.octets(8)[1] >> 4
    if header_type not in _GEONET_HEADERS:
        raise MalformedError("not a V2X message")
    bits.octets(_GEONET_HEADERS[header_type] + 4)
    return bits.rest()
