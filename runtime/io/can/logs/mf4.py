"""ASAM MDF 4 with raw CAN frames, through python-can and asammdf."""

import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError
from runtime.extras import require_extra
from runtime.io.can.logs.source import Entry, Skipped, chunks, warn_truncated
from runtime.io.can.python_can import to_frame

MARKS = (b"MDF     ", b"UnFinMF ")
MAX_BYTES = 4_000_000_000  # unzipped


def read(path: Path) -> Iterator[Entry]:
    require_extra("mf4", f"reading {path}")
    # asammdf seeks, and finishes in place a file that its logger never closed: give it a copy.
    with tempfile.TemporaryDirectory(prefix="ecodrive-") as folder:
        copy = Path(folder, "log.mf4")
        with copy.open("wb") as file:
            for chunk in chunks(path):
                file.write(chunk)
                if file.tell() > MAX_BYTES:
                    raise InputError(f"{path}: larger than the limit of {MAX_BYTES / 1e9:g} GB")
        yield from _entries(copy, path)


def _entries(copy: Path, path: Path) -> Iterator[Entry]:
    from can import MF4Reader

    logging.getLogger("asammdf").setLevel(logging.CRITICAL)  # it logs what it then raises
    began = False
    try:
        with MF4Reader(copy) as reader:
            for message in reader:
                began = True
                if message.is_error_frame or message.is_remote_frame:
                    yield Skipped.ERROR if message.is_error_frame else Skipped.REMOTE
                else:
                    yield to_frame(message, message.timestamp, str(message.channel))
    except Exception as error:  # a damaged file can raise nearly any type
        if not began:
            cause = "is truncated, damaged, or not a raw CAN log in MDF 4"
            raise InputError(f"{path}: {cause} ({type(error).__name__})") from None
        warn_truncated(path)
