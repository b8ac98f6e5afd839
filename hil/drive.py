"""What a simulated drive leaves behind."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hil.world.interface import Truth
from hil.world.judge import Judge
from runtime.arrays import Array
from runtime.core.scheduler import is_usable
from runtime.io.log.trace import COLUMNS, Row
from runtime.model.plan import Plan, PlanFailure, Situation
from runtime.model.status import Mode, Notice, Status
from runtime.replay.tally import plan_times

TRACE_EVERY = 5  # cycles
EXTRA_COLUMNS = ("lead_s", "lead_v", "battery_kw", "s_fix", "v_est", "guard")
_ALL_COLUMNS = (*COLUMNS, *EXTRA_COLUMNS)

TraceRow = tuple[float | None, ...]


@dataclass(frozen=True, slots=True)
class Planning:
    """One call of the planner."""

    situation: Situation
    result: Plan | PlanFailure
    seconds: float


@dataclass(frozen=True, slots=True)
class Drive:
    summary: dict[str, Any]  # as `ecodrive sim --json` prints it
    trace: dict[str, Array]  # 10 Hz from t = 0, then the exact end; NaN where unknown
    notices: tuple[Notice, ...]
    plannings: tuple[Planning, ...]

    def rows(self) -> Iterator[Row]:
        """The trace, for `runtime.io.log.trace`."""
        for values in zip(*(column.tolist() for column in self.trace.values()), strict=True):
            known = {name: x for name, x in zip(self.trace, values, strict=True) if x == x}
            yield known | {"mode": Mode(known["mode"]).name.lower(), "guard": int(known["guard"])}


def trace_row(truth: Truth, status: Status) -> TraceRow:
    """In the order of the trace's columns."""
    position = status.position
    estimates = (position.estimate, position.lower, position.upper) if position else (None,) * 3
    return (
        *(truth.time, truth.position, truth.speed, truth.acceleration, status.request),
        *(*estimates, truth.gap, truth.energy / 1e3, status.mode),
        *(truth.lead_position, truth.lead_speed, truth.battery_power / 1e3),
        *(status.fix_position, status.speed, status.guard_active),
    )


def assemble(
    judge: Judge, rows: list[TraceRow], notices: list[Notice], plannings: list[Planning]
) -> Drive:
    trace = dict(zip(_ALL_COLUMNS, np.array(rows, dtype=float).T, strict=True))
    summary = judge.summary() | _runtime_summary(notices, plannings)
    return Drive(summary, trace, tuple(notices), tuple(plannings))


def _runtime_summary(notices: list[Notice], plannings: list[Planning]) -> dict[str, Any]:
    plans = [call.result for call in plannings if isinstance(call.result, Plan)]
    plans = list(filter(is_usable, plans))
    summary: dict[str, Any] = {
        "guard_interventions": sum(notice.kind == "guard" for notice in notices),
        "plan_failures": len(plannings) - len(plans),
        "relaxed_deadlines": [
            {
                "t": round(plan.time, 2),
                "light_m": round(relaxation.position, 2),
                "from_s": round(relaxation.old_deadline, 2),
                "to_s": round(relaxation.new_deadline, 2),
                "reason": relaxation.reason,
            }
            for plan in plans
            for relaxation in plan.relaxations
        ],
    }
    return summary | plan_times([call.seconds for call in plannings])
