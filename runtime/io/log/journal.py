"""All that went into the core and came out of it, in order: what a replay needs.

An entry is one line of text. Times are written in full, so a replay sees the very same floats.
"""

import json
import re
from dataclasses import dataclass

from runtime.io.packets import CanFrame, GnssBytes, Packet, V2xDatagram
from runtime.model.samples import Diagnostic, DiagnosticReport


@dataclass(frozen=True, slots=True)
class Tick:
    time: float
    sent: tuple[CanFrame, ...]


@dataclass(frozen=True, slots=True)
class PlanAsked:
    time: float  # of the situation


@dataclass(frozen=True, slots=True)
class PlanAdopted:
    time: float  # of the situation that it answers
    failure: str | None  # the reason, where there was no plan


Entry = Packet | DiagnosticReport | Tick | PlanAsked | PlanAdopted


def encode(entry: Entry) -> str:
    match entry:
        case CanFrame():
            kind, rest = "can", _encode_frame(entry)
        case Tick():
            kind, rest = "tick", " ".join(map(_encode_frame, entry.sent))
        case GnssBytes():
            kind, rest = "gnss", entry.data.hex()
        case V2xDatagram():
            kind, rest = "v2x", entry.data.hex()
        case DiagnosticReport():
            kind, rest = "trouble", json.dumps([entry.diagnostic.name, entry.detail])
        case PlanAsked():
            kind, rest = "asked", ""
        case PlanAdopted():
            kind, rest = "adopted", json.dumps(entry.failure)
    return f"{kind} {float(entry.time)!r} {rest}"


def decode(line: str) -> Entry:
    """The entry that `encode` wrote; `ValueError` or `KeyError` for anything else."""
    kind, stamp, rest = line.split(" ", 2)
    time = float(stamp)
    match kind:
        case "can":
            return _decode_frame(time, rest)
        case "tick":
            return Tick(time, tuple(_decode_frame(time, word) for word in rest.split()))
        case "gnss":
            return GnssBytes(time, bytes.fromhex(rest))
        case "v2x":
            return V2xDatagram(time, bytes.fromhex(rest))
        case "trouble":
            name, detail = json.loads(rest)
            return DiagnosticReport(time, Diagnostic[name], detail)
        case "asked":
            return PlanAsked(time)
        case "adopted":
            return PlanAdopted(time, json.loads(rest))
    raise ValueError(f"unknown journal entry {kind!r}")


def gnss_entries(lines: str) -> list[GnssBytes]:
    """Those among many lines, without the cost of decoding the rest."""
    found = re.findall(r"^gnss (\S+) (\w*)$", lines, re.MULTILINE)
    return [GnssBytes(float(time), bytes.fromhex(data)) for time, data in found]


def _encode_frame(frame: CanFrame) -> str:
    """As in candump, eight digits mark an extended id and two hashes an FD frame."""
    identifier = f"{frame.identifier:08x}" if frame.extended else f"{frame.identifier:03x}"
    return f"{identifier}{'##' if frame.fd else '#'}{frame.data.hex()}"


def _decode_frame(time: float, word: str) -> CanFrame:
    identifier, *marks, data = word.split("#")
    return CanFrame(
        time, int(identifier, 16), bytes.fromhex(data), bool(marks), len(identifier) == 8
    )
