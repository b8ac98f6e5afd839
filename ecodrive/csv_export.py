"""A drive log's channels as CSV tables, with the columns that their schemas name."""

import csv
import json
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ecodrive.printable import printable
from runtime.io.log.drive_log import DriveLog
from runtime.io.log.messages import TOPICS, Payload

CHANNELS = tuple(topic for topic in TOPICS if topic != "journal")


def write_tables(log: DriveLog, paths: Mapping[str, Path]) -> dict[str, int]:
    """Write each channel to its path, and count its rows."""
    started = log.header.started
    counts = dict.fromkeys(paths, 0)
    with ExitStack() as files:
        writers = {}
        for topic, path in paths.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            file = files.enter_context(path.open("w", newline="", encoding="utf-8"))
            columns = ["t", "timestamp", *_fields(topic)]
            writers[topic] = csv.DictWriter(file, columns, extrasaction="ignore")
            writers[topic].writeheader()
        for topic, payload in log.messages(*paths):
            times = {"t": payload["t"], "timestamp": round(started + payload["t"], 4)}
            for row in _rows(topic, payload):
                writers[topic].writerow({key: _cell(value) for key, value in row.items()} | times)
                counts[topic] += 1
    return counts


def _fields(topic: str) -> list[str]:
    fields = TOPICS[topic]
    return list(fields["lights"]["items"]["properties"] if topic == "signals" else fields)


def _rows(topic: str, payload: Payload) -> list[Payload]:
    return payload["lights"] if topic == "signals" else [payload]


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(value)
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run these as formulas.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value
