"""A recording's bytes, whether the file is gzipped or not."""

import gzip
import io
import logging
import zlib
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError

CHUNK = 1 << 16  # bytes
DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile)  # what reading a cut or damaged file raises
GZIP_MARK = b"\x1f\x8b\x08"

logger = logging.getLogger(__name__)


def open_unzipped(path: Path) -> io.BufferedReader | gzip.GzipFile:
    # Telling the format uses up the start of a pipe, and a port would never end.
    if path.is_fifo() or path.is_char_device():
        raise InputError(f"{path}: is a pipe or a device; record it to a file first")
    try:
        with path.open("rb") as file:
            zipped = file.read(len(GZIP_MARK)) == GZIP_MARK
        return gzip.GzipFile(path) if zipped else path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {why_unopened(error)}") from None


def why_unopened(error: OSError) -> str:
    """The system's reason, with the likely slip if the file is not found."""
    name = str(error.filename) if isinstance(error, FileNotFoundError) else ""
    if "\\" in name:
        return f"{error.strerror}; a backslash is no separator here, so write the path with /"
    if name.startswith("~"):
        return f'{error.strerror}; the shell did not know "{Path(name).parts[0]}", or it was quoted'
    return str(error.strerror)


def first_bytes(path: Path, count: int = CHUNK) -> bytes:
    """Enough of the start to tell the format by."""
    start = b""
    with open_unzipped(path) as file:
        try:
            while len(start) < count and (chunk := file.read1(count - len(start))):
                start += chunk
        except DAMAGE:
            if not start:
                raise InputError(f"{path}: is a damaged gzip file") from None
    if not start:
        raise InputError(f"{path}: is empty")
    return start


def chunks(path: Path) -> Iterator[bytes]:
    """The file, as far as it can be read."""
    with open_unzipped(path) as file:
        try:
            while chunk := file.read1(CHUNK):
                yield chunk
        except DAMAGE:
            warn_truncated(path)


def warn_truncated(path: Path) -> None:
    logger.warning("%s: is truncated or damaged; read all that it holds", path)
