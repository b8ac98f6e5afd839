"""A file of a receiver's raw bytes."""

import codecs
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.gnss.framing import Framer, is_intact
from runtime.io.gnss.reports import DAY, PositionReport
from runtime.io.packets import GnssBytes
from runtime.io.text.unzipping import chunks, first_bytes
from runtime.model.samples import Fix

_CHUNKS_SEARCHED = 64  # up to 4 MB
_SENTENCE = re.compile(rb"\$[A-Z]{2}(GGA|RMC|GLL|GNS),")
_ROLLOVER = 1024 * 7 * DAY  # s by which a receiver with old firmware is behind, once or more


def is_gnss_capture(start: bytes) -> bool:
    """Whether a file that begins with `start` holds NMEA or UBX."""
    return any(map(is_intact, Framer().feed(start)))


def holds_gnss(path: Path) -> bool:
    """A longer look, for a capture that begins with much else, or whose checksums all fail."""
    frames = Framer().feed(b"".join(itertools.islice(_bytes(path), _CHUNKS_SEARCHED)))
    return any(is_intact(frame) or _SENTENCE.match(frame) for frame in frames)


def read_fixes(path: Path, decoder: GnssDecoder) -> Iterator[Fix]:
    """Every fix, with no time of arrival. `decoder` is left with the counts."""
    for chunk in _bytes(path):
        yield from decoder.decode(GnssBytes(0.0, chunk))


def read_capture(path: Path, near: float = 0.0) -> Iterator[GnssBytes]:
    """The usable messages, each at its own Unix time, which is made never to decrease.

    A capture without a date is put within half a day of `near`, which also shows a missed rollover.
    """
    time = latest = _first_time(path, near)
    decoder = GnssDecoder()
    for frame in _frames(path):
        if report := decoder.read(frame):
            time = _nearest(report.utc_of_day, time)
            latest = max(latest, time)
            yield GnssBytes(latest, frame)


def _first_time(path: Path, near: float) -> float:
    first = None
    for report in map(GnssDecoder().read, _frames(path)):
        if isinstance(report, PositionReport):
            first = first or report
            if report.midnight is not None:
                dated = report.midnight + report.utc_of_day
                near = dated + _ROLLOVER * max(round((near - dated) / _ROLLOVER), 0)
                break
    if first is None:
        raise InputError(f'{path}: holds no usable GNSS fix; "ecodrive inspect" tells why')
    return _nearest(first.utc_of_day, near)


def _nearest(utc_of_day: float, near: float) -> float:
    return math.floor((near - utc_of_day) / DAY + 0.5) * DAY + utc_of_day


def _frames(path: Path) -> Iterator[bytes]:
    framer = Framer()
    for chunk in _bytes(path):
        yield from framer.feed(chunk)


def _bytes(path: Path) -> Iterator[bytes]:
    """PowerShell saves what it redirects as UTF-16."""
    wide = first_bytes(path, 2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return (chunk.replace(b"\0", b"") if wide else chunk for chunk in chunks(path))
