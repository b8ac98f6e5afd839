"""The three large readings: speed, the next light and the gap."""

from rich.align import Align
from rich.console import Group
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ecodrive.live.digits import large
from ecodrive.live.wording import amount, way_to_light
from runtime.io.log.messages import Payload
from runtime.model.samples import Phase

_PHASE_COLOURS = {
    Phase.UNKNOWN: "bright_magenta",
    Phase.GREEN: "bright_green",
    Phase.YELLOW: "bright_yellow",
    Phase.RED: "bright_red",
}
_CREEPING = 1.0  # m/s, below which a time headway says nothing


def tiles(state: Payload) -> Table:
    row = Table.grid(expand=True)
    for _ in range(3):
        row.add_column(ratio=1)
    row.add_row(_speed(state), _light(state), _gap(state))
    return row


def _speed(state: Payload) -> Panel:
    limit = amount(_in_kmh(state.get("speed_limit")), ".0f", "km/h")
    captions = amount(state.get("v"), ".1f", "m/s"), f"limit {limit}"
    return _tile("speed, km/h", _in_kmh(state.get("v")), captions)


def _light(state: Payload) -> Panel:
    if "light_s" not in state:
        return _tile("next light, s", None, ("none ahead" if "s_est" in state else "", ""))
    phase = state.get("light_phase", Phase.UNKNOWN)
    crossing = state.get("light_crossing_in")
    captions = (
        f"{phase.name}, {way_to_light(state)}",
        "no crossing planned" if crossing is None else f"plan crosses in {crossing:.0f} s",
    )
    return _tile("next light, s", state.get("light_remaining"), captions, _PHASE_COLOURS[phase])


def _gap(state: Payload) -> Panel:
    if "gap" not in state:
        # An empty road and a silent radar must not look alike.
        verdict = {1: "road clear", 0: "NO RADAR"}.get(state.get("radar_ok", -1), "")
        return _tile("gap, m", None, (verdict, ""))
    speed = state.get("v", 0.0)
    headway = state["gap"] / speed if speed > _CREEPING else None
    captions = (
        f"lead {amount(_in_kmh(state.get('lead_speed')), '.0f', 'km/h')}",
        f"headway {amount(headway, '.1f', 's')}",
    )
    return _tile("gap, m", state["gap"], captions)


def _in_kmh(speed: float | None) -> float | None:
    return None if speed is None else speed * 3.6


def _tile(title: str, value: float | None, captions: tuple[str, str], colour: str = "") -> Panel:
    number = Text(large(value), style=colour or ("dim" if value is None else ""), no_wrap=True)
    first, second = captions
    lines = number, Text(first, style=f"bold {colour}", no_wrap=True), Text(second, no_wrap=True)
    body = Group(*(Align.center(line) for line in lines))
    return Panel(body, title=Text(title, style="not dim"), border_style=colour or "dim", height=9)
