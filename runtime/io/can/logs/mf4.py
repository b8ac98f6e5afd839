"""ASAM MDF 4 with raw CAN frames, through asammdf."""

import contextlib
import gc
import heapq
import io
import logging
import mmap
import struct
import sys
import tempfile
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from runtime.errors import InputError
from runtime.io.can.logs.source import Entry, Keep, Skipped
from runtime.io.extras import require_extra
from runtime.io.packets import CanFrame
from runtime.io.text.unzipping import chunks, warn_truncated

_UNFINALISED = b"UnFinMF "  # the mark of a file that its logger never closed
MARKS = (b"MDF     ", _UNFINALISED)
MAX_BYTES = 4_000_000_000  # unzipped

_BATCH = 20_000  # records
_DATA = "CAN_DataFrame"
_NOT_DATA = {"CAN_ErrorFrame": Skipped.ERROR, "CAN_RemoteFrame": Skipped.REMOTE}
_ID_BITS = 0x1FFFFFFF
_HEADER_BLOCK = 64  # its address
_BLOCK = struct.Struct("<4s12xQ")  # kind, number of links
_CHANNEL_GROUP = struct.Struct("<Q8xH6xII")  # record id, flags, bytes of data and of validity
_VARIABLE_LENGTH = 0x1  # the flag of a group whose records each begin with their length

_Timed = tuple[float, Entry]


def read(path: Path, keep: Keep) -> Iterator[Entry]:
    require_extra("mf4", f"reading {path}")
    # asammdf needs a plain file, and judges it by its name.
    with tempfile.TemporaryDirectory(prefix="ecodrive-") as folder:
        copy = Path(folder, "log.mf4")
        _unzip(path, copy)
        damaged = ends_in_mid_record(copy)
        with _open(copy, path) as log:
            groups = [_entries(log, index, keep) for index in range(len(log.groups))]
            try:
                yield from (entry for _, entry in heapq.merge(*groups, key=itemgetter(0)))
            except Exception:  # damaged records can raise nearly any type
                damaged = True
    if damaged:
        warn_truncated(path)


def _unzip(path: Path, copy: Path) -> None:
    with copy.open("wb") as file:
        for chunk in chunks(path):
            file.write(chunk)
            if file.tell() > MAX_BYTES:
                raise InputError(f"{path}: larger than the limit of {MAX_BYTES / 1e9:g} GB")


def _open(copy: Path, path: Path) -> Any:
    """On a damaged file, asammdf logs, prints, raises any type, and fails again when collected."""
    from asammdf import MDF

    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        with contextlib.suppress(Exception), contextlib.redirect_stdout(io.StringIO()):
            return MDF(copy)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"{path}: is not MDF 4, or has lost the blocks that describe its data")


def _entries(log: Any, index: int, keep: Keep) -> Iterator[_Timed]:
    """Those of one channel group. A logger has a group for each bus and kind of frame."""
    group, start = log.groups[index], log.header.start_time.timestamp()
    kind = next((one.name for one in group.channels if one.name in (_DATA, *_NOT_DATA)), None)
    if kind is None:
        return
    for first in range(0, group.channel_group.cycles_nr, _BATCH):
        batch = log.get(kind, index, record_offset=first, record_count=_BATCH)
        times = batch.timestamps + start
        if kind == _DATA:
            yield from _frames(times, batch.samples, keep)
        else:
            yield from ((time, _NOT_DATA[kind]) for time in times.tolist())


def _frames(times: Any, records: Any, keep: Keep) -> Iterator[_Timed]:
    kept = np.array([keep(number & _ID_BITS) for number in _field(records, "ID")], dtype=bool)
    records = records[kept]
    fields = (_field(records, name) for name in ("ID", "DataLength", "EDL", "IDE", "BusChannel"))
    rows = zip(times[kept].tolist(), records[f"{_DATA}.DataBytes"], *fields, strict=True)
    for time, octets, number, length, fd, extended, bus in rows:
        data = octets.tobytes()[:length]
        # Without fields of their own, the length and the id's upper bits tell these two.
        fd, extended = bool(fd) or length > 8, bool(extended) or number > 0x7FF
        yield time, CanFrame(time, number & _ID_BITS, data, fd, extended, str(bus))


def _field(records: Any, name: str) -> list[int]:
    """Zeros where the logger leaves the field out."""
    if (column := f"{_DATA}.{name}") not in records.dtype.names:
        return [0] * len(records)
    values: list[int] = records[column].astype(np.int64).tolist()
    return values


def ends_in_mid_record(path: Path) -> bool:
    """Whether a file that was never closed was cut. asammdf drops half a record in silence."""
    """Such a logger appends the records of all its channel groups to one last data block."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        try:
            return data[:8] == _UNFINALISED and _end_of_records(data) != len(data)
        except (struct.error, LookupError, ValueError, OverflowError):
            return True


def _end_of_records(data: mmap.mmap) -> int:
    _, (data_group, *_), _ = _block(data, _HEADER_BLOCK)
    _, (next_group, channel_group, records, *_), body = _block(data, data_group)
    kind, _, position = _block(data, records)
    id_size = data[body]
    if next_group or kind != b"##DT" or not id_size:
        return len(data)  # another layout, of which nothing can be told
    sizes = _record_sizes(data, channel_group)
    while position < len(data):
        size = sizes[int.from_bytes(data[position : position + id_size], "little")]
        position += id_size
        if size is None:
            size = 4 + int.from_bytes(data[position : position + 4], "little")
        position += size
    return position


def _record_sizes(data: mmap.mmap, address: int) -> dict[int, int | None]:
    """In bytes, by record id; None where each record states its own."""
    sizes: dict[int, int | None] = {}
    while address:
        _, (address, *_), body = _block(data, address)
        record_id, flags, size, validity = _CHANNEL_GROUP.unpack_from(data, body)
        if record_id in sizes:  # damage has bent the chain into a loop
            break
        sizes[record_id] = None if flags & _VARIABLE_LENGTH else size + validity
    return sizes


def _block(data: mmap.mmap, address: int) -> tuple[bytes, tuple[int, ...], int]:
    """Its kind, its links, and the address of its body."""
    kind, count = _BLOCK.unpack_from(data, address)
    links = struct.unpack_from(f"<{count}Q", data, address + _BLOCK.size)
    return kind, links, address + _BLOCK.size + 8 * count
