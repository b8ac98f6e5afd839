"""Reads a drive log as a stream, in flat memory, and as far as it goes when it was cut short."""

import json
import logging
import struct
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, cast

from mcap.exceptions import McapError
from mcap.records import Attachment, Channel, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC
from zstandard import ZstdError

from runtime.errors import InputError
from runtime.io.can.vehicle import Vehicle
from runtime.io.log import journal, log_header
from runtime.io.log.log_header import Header
from runtime.io.log.messages import Payload
from runtime.io.packets import CanFrame, Packet
from runtime.io.text.unzipping import DAMAGE, first_bytes, open_unzipped
from runtime.model.calibration import Calibration
from runtime.model.setup import Setup

MAX_RECORD_BYTES = 200_000_000
_DAMAGE = (McapError, ZstdError, struct.error, ValueError, OverflowError, MemoryError, *DAMAGE)

logger = logging.getLogger(__name__)


def is_drive_log(path: Path) -> bool:
    """Whether the file begins as an MCAP file does."""
    return bool(first_bytes(path, len(MCAP0_MAGIC)) == MCAP0_MAGIC)


class DriveLog:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.truncated = False  # known once the log has been read to its end
        if not is_drive_log(path):
            raise InputError(
                f"{path}: is not a drive log; `run`, `sim --log` and `demo` write them"
            )
        self._metadata, self._attachments = self._read_header()
        log_header.check_format(self._metadata, path)

    @cached_property
    def header(self) -> Header:
        return log_header.unpack(self._metadata, self._attachments, self.path)

    @property
    def setup(self) -> Setup:
        return self.header.setup

    @property
    def vehicle(self) -> Vehicle:
        return self.header.vehicle

    @property
    def calibration(self) -> Calibration:
        return self.header.calibration

    @property
    def config_text(self) -> str:
        """The config or the scenario of the drive, without the cost of the whole header."""
        return self._attachments.get("config.toml", b"").decode(errors="replace")

    def messages(self, *topics: str) -> Iterator[tuple[str, Payload]]:
        """The messages of these topics, in the order of writing. Others are not decoded."""
        wanted: dict[int, str] = {}
        last_time = 0.0
        try:
            for record in self._records():
                if isinstance(record, Message):
                    if record.channel_id in wanted:
                        yield wanted[record.channel_id], json.loads(record.data)
                    last_time = record.log_time / 1e9 - float(self._metadata["started"])
                elif isinstance(record, Channel) and record.topic in topics:
                    wanted[record.id] = record.topic
        except _DAMAGE:
            if not self.truncated:
                logger.warning("%s: is cut short; it holds the first %.1f s", self.path, last_time)
            self.truncated = True

    def entries(self) -> Iterator[journal.Entry]:
        """All that went into the core and came out of it, in order."""
        for _, payload in self.messages("journal"):
            try:
                entries = [journal.decode(line) for line in payload["entries"].split("\n")]
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{self.path}: the journal is damaged: {error}") from None
            yield from entries

    def packets(self) -> Iterator[Packet]:
        """The bytes that were received."""
        return (entry for entry in self.entries() if isinstance(entry, Packet))

    def frames(self) -> Iterator[CanFrame]:
        """The CAN frames that were received and sent."""
        for entry in self.entries():
            if isinstance(entry, CanFrame):
                yield entry
            elif isinstance(entry, journal.Tick):
                yield from entry.sent

    def _records(self) -> Iterator[McapRecord]:
        with open_unzipped(self.path) as file:
            stream = cast(BinaryIO, file)
            reader = StreamReader(stream, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES)
            yield from reader.records

    def _read_header(self) -> tuple[dict[str, str], dict[str, bytes]]:
        attachments = {}
        try:
            for record in self._records():
                if isinstance(record, Attachment):
                    attachments[record.name] = record.data
                elif isinstance(record, Metadata) and record.name == log_header.METADATA_NAME:
                    return record.metadata, attachments
                elif isinstance(record, Message):
                    break
        except _DAMAGE:
            raise InputError(f"{self.path}: is cut short or damaged within its header") from None
        raise InputError(f"{self.path}: is an MCAP file, but not one that ecodrive wrote")
