"""Frames to a candump or BLF log."""

import gzip
from collections.abc import Callable, Iterable
from pathlib import Path

from can import BLFWriter

from runtime.errors import InputError
from runtime.io import outputs
from runtime.io.can.logs.candump import line_of
from runtime.io.can.logs.reading import is_can_log
from runtime.io.can.python_can import to_message
from runtime.io.packets import CanFrame

_EARLIEST_BLF_DATE = 631_152_000  # 1990, as Unix time
# Neither format says who wrote it, so an export cannot be told from a raw capture.
_CAN_LOG = outputs.Kind("a CAN log", is_alike=is_can_log)


def write_frames(path: Path, frames: Iterable[CanFrame]) -> int:
    """Gives their count. The name sets the format, and the file appears whole or not at all."""
    write = next((one for end, one in _WRITERS.items() if path.name.lower().endswith(end)), None)
    if write is None:
        raise InputError(f"{path}: the name of a CAN log must end in {' or '.join(_WRITERS)}")
    with outputs.writing(path, _CAN_LOG) as draft:
        return write(draft, frames)


def _write_candump(path: Path, frames: Iterable[CanFrame]) -> int:
    count = 0
    zipped = path.suffix.lower() == ".gz"  # without a date, so that the same frames give one file
    with gzip.GzipFile(path, "wb", mtime=0) if zipped else path.open("wb") as file:
        for frame in frames:
            file.write(line_of(frame).encode())
            count += 1
    return count


def _write_blf(path: Path, frames: Iterable[CanFrame]) -> int:
    count = 0
    channels: dict[str, int] = {}
    with BLFWriter(path) as writer:
        for frame in frames:
            if not count and frame.time < _EARLIEST_BLF_DATE:
                # The header then holds no date, so the times must be stored whole.
                writer.start_timestamp = 0.0
            message = to_message(frame)
            message.channel = channels.setdefault(frame.bus, len(channels))
            writer.on_message_received(message)
            count += 1
    return count


_WRITERS: dict[str, Callable[[Path, Iterable[CanFrame]], int]] = {
    ".log": _write_candump,
    ".log.gz": _write_candump,
    ".blf": _write_blf,
}
