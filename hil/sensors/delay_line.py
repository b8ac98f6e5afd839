"""Messages on their way."""

import heapq
from dataclasses import replace
from itertools import count
from typing import Generic, TypeVar

from runtime.io.packets import V2xDatagram
from runtime.model.samples import Fix, SignalState

Message = TypeVar("Message", Fix, SignalState | V2xDatagram)


class DelayLine(Generic[Message]):
    def __init__(self) -> None:
        self._waiting: list[tuple[float, int, Message]] = []
        self._order = count()

    def send(self, message: Message, delay: float) -> None:
        heapq.heappush(self._waiting, (message.time + delay, next(self._order), message))

    def arrivals(self, now: float) -> list[Message]:
        """The messages that are due, stamped with their arrival."""
        arrived: list[Message] = []
        while self._waiting and self._waiting[0][0] <= now + 1e-9:
            message = heapq.heappop(self._waiting)[2]
            arrived.append(message if message.time == now else replace(message, time=now))
        return arrived
