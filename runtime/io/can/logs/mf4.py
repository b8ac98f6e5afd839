"""ASAM MDF 4 with raw CAN frames, through python-can and asammdf."""

import contextlib
import gc
import io
import logging
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from can import MF4Reader

from runtime.errors import InputError
from runtime.extras import require_extra
from runtime.io.can import late_mf4
from runtime.io.can.logs.source import Entry, Keep, Skipped, chunks, warn_truncated
from runtime.io.can.python_can import to_frame

MARKS = (b"MDF     ", b"UnFinMF ")
MAX_BYTES = 4_000_000_000  # unzipped


def read(path: Path, keep: Keep) -> Iterator[Entry]:
    require_extra("mf4", f"reading {path}")
    # asammdf needs a plain file, and judges it by its name.
    with tempfile.TemporaryDirectory(prefix="ecodrive-") as folder:
        copy = Path(folder, "log.mf4")
        with copy.open("wb") as file:
            for chunk in chunks(path):
                file.write(chunk)
                if file.tell() > MAX_BYTES:
                    raise InputError(f"{path}: larger than the limit of {MAX_BYTES / 1e9:g} GB")
        with _open(copy, path) as reader:
            yield from _entries(reader, keep, path)


def _open(copy: Path, path: Path) -> MF4Reader:
    """On a damaged file, asammdf logs, prints, raises any type, and fails again when collected."""
    late_mf4.load()
    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        with contextlib.suppress(Exception), contextlib.redirect_stdout(io.StringIO()):
            return MF4Reader(copy)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"{path}: is not MDF 4, or has lost the blocks that describe its data")


def _entries(reader: MF4Reader, keep: Keep, path: Path) -> Iterator[Entry]:
    try:
        for message in reader:
            if message.is_error_frame or message.is_remote_frame:
                yield Skipped.ERROR if message.is_error_frame else Skipped.REMOTE
            elif keep(message.arbitration_id):
                yield to_frame(message, message.timestamp, str(message.channel))
    except Exception:  # damaged records can raise nearly any type
        warn_truncated(path)
