"""Whether an MF4 that its logger never closed was cut. asammdf drops half a record in silence."""

import mmap
import struct
from pathlib import Path

UNFINALISED = b"UnFinMF "

_HEADER_BLOCK = 64  # its address
_BLOCK = struct.Struct("<4s12xQ")  # kind, number of links
_CHANNEL_GROUP = struct.Struct("<Q8xH6xII")  # record id, flags, bytes of data and of validity
_VARIABLE_LENGTH = 0x1  # the flag of a group whose records each begin with their length


def ends_in_mid_record(path: Path) -> bool:
    """Such a logger appends the records of all its channel groups to one last data block."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        try:
            return data[:8] == UNFINALISED and _end_of_records(data) != len(data)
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
