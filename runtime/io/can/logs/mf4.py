"""ASAM MDF 4 with raw CAN frames, through asammdf."""

import contextlib
import gc
import heapq
import io
import logging
import sys
import tempfile
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from runtime.errors import InputError
from runtime.extras import require_extra
from runtime.io.can.logs.mf4_ending import UNFINALISED, ends_in_mid_record
from runtime.io.can.logs.source import Entry, Keep, Skipped
from runtime.io.packets import CanFrame
from runtime.io.unzipping import chunks, warn_truncated

MARKS = (b"MDF     ", UNFINALISED)
MAX_BYTES = 4_000_000_000  # unzipped

_BATCH = 20_000  # records
_DATA = "CAN_DataFrame"
_NOT_DATA = {"CAN_ErrorFrame": Skipped.ERROR, "CAN_RemoteFrame": Skipped.REMOTE}
_ID_BITS = 0x1FFFFFFF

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
