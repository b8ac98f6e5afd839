"""Writes a drive as one MCAP file, with a JSON schema for each channel."""

import json
from pathlib import Path
from typing import Self

from mcap.writer import Writer

from runtime.io.log import log_header, messages
from runtime.io.log.log_header import Header
from runtime.io.log.messages import Payload

CHUNK_BYTES = 128 * 1024  # before compression; a cut file loses its last chunk

_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class LogWriter:
    """A `Recorder` that writes as it is called. The real-time loop puts a thread in between.

    `path` must be new, unless it is a device such as /dev/null.
    """

    def __init__(self, path: Path, header: Header) -> None:
        metadata, attachments = log_header.pack(header)
        path.parent.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._started = header.started
        self._file = path.open("wb" if path.is_char_device() or path.is_fifo() else "xb")
        self._writer = Writer(self._file, chunk_size=CHUNK_BYTES)
        self._writer.start()
        start = self._nanoseconds(0.0)
        for name, data in attachments.items():
            self._writer.add_attachment(start, start, name, "application/octet-stream", data)
        self._writer.add_metadata(log_header.METADATA_NAME, metadata)
        self._channels = {topic: self._register(topic) for topic in messages.TOPICS}
        self.flush()

    def publish(self, topic: str, payload: Payload) -> None:
        stamp = self._nanoseconds(payload["t"])
        data = _encode(messages.for_log(topic, payload, stamp)).encode()
        self._writer.add_message(self._channels[topic], stamp, data, stamp)

    def flush(self) -> None:
        """Hand all that was published to the kernel, where it outlives this process."""
        self._writer.flush()

    def close(self) -> None:
        with self._file:
            self._writer.finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _register(self, topic: str) -> int:
        schema = messages.schema(topic)
        schema_id = self._writer.register_schema(
            schema["title"], "jsonschema", _encode(schema).encode()
        )
        channel: int = self._writer.register_channel(topic, "json", schema_id)
        return channel

    def _nanoseconds(self, time: float) -> int:
        # The wall clock is read once, at the start, so a step in it cannot reorder the log.
        return round((self._started + time) * 1e6) * 1000
