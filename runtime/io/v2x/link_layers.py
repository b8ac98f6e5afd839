"""From a captured frame down to what a V2X socket would have received."""

# A pcap link type, where its frames name their protocol, and where their payload starts.
_HEADERS = {1: (12, 14), 113: (14, 16), 276: (0, 20)}  # Ethernet, and Linux's two "any" forms
_IP_STARTS = {0: 4, 108: 4, 12: 0, 101: 0, 228: 0, 229: 0}  # loopback, and raw IP
_WIRELESS = (105, 127)  # IEEE 802.11, without and with a radiotap header
LINK_TYPES = frozenset([*_HEADERS, *_IP_STARTS, *_WIRELESS])

_V2X_PROTOCOLS = (b"\x88\xdc", b"\x89\x47")  # WSMP and GeoNetworking
_IP_PROTOCOLS = (b"\x08\x00", b"\x86\xdd")
_VLAN = b"\x81\x00"
_SNAP = b"\xaa\xaa\x03\x00\x00\x00"
_UDP = 17


def payload_of(frame: bytes, link_type: int) -> bytes:
    """Empty for a frame that is neither V2X nor UDP."""
    if link_type in _IP_STARTS:
        return _udp_payload(frame[_IP_STARTS[link_type] :])
    if link_type in _WIRELESS:
        frame = frame.partition(_SNAP)[2]
    protocol_at, payload_at = _HEADERS.get(link_type, (0, 2))
    protocol, payload = frame[protocol_at : protocol_at + 2], frame[payload_at:]
    if protocol == _VLAN:
        protocol, payload = payload[2:4], payload[4:]
    if protocol in _IP_PROTOCOLS:
        return _udp_payload(payload)
    return payload if protocol in _V2X_PROTOCOLS else b""


def _udp_payload(packet: bytes) -> bytes:
    if len(packet) < 28:
        return b""
    if packet[0] >> 4 == 6:
        protocol, datagram = packet[6], packet[40:]
    elif int.from_bytes(packet[6:8]) & 0x1FFF:  # a later fragment, which has no UDP header
        return b""
    else:
        protocol, datagram = packet[9], packet[4 * (packet[0] & 0x0F) :]
    return datagram[8 : int.from_bytes(datagram[4:6])] if protocol == _UDP else b""
