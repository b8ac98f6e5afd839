"""The roadside units, which broadcast each light's timing."""

import random
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from hil.faults import ActiveFaults
from hil.sensors.delay_line import DelayLine
from hil.world.interface import Signal, Truth
from runtime.model.road import StopLine
from runtime.model.samples import SignalState

NEAR = 250.0  # m
HEARD_BEHIND = 60.0  # m
NEAR_EVERY = 5  # cycles: 10 Hz, as from a light's own radio
FAR_EVERY = 25  # cycles: 2 Hz, as when its timing is relayed


class Roadside:
    def __init__(
        self, lines: Sequence[StopLine], signals: Sequence[Signal], seed: int, utc_at_zero: float
    ) -> None:
        self._lines, self._signals, self._utc_at_zero = lines, signals, utc_at_zero
        self._positions = [line.position for line in lines]
        self._chance = random.Random(f"spat {seed}")
        self._air: DelayLine[SignalState] = DelayLine()

    def read(self, cycle: int, truth: Truth, faults: ActiveFaults) -> list[SignalState]:
        if cycle % NEAR_EVERY == 0:
            first = bisect_left(self._positions, truth.position - HEARD_BEHIND)
            near = bisect_right(self._positions, truth.position + NEAR)
            for index in range(first, len(self._lines) if cycle % FAR_EVERY == 0 else near):
                self._broadcast(index, truth.time, faults)
        return self._air.arrivals(truth.time)

    def _broadcast(self, index: int, time: float, faults: ActiveFaults) -> None:
        timings, line = self._signals[index].announcement(time), self._lines[index]
        delay = self._delay(index, faults) if faults.kinds else 0.0
        if timings and delay is not None:
            utc = (self._utc_at_zero + time) % 3600.0
            current, upcoming = timings[0], tuple(timings[1:])
            state = SignalState(time, line.intersection, line.group, utc, current, upcoming)
            self._air.send(state, delay)

    def _delay(self, index: int, faults: ActiveFaults) -> float | None:
        """Seconds in the air; None for a message that is lost."""
        loss, delay, scatter = (
            sum(fault.amount for fault in faults.kinds.get(kind, ()) if fault.concerns(index))
            for kind in ("spat_loss", "spat_delay", "spat_reorder")
        )
        return None if self._chance.random() < loss else delay + scatter * self._chance.random()
