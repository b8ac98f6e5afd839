"""Lights that do and say what real ones did in a recording."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from hil.faults import ActiveFaults
from hil.world.interface import PRE_ROLL, Truth
from runtime.model.samples import Phase, PhaseTiming, SignalState

_HOUR = 3600.0  # s


def made_at(state: SignalState) -> float:
    """The Unix time of a message's own stamp; of its arrival if it has none."""
    if state.utc_of_hour is None:
        return state.time
    return state.time - math.remainder(state.time - state.utc_of_hour, _HOUR)


class RecordedSignal:
    """The lamp of one group. Time 0 is `start`, in Unix seconds."""

    def __init__(self, states: Sequence[SignalState], start: float) -> None:
        in_order = sorted(states, key=made_at)
        self._times = [made_at(state) - start for state in in_order]
        self._phases = [Phase.RED, *(state.current.phase for state in in_order), Phase.RED]

    def phase_at(self, time: float) -> Phase:
        """Red if the message before or the one after says so, and outside the recording."""
        index = bisect_right(self._times, time)
        before, after = self._phases[index : index + 2]
        return Phase.RED if after is Phase.RED else before

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        """Nothing: `RecordedRoadside` speaks for it."""
        return ()


class RecordedRoadside:
    """Delivers each message as late after its stamp as it really came, on the rig's clock."""

    def __init__(self, lights: Sequence[Sequence[SignalState]], start: float, utc: float) -> None:
        """`start` in the recording becomes time 0, and `utc` on the rig's GNSS."""
        moved = (
            replace(
                state,
                time=state.time - start,
                intersection=number,
                group=1,
                utc_of_hour=(made_at(state) - start + utc) % _HOUR,
            )
            for number, states in enumerate(lights, start=1)
            for state in states
            if state.time - start > -PRE_ROLL
        )
        self._waiting = deque(sorted(moved, key=lambda state: state.time))

    def read(self, cycle: int, truth: Truth, faults: ActiveFaults) -> list[SignalState]:
        arrived = []
        while self._waiting and self._waiting[0].time <= truth.time:
            arrived.append(self._waiting.popleft())
        return arrived
