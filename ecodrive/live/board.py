"""The latest of each topic, checked against its schema, and how old it is."""

import json
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ecodrive.printable import printable
from runtime.io.log.messages import Payload, schema
from runtime.model.samples import Phase
from runtime.model.status import Mode
from runtime.safety.supervisor import ACTIVE

STALE_AFTER = {"state": 0.6, "plan": 2.5, "loop": 2.5}  # s; each comes at least twice in that time
REQUIRED = {
    "state": {"t", "mode"},
    "plan": {"t"},
    "loop": {"t"},
    "event": {"t", "kind", "text", "mode"},
}

_CODES = {"mode": Mode, "light_phase": Phase}
# The runtime holds the last value of an input that it has lost.
_READ_FROM = {"v": "wheels", "gap": "radar", "lead_speed": "radar", "battery_power": "battery"}
_LARGEST_MESSAGE = 100_000  # bytes; a real one has about 1,000
_LARGEST_NUMBER = 1e9
_LONGEST_TEXT = 300  # characters
_EVENTS_KEPT = 100
_RESTART_STEP = 1.0  # s; within one run, no message is this much older than the last state


@dataclass(frozen=True, slots=True)
class Event:
    number: int  # counts from 1, across restarts
    time: float  # s, on the runtime's clock
    kind: str  # for a change of mode, the new mode
    text: str


class Board:
    """`now` is the viewer's own monotonic clock, so ages need no agreement between two hosts."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.events: deque[Event] = deque(maxlen=_EVENTS_KEPT)
        self.malformed = 0
        self._latest: dict[str, tuple[float, Payload]] = {}

    def take(self, frames: Sequence[bytes], now: float) -> None:
        """Take one message. Whatever it holds, this does not raise."""
        try:
            topic, payload = _parse(frames)
        except (ValueError, RecursionError):
            self.malformed += 1
            return
        last = self.last("state")
        if last and payload["t"] < last["t"] - _RESTART_STEP:
            self._latest.clear()
            self._note(payload["t"], "warning", "the runtime restarted")
        if topic == "event":
            kind = payload["mode"].name.lower() if payload["kind"] == "mode" else payload["kind"]
            self._note(payload["t"], kind, payload["text"])
        else:
            self._latest[topic] = (now, _without_frozen_values(payload))

    def age(self, topic: str, now: float) -> float | None:
        """Seconds since the topic was heard; None if it never was."""
        return now - self._latest[topic][0] if topic in self._latest else None

    def last(self, topic: str) -> Payload:
        """The topic's last payload, however old."""
        return self._latest[topic][1] if topic in self._latest else {}

    def fresh(self, topic: str, now: float) -> Payload:
        """The topic's last payload, or nothing once it is stale."""
        age = self.age(topic, now)
        return self.last(topic) if age is not None and age <= STALE_AFTER[topic] else {}

    def alarm(self, now: float) -> str | None:
        """Why the driver must take over, if so. A runtime that dies cannot say it itself."""
        last = self.last("state")
        if last.get("handover"):
            return str(last.get("reason", ""))
        if last.get("mode") in ACTIVE and not self.fresh("state", now):
            return f"the runtime fell silent in mode {last['mode'].name.lower()}"
        return None

    def _note(self, time: float, kind: str, text: str) -> None:
        number = self.events[-1].number + 1 if self.events else 1
        self.events.append(Event(number, time, kind, text))


def _without_frozen_values(payload: Payload) -> Payload:
    frozen = {key for key, source in _READ_FROM.items() if payload.get(f"{source}_ok") == 0}
    return {key: value for key, value in payload.items() if key not in frozen}


def _parse(frames: Sequence[bytes]) -> tuple[str, Payload]:
    name, body = frames
    topic = name.decode()
    if topic not in REQUIRED or len(body) > _LARGEST_MESSAGE:
        raise ValueError("not a message of ours")
    sent = json.loads(body)
    if not isinstance(sent, dict) or not REQUIRED[topic] <= sent.keys():
        raise ValueError("a field is missing")
    fields = schema(topic)["properties"]
    return topic, {
        key: _checked(key, value, fields[key]["type"])
        for key, value in sent.items()
        if key in fields and fields[key]["type"] != "array"
    }


def _checked(key: str, value: Any, kind: str) -> Any:
    if key in _CODES:
        return _CODES[key](value)
    if kind == "string" and isinstance(value, str):
        return printable(value[:_LONGEST_TEXT])
    if kind == "number" and isinstance(value, int | float) and abs(value) < _LARGEST_NUMBER:
        return value
    raise ValueError(f"{key} is not a {kind}")
