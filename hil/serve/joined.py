"""The rig's truth and the runtime's log of one real-time drive, as one trace and one summary."""

import csv
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from runtime.io.log.drive_log import DriveLog
from runtime.io.log.messages import Payload
from runtime.io.log.trace import Row
from runtime.replay.tally import plan_times

_ESTIMATES = ("s_est", "s_min", "s_max", "a_request")


def joined_trace(truth: Path, rig_summary: dict[str, Any], log: DriveLog) -> Iterator[Row]:
    """On the rig's clock. The two processes' rows interleave, so estimates are interpolated."""
    states = [state for _, state in log.messages("state")]
    ahead = rig_summary["started_unix_s"] - log.header.started  # the runtime's t at the rig's 0
    with truth.open(newline="", encoding="utf-8") as file:
        for cells in csv.DictReader(file):
            row = {column: float(cell) for column, cell in cells.items() if cell}
            yield row | _estimates(states, row["t"] + ahead)


def joined_summary(rig_summary: dict[str, Any], log: DriveLog) -> dict[str, Any]:
    events = [event for _, event in log.messages("event")]
    plans = [plan for _, plan in log.messages("plan")]
    periods = [ms for _, loop in log.messages("loop") for ms in loop["periods_ms"]]
    stall = max(rig_summary.get("longest_stall_s", 0.0), max(periods, default=0.0) / 1e3)
    return {
        **{key: value for key, value in rig_summary.items() if key != "started_unix_s"},
        "longest_stall_s": round(stall, 2),  # of either process
        "guard_interventions": sum(event["kind"] == "guard" for event in events),
        "plan_failures": sum(not plan["ok"] for plan in plans),
        **plan_times([plan["solve_ms"] / 1e3 for plan in plans if plan["ok"]]),
    }


def _estimates(states: list[Payload], time: float) -> Payload:
    later = min(max(bisect_left(states, time, key=lambda state: state["t"]), 1), len(states) - 1)
    before, after = states[later - 1], states[later]
    share = (time - before["t"]) / (after["t"] - before["t"])
    known = (key for key in _ESTIMATES if key in before and key in after)
    between = {key: before[key] + share * (after[key] - before[key]) for key in known}
    return between | {"mode": (before if share < 0.5 else after)["mode_name"]}
