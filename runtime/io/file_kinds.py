"""What a file holds, judged by its first bytes and never by its name."""

from enum import Enum, auto

from runtime.io.gnss.capture import is_gnss_capture
from runtime.io.text.text_file import detect_encoding


class FileKind(Enum):
    DRIVE_LOG = auto()
    GNSS = auto()
    XML = auto()
    JSON = auto()
    ZIP = auto()
    OTHER = auto()


def kind_of(start: bytes) -> FileKind:
    if start.startswith(b"\x89MCAP"):
        return FileKind.DRIVE_LOG
    if start.startswith(b"PK\x03\x04"):
        return FileKind.ZIP
    text = start.decode(detect_encoding(start), errors="replace")
    # Before the text forms: a capture may begin in the middle of a binary message.
    if is_gnss_capture(start) or is_gnss_capture(text.encode()):
        return FileKind.GNSS
    first = text.lstrip()[:1]
    if first == "<":
        return FileKind.XML
    return FileKind.JSON if first == "{" or b'"coordinates":' in start else FileKind.OTHER
