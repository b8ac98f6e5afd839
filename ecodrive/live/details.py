"""The rows below the large readings: request, position, energy, inputs and timing."""

from rich.table import Table
from rich.text import Text

from ecodrive.live.wording import amount
from runtime.io.log.messages import INPUTS, Payload
from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.status import Mode

ALARM = "bold bright_white on red"

_IN_CONTROL = (Mode.ENGAGED, Mode.STOPPING)
_BAR_CELLS = 6  # for 1 m/s²
_LATE = 10.0  # ms of jitter: half a cycle


def details(state: Payload, plan: Payload, loop: Payload) -> Table:
    table = Table.grid(padding=(0, 1), expand=True)
    table.add_column(width=9, style="dim")
    table.add_column(no_wrap=True, ratio=1)
    rows = {
        "request": _request(state),
        "position": _position(state),
        "energy": _energy(state),
        "inputs": _inputs(state),
        "car": _car(state, loop),
        "planner": _planner(plan, loop),
        "loop": _loop(loop),
    }
    for label, row in rows.items():
        table.add_row(Text(f" {label}"), row)
    return table


def _request(state: Payload) -> Text:
    shadow = state.get("mode") not in _IN_CONTROL and "a_wanted" in state
    request = state.get("a_wanted" if shadow else "a_request")
    text = Text(f"{amount(request, '+.2f', 'm/s²'):<12}", style="" if shadow else "bold")
    text.append_text(_bar(request or 0.0))
    if shadow:
        text.append("  wanted, not sent")
    elif state.get("guard"):
        text.append("  ").append(" GUARD ACTS ", ALARM)
    return text


def _bar(request: float) -> Text:
    """Braking grows to the left of the zero mark, and driving to its right."""
    left, right = round(-MIN_REQUEST * _BAR_CELLS), round(MAX_REQUEST * _BAR_CELLS)
    cells = round(request * _BAR_CELLS)
    braking, driving = min(max(-cells, 0), left), min(max(cells, 0), right)
    return Text.assemble(
        ("·" * (left - braking), "dim not bold"),
        ("█" * braking, "yellow"),
        "│",
        ("█" * driving, "cyan"),
        ("·" * (right - driving), "dim not bold"),
    )


def _position(state: Payload) -> Text:
    estimate = f"{amount(state.get('s_est'), '.1f', 'm'):<12}"
    if not state.keys() >= {"s_min", "s_max"}:
        return Text(estimate)
    lower, upper = state["s_min"], state["s_max"]
    text = Text(f"{estimate}±{(upper - lower) / 2:.1f} m: between {lower:.1f} and {upper:.1f}")
    if state.get("position_trusted") == 0:
        text.append("  fixes in doubt", "yellow")
    return text


def _energy(state: Payload) -> Text:
    power = state["battery_power"] / 1e3 if "battery_power" in state else None
    used = amount(state.get("energy_kj"), ".0f", "kJ")
    return Text(f"{used:<12}battery {amount(power, '+.1f', 'kW')}")


def _inputs(state: Payload) -> Text:
    """Each verdict has its own sign as well as a colour."""
    marks = []
    for name in INPUTS:
        if state.get(f"{name}_ok"):
            marks.append(Text(f"✓ {name}", "green"))
        elif f"{name}_ok" in state and f"{name}_age" in state:
            marks.append(Text(f"✗ {name.upper()}", ALARM))
        else:
            marks.append(Text(f"? {name}", "yellow" if state else "dim"))
    return Text("  ").join(marks)


def _planner(plan: Payload, loop: Payload) -> Text:
    text = Text(f"{amount(plan.get('solve_ms'), '.1f', 'ms'):<12}")
    text.append_text(_count(loop.get("missed_plans"), "missed"))
    if plan.get("ok") == 0:
        text.append("  ").append(f"FAILED: {plan.get('failure', '')}", ALARM)
    elif plan.get("fallback"):
        text.append("  second solver", "yellow")
    return text


def _car(state: Payload, loop: Payload) -> Text:
    text = Text(f"brakes {amount(state.get('braking'), '.1f', 'm/s²')}  ")
    text.append(f"offset {amount(state.get('a_offset'), '+.2f')}  ")
    text.append_text(_count(loop.get("error_frames"), "CAN errors"))
    if state.get("lead_lost"):
        text.append("  LEAD LOST", "yellow")
    return text


def _loop(loop: Payload) -> Text:
    jitter = loop.get("jitter_ms")
    return Text.assemble(
        f"{amount(loop.get('cycles'), '.0f', 'Hz'):<12}",
        (f"jitter {amount(jitter, '.1f', 'ms')}", "yellow" if (jitter or 0.0) > _LATE else ""),
        f"  work {amount(loop.get('work_ms'), '.1f', 'ms')}  ",
        _count(loop.get("overruns"), "overruns"),
        "  ",
        _count(loop.get("dropped"), "dropped"),
    )


def _count(count: float | None, noun: str) -> Text:
    return Text(f"{noun} {amount(count, '.0f')}", "yellow" if count else "")
