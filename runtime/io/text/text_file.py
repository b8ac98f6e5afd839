"""Text files, as editors and spreadsheets save them."""

import codecs
import zlib
from pathlib import Path

from runtime.errors import InputError
from runtime.io.text.unzipping import GZIP_MARK, why_unopened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The whole file, unzipped, or an `InputError` that says why not."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
        if data.startswith(GZIP_MARK):
            data = zlib.decompressobj(wbits=31).decompress(data, max_bytes + 1)
    except zlib.error:
        raise InputError(f"{path}: is a damaged gzip file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {why_unopened(error)}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:g} MB")
    return data


def detect_encoding(start: bytes) -> str:
    """The encoding of a file that begins with `start`, which may end in mid-character."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    head = start[:200]
    if head[1::2].count(0) > len(head) // 3:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 3:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with plain newlines."""
    data = read_bytes(path, max_bytes)
    text = data.decode(detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
