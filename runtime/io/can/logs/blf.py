"""Vector's binary log: objects, packed into zipped containers that are themselves objects."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from runtime.io.can.logs.source import Entry, Keep, Skipped
from runtime.io.packets import CanFrame
from runtime.io.text.unzipping import CHUNK, chunks, first_bytes, warn_truncated

MARK = b"LOGG"
MAX_OBJECT = 16_000_000  # bytes; containers hold 128 kB

_SIGNATURE = b"LOBJ"
_START_DATE = struct.Struct("<40x2H2x5H")  # year, month, day, hour, minute, second, millisecond
_OBJECT = struct.Struct("<4xH2xLL")  # header size, size, type
_STAMP = struct.Struct("<16xL4xQ")  # unit, time
_CONTAINER = struct.Struct("<16xH14x")  # compression
_CLASSIC = struct.Struct("<HBBL")  # bus, flags, length code, id
_FD = struct.Struct("<HBxL5xBB5x")  # bus, flags, id, FD flags, length
_FD_64 = struct.Struct("<BxBxL4xL19xB4x")  # bus, length, id, flags, where the data ends

_CONTAINER_TYPE, _FD_TYPE, _FD_64_TYPE = 10, 100, 101
_CLASSIC_TYPES, _ERROR_TYPES = (1, 86), (2, 73, 104)
_TEN_MICROSECONDS = 1
_EXTENDED_FLAG = 1 << 31


def read(path: Path, keep: Keep) -> Iterator[Entry]:
    start = _start_time(first_bytes(path))
    for item in _objects(_unpacked(_objects(chunks(path)), path)):
        try:
            yield _entry(item, start, keep)
        except struct.error:
            yield Skipped.DAMAGED


def _start_time(header: bytes) -> float:
    """Zero if the log has no date."""
    try:
        year, month, day, hour, minute, second, millisecond = _START_DATE.unpack_from(header)
        date = datetime(year, month, day, hour, minute, second, 1000 * millisecond, UTC)
    except (ValueError, struct.error):
        return 0.0
    return date.timestamp()


def _objects(stream: Iterable[bytes]) -> Iterator[bytes]:
    """Found by their signature, which also gets past padding and damage. The last may be cut."""
    buffer = b""
    for chunk in stream:
        buffer, position = buffer + chunk, 0
        while (found := buffer.find(_SIGNATURE, position)) >= 0:
            size = int.from_bytes(buffer[found + 8 : found + 12], "little")
            if found + 12 <= len(buffer) and not _OBJECT.size <= size <= MAX_OBJECT:
                yield b""
                position = found + 1
            elif found + max(size, _OBJECT.size) <= len(buffer):
                position = found + size
                yield buffer[found:position]
            else:
                break
        buffer = buffer[found if found >= 0 else max(position, len(buffer) - 3) :]
    if buffer.startswith(_SIGNATURE):
        yield buffer


def _unpacked(objects: Iterable[bytes], path: Path) -> Iterator[bytes]:
    damaged = False
    for item in objects:
        try:
            _, size, kind = _OBJECT.unpack_from(item)
            damaged |= len(item) < size
            if kind != _CONTAINER_TYPE:
                yield item
            elif _CONTAINER.unpack_from(item) == (0,):
                yield item[_CONTAINER.size :]
            else:
                yield from _unzipped(item[_CONTAINER.size :])
        except (struct.error, zlib.error):
            damaged = True
    if damaged:
        warn_truncated(path)


def _unzipped(data: bytes) -> Iterator[bytes]:
    unzipper = zlib.decompressobj()
    for _ in range(MAX_OBJECT // CHUNK):
        if not (chunk := unzipper.decompress(data, CHUNK)):
            return
        yield chunk
        data = unzipper.unconsumed_tail
    raise zlib.error("the container is too large")


def _entry(item: bytes, start: float, keep: Keep) -> Entry:
    header_size, size, kind = _OBJECT.unpack_from(item)
    if len(item) < size:
        return Skipped.DAMAGED
    if kind in _CLASSIC_TYPES:
        bus, flags, length, identifier = _CLASSIC.unpack_from(item, header_size)
        data = item[header_size + _CLASSIC.size :][: min(length, 8)]
        remote, fd = flags & 0x80, 0
    elif kind == _FD_TYPE:
        bus, flags, identifier, fd_flags, length = _FD.unpack_from(item, header_size)
        data = item[header_size + _FD.size :][:length]
        remote, fd = flags & 0x80, fd_flags & 0x1
    elif kind == _FD_64_TYPE:
        bus, length, identifier, flags, end = _FD_64.unpack_from(item, header_size)
        # Vector's tools read bytes that the object leaves out as zeros.
        data = item[header_size + _FD_64.size : end or size][:length].ljust(length, b"\0")
        remote, fd = flags & 0x10, flags & 0x1000
    else:
        return Skipped.ERROR if kind in _ERROR_TYPES else Skipped.OTHER
    if remote or not keep(identifier & ~_EXTENDED_FLAG):
        return Skipped.REMOTE if remote else Skipped.OTHER
    unit, ticks = _STAMP.unpack_from(item)
    time = start + ticks * (1e-5 if unit == _TEN_MICROSECONDS else 1e-9)
    extended = bool(identifier & _EXTENDED_FLAG)
    return CanFrame(time, identifier & ~_EXTENDED_FLAG, data, bool(fd), extended, str(bus))
