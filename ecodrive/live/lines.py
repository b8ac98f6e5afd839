"""The live view as plain lines, for a pipe or a file: each event, and the state once a second."""

import math

from ecodrive.live.board import Board
from ecodrive.live.wording import amount, lacks_radar, way_to_light
from runtime.io.log.messages import INPUTS, Payload
from runtime.model.samples import Phase

_STATE_PERIOD = 1.0  # s


class Lines:
    def __init__(self) -> None:
        self._events_told = 0
        self._state_told = -math.inf  # s, on the viewer's clock
        self._alarm_told = -math.inf
        self._silence_told = False

    def due(self, board: Board, now: float) -> list[str]:
        """The lines that have become due since the last call."""
        events = [event for event in board.events if event.number > self._events_told]
        lines = [f"{event.time:6.1f} s  {event.kind}: {event.text}" for event in events]
        if events:
            self._events_told = events[-1].number
        state = board.fresh("state", now)
        if not state and not self._silence_told:
            heard = board.last("state")
            lines.append(f"{'NO DATA from' if heard else 'waiting for'} {board.address}")
        self._silence_told = not state
        if state and now - self._state_told >= _STATE_PERIOD:
            self._state_told = now
            lines.append(_state_line(state))
        reason = board.alarm(now)
        if reason is not None and now - self._alarm_told >= _STATE_PERIOD:
            self._alarm_told = now
            lines.append(f"TAKE OVER: {reason}")
        return lines


def _state_line(state: Payload) -> str:
    parts = [
        f"{state['t']:6.1f} s",
        f"{state['mode'].name.lower():<10}",
        f"{amount(state.get('s_est'), '.0f', 'm'):>6}",
        f"{amount(state.get('v'), '.1f', 'm/s'):>8}",
        f"{amount(state.get('a_request'), '+.2f', 'm/s²'):>10}",
        f"{amount(state.get('energy_kj'), '.0f', 'kJ'):>6}",
    ]
    if "gap" in state:
        parts.append(f"gap {state['gap']:.0f} m")
    if "light_s" in state:
        phase = state.get("light_phase", Phase.UNKNOWN).name.lower()
        parts.append(f"{phase} {way_to_light(state)}")
    if state.get("guard"):
        parts.append("GUARD")
    if state.get("awaits_resume"):
        parts.append("PRESS RESUME")
    if lacks_radar(state):
        parts.append("NO RADAR")
    lost = [name for name in INPUTS if f"{name}_age" in state and not state.get(f"{name}_ok")]
    if lost:
        parts.append(f"LOST: {', '.join(lost)}")
    return "  ".join(parts)
