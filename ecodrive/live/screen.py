"""The whole screen, laid out for 80x24. Every string is a `Text`, so none is read as markup."""

from itertools import islice

from rich.console import Group, RenderableType
from rich.layout import Layout
from rich.padding import Padding
from rich.rule import Rule
from rich.styled import Styled
from rich.table import Table
from rich.text import Text

from ecodrive.live.board import Board
from ecodrive.live.details import ALARM, details
from ecodrive.live.tiles import tiles
from ecodrive.live.wording import NO_RADAR, lacks_radar
from runtime.io.log.messages import Payload
from runtime.model.status import Mode

_NO_DATA = "bright_white on magenta"
_ALARM_FLASH = "bold red on bright_white"
_MODE_STYLES = {
    Mode.LISTENING: "black on white",
    Mode.READY: "bright_white on blue",
    Mode.ENGAGED: "black on green",
    Mode.OVERRIDDEN: "black on cyan",
    Mode.STOPPING: "black on yellow",
    Mode.FAULT: ALARM,
}
_EVENT_STYLES = {
    "fault": "bright_red",
    "guard": "bright_red",
    "stopping": "yellow",
    "warning": "yellow",
    "deadline": "cyan",
}
_BANNER_ROWS, _TILE_ROWS, _DETAIL_ROWS = 3, 9, 7
_EVENTS_SHOWN = 12  # where the terminal is tall enough


def screen(board: Board, now: float) -> Layout:
    """Stale values are blanked rather than kept: a frozen number looks like a live one."""
    state = board.fresh("state", now)
    plan, loop = (board.fresh(topic, now) if state else {} for topic in ("plan", "loop"))
    banner = _mode_banner(state) if state else _silence_banner(board, now)
    if (reason := board.alarm(now)) is not None:
        banner = _alarm_banner(reason, state, board, now)
    layout = Layout()
    layout.split_column(
        Layout(banner, size=_BANNER_ROWS),
        Layout(tiles(state), size=_TILE_ROWS),
        Layout(details(state, plan, loop), size=_DETAIL_ROWS),
        Layout(_events(board)),
    )
    return layout


def _mode_banner(state: Payload) -> RenderableType:
    sending = "armed" if state.get("armed") else "not armed: sends nothing"
    corner = f"{sending}   t {state['t']:.1f} s"
    if state.get("awaits_resume"):
        detail = Text("the car stays at rest; check that the road is clear")
        return _banner("PRESS RESUME TO GO ON", corner, detail, _MODE_STYLES[Mode.STOPPING])
    detail = Text(state.get("reason", ""))
    if lacks_radar(state):
        detail.append("\n").append(f" {NO_RADAR} ", ALARM)
    return _banner(state["mode"].name, corner, detail, _MODE_STYLES[state["mode"]])


def _alarm_banner(reason: str, state: Payload, board: Board, now: float) -> RenderableType:
    """It flashes once a second."""
    corner = state["mode"].name if state else f"NO DATA for {board.age('state', now):.0f} s"
    style = ALARM if now % 1.0 < 0.5 else _ALARM_FLASH
    return _banner(">>> TAKE OVER: BRAKE <<<", corner, Text(reason), style)


def _silence_banner(board: Board, now: float) -> RenderableType:
    age, last = board.age("state", now), board.last("state")
    if age is None:
        return _banner(
            "WAITING", board.address, Text("nothing heard yet; is the runtime up?"), _NO_DATA
        )
    detail = f"last heard at t {last['t']:.1f} s, in mode {last['mode'].name.lower()}"
    return _banner(f"NO DATA for {age:.0f} s", board.address, Text(detail), _NO_DATA)


def _banner(headline: str, corner: str, detail: Text, style: str) -> RenderableType:
    top = Table.grid(expand=True)
    top.add_column(no_wrap=True)
    top.add_column(no_wrap=True, justify="right")
    top.add_row(Text(headline, style="bold"), Text(corner))
    # The inner layout pads the banner to its full height, so that the colour fills it.
    return Styled(Layout(Padding(Group(top, detail), (0, 1))), style)


def _events(board: Board) -> RenderableType:
    title = "events, newest first"
    if board.malformed:
        title += f" (malformed messages: {board.malformed})"
    table = Table.grid(padding=(0, 2))
    table.add_column(justify="right", no_wrap=True, min_width=9)
    table.add_column()
    for event in islice(reversed(board.events), _EVENTS_SHOWN):
        cells = Text(f"{event.time:.1f} s"), Text(f"{event.kind}: {event.text}")
        table.add_row(*cells, style=_EVENT_STYLES.get(event.kind))
    return Group(Rule(Text(title, style="dim"), style="dim"), table)
