"""PEAK's trace file, versions 1.0 to 2.1."""

import re
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError
from runtime.io.can.database import FRAME_LENGTHS
from runtime.io.can.logs.source import Entry, Keep, Skipped, lines
from runtime.io.packets import CanFrame

MARK = re.compile(r"^;\$FILEVERSION=|^[ \t]*\d+\) +[\d.]+ +\w+ +\w+ ", re.MULTILINE)

# Number, Offset, Type, Bus, Id, direction, Reserved, Length code or length in bytes, Data.
_COLUMNS = {
    "1.0": "NOILD",
    "1.1": "NOTILD",
    "1.2": "NOBTILD",
    "1.3": "NOBTIRLD",
    "2.0": "NOTIdlD",
    "2.1": "NOTBIdRLD",
}
_CLASSIC_TYPES = ("DT", "Rx", "Tx")
_FD_TYPES = ("FD", "FB", "FE", "BI")
_SKIPPED_TYPES = {"RR": Skipped.REMOTE, "ER": Skipped.ERROR, "Error": Skipped.ERROR}
_STATUS_ID = "FFFFFFFF"
_UNIX_EPOCH = 25_569  # days after 30 December 1899


def read(path: Path, keep: Keep) -> Iterator[Entry]:
    columns, start = _COLUMNS["1.0"], 0.0
    for line in lines(path):
        try:
            if line[:1] not in ("", ";"):
                cells = line.split(maxsplit=len(columns) - 1)
                if _is_wanted(cells, columns, keep):
                    yield _entry(dict(zip(columns, cells, strict=False)), start)
                continue
            key, _, value = line.partition("=")
            if key == ";$FILEVERSION":
                if value not in _COLUMNS:
                    raise InputError(f"{path}: TRC version {value[:9]} is not read; save it as 2.1")
                columns = _COLUMNS[value]
            elif key == ";$COLUMNS":
                columns = value.replace(",", "")
            elif key == ";$STARTTIME":
                start = (float(value) - _UNIX_EPOCH) * 86_400.0
            yield Skipped.OTHER
        except (ValueError, LookupError):
            yield Skipped.DAMAGED


def _is_wanted(cells: list[str], columns: str, keep: Keep) -> bool:
    try:
        return keep(int(cells[columns.index("I")], 16))
    except (ValueError, IndexError):
        return True  # no data frame; `_entry` tells what it is


def _entry(cells: dict[str, str], start: float) -> Entry:
    time, kind = start + float(cells["O"]) / 1000.0, cells.get("T", "DT")
    fd = kind in _FD_TYPES
    if not (fd or kind in _CLASSIC_TYPES) or cells["I"] == _STATUS_ID:
        return _SKIPPED_TYPES.get(kind, Skipped.OTHER)
    if cells.get("D") == "RTR":
        return Skipped.REMOTE
    data = bytes.fromhex(cells.get("D", ""))
    length = int(cells["l"]) if "l" in cells else FRAME_LENGTHS[int(cells["L"])]
    if len(data) != (length if fd else min(length, 8)):
        return Skipped.DAMAGED
    return CanFrame(time, int(cells["I"], 16), data, fd, len(cells["I"]) > 4, cells.get("B", "1"))
