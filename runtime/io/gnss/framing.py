"""Cut NMEA sentences and UBX NAV-PVT frames out of a stream that holds anything else too."""

import functools
import itertools
import operator
import re

UBX_SYNC = b"\xb5\x62"

# Other UBX messages pass as noise. Trusting their length field would let one false sync
# swallow 64 kB of fixes.
_FRAME = re.compile(
    rb"\$[A-Z][\x20-\x23\x25-\x29\x2b-\x7e]{4,200}(?:\*[0-9A-Fa-f]{2}|(?=[\r\n]))"
    rb"|(?P<pvt>\xb5\x62\x01\x07[\x54\x5c]\x00)"
)
_LONGEST = 205  # bytes that `_FRAME` can match
_UBX_OVERHEAD = 8  # bytes around the payload


class Framer:
    """Gives the same frames wherever the stream is cut, each as soon as its last byte is in."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The frames that `data` completes, damaged ones included."""
        stream, start = self._pending + data, 0
        frames: list[bytes] = []
        while found := _FRAME.search(stream, start):
            end = found.start() + found["pvt"][4] + _UBX_OVERHEAD if found["pvt"] else found.end()
            if end > len(stream):
                self._pending = stream[found.start() :]
                return frames
            frames.append(stream[found.start() : end])
            # A frame that lost bytes has run on into the next one.
            start = end if found["pvt"] and is_intact(frames[-1]) else found.end()
        self._pending = stream[max(start, len(stream) - _LONGEST) :]
        return frames


def is_intact(frame: bytes) -> bool:
    if frame.startswith(UBX_SYNC):
        sums = list(itertools.accumulate(frame[2:-2]))
        return frame[-2:] == bytes([sums[-1] % 256, sum(sums) % 256])
    return frame[-3:].upper() == nmea_checksum(frame[1:-3])


def nmea_checksum(body: bytes) -> bytes:
    """The end of a sentence, for what stands between "$" and "*"."""
    return b"*%02X" % functools.reduce(operator.xor, body, 0)
