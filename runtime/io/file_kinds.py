"""What a file holds, judged by its first bytes and never by its name."""

from enum import Enum, auto
from pathlib import Path

from runtime.errors import InputError
from runtime.io.gnss.capture import is_gnss_capture
from runtime.io.text import detect_encoding

_START = 65_536  # bytes


class FileKind(Enum):
    DRIVE_LOG = auto()
    GNSS = auto()
    XML = auto()
    JSON = auto()
    OTHER = auto()


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            start = file.read(_START)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not start:
        raise InputError(f"{path}: is empty")
    return start


def kind_of(start: bytes) -> FileKind:
    if start.startswith(b"\x89MCAP"):
        return FileKind.DRIVE_LOG
    # Before the text forms: a capture may begin in the middle of a binary message.
    if is_gnss_capture(start):
        return FileKind.GNSS
    first = start.decode(detect_encoding(start), errors="replace").lstrip()[:1]
    if first == "<":
        return FileKind.XML
    return FileKind.JSON if first == "{" or b'"coordinates":' in start else FileKind.OTHER
