"""ISO 15765-2 on classic CAN, as far as a diagnostic poll needs it."""

SINGLE, FIRST, CONSECUTIVE, FLOW_CONTROL = range(4)  # the high nibble of a frame's first byte
CLEAR_TO_SEND = bytes([FLOW_CONTROL << 4]).ljust(8, b"\0")  # all the rest, without a pause


def split(payload: bytes) -> list[bytes]:
    """The data of the frames that carry `payload`."""
    if len(payload) < 8:
        pieces = [bytes([len(payload)]) + payload]
    else:
        pieces = [(FIRST << 12 | len(payload)).to_bytes(2) + payload[:6]]
        for number, start in enumerate(range(6, len(payload), 7), start=1):
            pieces.append(bytes([CONSECUTIVE << 4 | number % 16]) + payload[start : start + 7])
    return [piece.ljust(8, b"\0") for piece in pieces]


class Joiner:
    """Puts one sender's payloads together. One with a piece missing is dropped."""

    def __init__(self) -> None:
        self._payload = b""
        self._length = 0  # of the payload under way; 0 if there is none
        self._next_number = 0

    def add(self, data: bytes) -> bytes | None:
        """The payload that this frame completes, if any."""
        if len(data) < 2:
            return None
        kind, low = divmod(data[0], 16)
        if kind == SINGLE:
            self._payload, self._length = data[1:], low
        elif kind == FIRST:
            self._payload, self._length, self._next_number = data[2:], low << 8 | data[1], 1
        elif kind == CONSECUTIVE and self._length and low == self._next_number % 16:
            self._payload += data[1:]
            self._next_number += 1
        else:
            self._length = 0
        if 0 < self._length <= len(self._payload):
            length, self._length = self._length, 0
            return self._payload[:length]
        if len(data) < 8:  # only the last piece may be short
            self._length = 0
        return None
